"""Finding a CRC: catalogued ones by trial, and any other from the differences of frames."""
