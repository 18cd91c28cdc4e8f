"""What can be read. Past these sizes an input is refused at once, before it can exhaust memory."""

FORMATS = (
    *("float32", "float64", "complex64", "int16", "int8", "uint8", "packed-msb", "packed-lsb"),
    *("text", "hex", "npy", "sigmf", "gr-meta"),
)
LONGEST_CODE = 1 << 17  # columns of H, and so n
MOST_CHECKS = 1 << 17  # rows of H
MOST_ONES = 1 << 24  # in H
LARGEST_CODE_FILE = 1 << 28  # bytes
LONGEST_LINE = 1 << 26  # characters, in a text capture
