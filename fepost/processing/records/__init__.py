"""Measured and simulated records."""
