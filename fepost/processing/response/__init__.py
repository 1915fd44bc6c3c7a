"""From loads to modal coordinates, in frequency and in time."""
