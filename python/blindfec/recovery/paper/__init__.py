"""The schemes of Wang, Guan, Wang and Cheng's paper, and the four baselines of its Appendix A."""
