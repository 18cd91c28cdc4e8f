"""Where a frame begins and ends: fixed sizes, length fields, blocks, and the end of a burst."""
