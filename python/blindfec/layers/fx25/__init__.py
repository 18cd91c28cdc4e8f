"""FX.25: an AX.25 frame, flags and all, inside a Reed-Solomon word that a tag announces."""
