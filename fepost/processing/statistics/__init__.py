"""Moments of stress, computed once in modal space and projected to each point."""
