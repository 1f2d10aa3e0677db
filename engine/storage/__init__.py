"""The indexed graph: building it, its ids and properties, and snapshots."""
