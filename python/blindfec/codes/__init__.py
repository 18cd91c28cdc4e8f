"""The Code value, constructions, the catalogue and identification."""
