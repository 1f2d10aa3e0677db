"""Finds a graph's files, and makes its node and edge tables from them."""
