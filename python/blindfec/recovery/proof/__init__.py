"""What makes a word a check, and a table complete."""
