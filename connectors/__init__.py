"""One module for each outside system or format, to and from Arrow tables."""
