"""Where a frame begins and ends: fixed sizes, length fields, and the end of a burst."""
