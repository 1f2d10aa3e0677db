"""Where files are kept, other than in a local folder: in archives and in S3."""
