"""Reed-Solomon codes on frames of any length, found from as little as one frame."""
