"""Factors that turn Gaussian damage into that of a non-Gaussian stress."""
