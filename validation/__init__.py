"""Each method against its paper, a simulation or a peer. `python -m validation` writes docs/validation.md."""
