"""The results database: its one loader, and the tables that it keeps."""
