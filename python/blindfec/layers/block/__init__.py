"""From a raw stream to a named code: `stages` runs `scouting`, the engine, `refining` and `describe`."""
