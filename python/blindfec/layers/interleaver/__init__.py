"""Interleavers: of blocks within a frame, and Forney's on a stream."""
