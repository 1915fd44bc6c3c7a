"""Amplitude distributions, S-N curves and their Palmgren-Miner sum."""
