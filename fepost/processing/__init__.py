"""Arrays in, arrays out: one subpackage for each stage. No files and no printing."""
