"""Fans queries out on a Beam runner, and gathers the parts that workers write."""
