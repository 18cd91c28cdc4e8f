"""Additive scramblers: a fixed sequence added to each frame."""
