"""From a file or a pipe of any format to soft symbols. `capture` is the way in."""

FORMATS = (
    *("float32", "float64", "complex64", "int16", "int8", "uint8", "packed-msb", "packed-lsb"),
    *("int16-be", "float32-be", "text", "hex", "npy", "sigmf", "gr-meta"),
)
