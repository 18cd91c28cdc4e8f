"""The Identity value: what kind of code was found."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Identity:
    """None where unknown. The generator polynomial is that of the whole word, interleaving included."""

    name: str | None = None
    circulant_size: int | None = None
    generator_polynomial: str | None = None
    interleaver_depth: int | None = None
    inner: tuple[int, int] | None = None  # n and k of the interleaved code
    convolutional_rate: str | None = None
