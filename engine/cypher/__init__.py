"""Read queries in Cypher: each MATCH is a search, and the core computes the RETURN."""
