"""Past these sizes an input is refused at once, before it can exhaust memory."""

LONGEST_CODE = 1 << 17  # columns of H, and so n
MOST_CHECKS = 1 << 17  # rows of H
MOST_ONES = 1 << 24  # in H
LARGEST_CODE_FILE = 1 << 28  # bytes
MOST_JOBS = 1024
LONGEST_LINE = 1 << 26  # characters, in a text capture
LONGEST_FRAME = 1 << 26  # symbols
MOST_LAYERS = 32  # in a link
