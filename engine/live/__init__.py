"""A graph that changes, and standing patterns over it."""
