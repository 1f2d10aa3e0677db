"""Every shape that is stored or passed between the parts, stated once."""
