"""From a raw stream to a named code: the stages around the search, in order."""
