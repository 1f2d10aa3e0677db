"""Runs read queries in Cypher, from text to Arrow tables."""
