"""Before the engine: the marker, the length and any code that needs no search. Start at `source`."""
