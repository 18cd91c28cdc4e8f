"""Finding the length of unknown words, from checks that repeat along a stream."""
