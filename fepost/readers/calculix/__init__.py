"""CalculiX results, participation factors and decks."""
