"""Which trial to run next, from measured submatrices and what the code may be like."""
