"""Matrices and code files, one module a dialect. `dialects` and `saving` choose among them."""
