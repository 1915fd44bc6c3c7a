"""The variance of damage, and the probability of failure."""
