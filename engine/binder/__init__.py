"""Binds a pattern to one graph: names become numbers, and predicates the core's expressions."""
