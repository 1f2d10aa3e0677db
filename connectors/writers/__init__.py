"""Rows on their way out, in the types and text that each format can hold."""
