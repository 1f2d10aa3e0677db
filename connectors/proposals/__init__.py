"""Proposes a mapping for tables, from their names and the overlap of their values."""
