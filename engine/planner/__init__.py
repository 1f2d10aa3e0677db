"""Says how a query will be run."""
