"""The search for a Reed-Solomon code.

`sampling` picks a few frames, and `plan` orders the trials on them by `priors`. A trial tests `windows` of
one frame for a family of `runs` of consecutive roots, in `kernels`. A window that passes is a hit. `roots`
corrects it to a codeword, `placement` finds the block's start and exact roots on the other frames,
`conventions` settles what the algebra leaves open, and `proposals` makes the layers.
"""
