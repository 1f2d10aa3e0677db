"""`graphsieve serve`: named graphs, kept warm behind HTTP."""
