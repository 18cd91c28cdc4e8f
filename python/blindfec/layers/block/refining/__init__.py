"""After the engine has checks: the exact offset, the line coding and the header."""
