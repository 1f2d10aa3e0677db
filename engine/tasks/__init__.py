"""What else is asked of a graph: walks, estimates, largest subgraphs and mining."""
