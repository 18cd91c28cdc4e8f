"""Cyclic redundancy checks: the Rocksoft model, the catalogue, the layer, and finding one."""
