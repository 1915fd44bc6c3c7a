"""Compilation and threads, for any layer that has heavy loops."""
