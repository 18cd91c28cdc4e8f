"""From a symbol stream to frames."""
