"""Pattern text to syntax trees. Nothing here knows a graph."""
