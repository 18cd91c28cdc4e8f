"""Noise estimates, log-likelihood ratios and the simulator."""
