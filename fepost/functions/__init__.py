"""The methods as plain vectorised functions, which check their arguments and warn outside their range."""
