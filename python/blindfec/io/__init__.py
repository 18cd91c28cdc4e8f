"""Captures in; matrices and code files in and out."""
