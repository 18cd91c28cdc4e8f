"""From aligned frames to verified parity checks."""
