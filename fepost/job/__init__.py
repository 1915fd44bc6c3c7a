"""The job file, and the run that walks chunks of points through the stages."""
