"""Frames made of short words: of several codes, interleaved to several depths, or of a product code."""
