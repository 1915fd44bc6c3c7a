"""From the spec and its files to the plan: structure, materials, regions and events."""
