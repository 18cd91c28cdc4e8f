"""What every layer builds on: the signal, the Layer class, and evidence in bits."""
