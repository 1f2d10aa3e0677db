"""Tasks that find the patterns themselves."""
