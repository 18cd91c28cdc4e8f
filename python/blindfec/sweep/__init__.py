"""Failure probability by simulation, over codes, methods, noise and frame counts."""
