"""The release number, and the versions of the file formats."""

VERSION = "0.1.0"
HDF5_VERSION = 1
SUMMARY_VERSION = 1
