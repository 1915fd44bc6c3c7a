"""The job file: its keys, checked and turned into typed values."""
