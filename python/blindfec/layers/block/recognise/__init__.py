"""Recognise a listed LDPC code by its syndrome, at noise where no search works."""

from blindfec.layers.block.recognise.scan import recognise, recognise_frames

__all__ = ["recognise", "recognise_frames"]
