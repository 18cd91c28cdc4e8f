"""Small linear systems over GF(2), with Python integers as the vectors."""

from collections.abc import Iterable


def solve(vectors: Iterable[int], target: int) -> tuple[int, list[int]] | None:
    """A subset of `vectors` that adds up to `target`, and a basis of the subsets that add up to 0.

    Bit i of a subset stands for vector i. None if there is no such subset.
    """
    basis: dict[int, tuple[int, int]] = {}

    def reduced(vector: int, subset: int) -> tuple[int, int]:
        while pivot := basis.get(vector.bit_length()):
            vector, subset = vector ^ pivot[0], subset ^ pivot[1]
        return vector, subset

    null = []
    for index, vector in enumerate(vectors):
        rest, subset = reduced(vector, 1 << index)
        if rest:
            basis[rest.bit_length()] = rest, subset
        else:
            null.append(subset)
    rest, subset = reduced(target, 0)
    return None if rest else (subset, null)
