"""Rainflow counting of one record, and of the stress at every point of a model."""
