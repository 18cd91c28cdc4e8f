"""Before the engine: the marker, the length and any code that needs no search. `scout` gives the leads."""
