"""Speed as a ratio to a peer in the same run, with equal results checked. Run `python -m benchmarks`."""
