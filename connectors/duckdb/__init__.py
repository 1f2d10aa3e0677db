"""Connections to DuckDB files, and graphs that are read from them."""
