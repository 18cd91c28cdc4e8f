"""Constellations: from symbols of several bits to soft bits."""
