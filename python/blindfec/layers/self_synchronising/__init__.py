"""Self-synchronising (multiplicative) scramblers."""
