"""Turbo codes: the layer, its max-log-MAP decoder, and the search for an unknown one."""
