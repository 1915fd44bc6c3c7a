"""The work of the commands that run no job: record, info, convert and example."""
