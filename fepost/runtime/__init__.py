"""Compilation, threads and child processes, for any layer that needs them."""
