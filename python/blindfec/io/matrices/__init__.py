"""Matrices and code files, one module a dialect. `loading` and `saving` choose among them."""
