"""Sources of candidate checks. They only propose: the verifier judges."""
