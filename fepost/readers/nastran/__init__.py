"""Nastran results: .op2, and MSC's HDF5."""
