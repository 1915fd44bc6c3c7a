"""Frozen dataclasses of arrays that validate themselves. No I/O."""
