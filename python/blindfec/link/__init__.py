"""A link is a chain of layers: its value, the search for it, and its proof."""
