"""The mesh, the stress on it, and what follows from the two."""
