"""From the plan to the result arrays."""
