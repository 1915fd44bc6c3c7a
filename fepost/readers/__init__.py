"""One file for each format. Each returns model objects or raises InputError."""
