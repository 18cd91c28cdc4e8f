"""Compiling the kernels: their cache, the word to the user, and the jobs that compile them all."""
