"""Decoders for a known code."""
