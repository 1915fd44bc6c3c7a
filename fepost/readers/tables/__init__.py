"""Loads, records and other tables of numbers."""
