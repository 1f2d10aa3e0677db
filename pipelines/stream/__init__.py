"""Standing patterns over a stream of updates: the watch, and the Beam transform."""
