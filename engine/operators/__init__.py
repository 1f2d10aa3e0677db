"""Runs a bound pattern in the core, and gives its matches as Arrow batches."""
