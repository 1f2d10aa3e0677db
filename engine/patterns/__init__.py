"""Searches for a pattern of any kind. One with paths runs as a query of one clause."""
