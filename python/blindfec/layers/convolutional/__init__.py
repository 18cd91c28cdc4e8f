"""Convolutional codes: the layer, its Viterbi decoder, and the search for an unknown one."""
