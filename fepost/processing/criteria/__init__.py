"""Multiaxial criteria: each gives a form W for every point, with S_eq(f) = tr(W S(f))."""
