"""The indexed graph, the pattern language, and the calls into the C++ core."""
