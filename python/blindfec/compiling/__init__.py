"""Compiling the kernels: their cache, the notice to the user, and the jobs that compile them all."""
