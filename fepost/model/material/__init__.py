"""S-N curves, fatigue tests and the other properties of a material."""
