"""Spectra, records, the loads of a test spec, and their units."""
