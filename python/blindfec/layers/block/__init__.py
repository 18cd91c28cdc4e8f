"""The block code layer. `finder` takes `candidates` for the words, runs the engine on them, and refines."""
