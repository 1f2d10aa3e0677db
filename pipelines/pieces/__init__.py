"""Cuts a graph that no worker can hold into pieces, each of which holds some matches whole."""
