"""A job passes through four rooms, once each: spec, setup, engine and review. The checks then judge it."""
