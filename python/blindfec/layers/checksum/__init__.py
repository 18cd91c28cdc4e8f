"""The checks of small sensors: sums, XORs and LFSR digests."""
