"""Linear algebra over GF(2) on rows packed into 64-bit words."""
