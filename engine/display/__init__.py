"""Patterns and results as a notebook or a report shows them."""
