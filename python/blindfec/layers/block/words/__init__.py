"""Where the words of a known block code lie in a stream, and cutting them out."""
