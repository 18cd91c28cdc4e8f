"""Find an interleaver's shape by asking under which one a code shows."""
