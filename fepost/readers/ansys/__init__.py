"""Ansys .rst results."""
