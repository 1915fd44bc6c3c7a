"""Participation factors and total mass, as solvers write them beside their results. One file a solver."""
