"""One reader for each file format and graph library."""
