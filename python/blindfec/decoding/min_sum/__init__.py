"""Layered min-sum on int8 vectors, with one frame in each of 64 lanes."""
