"""Reduced echelon form of random matrices, against M4RI (Debian's libm4ri-dev), on one core."""

import ctypes
import ctypes.util
import time

import numpy as np

from blindfec.gf2.bits import pack
from blindfec.gf2.elimination import reduce_in_place

SIZES = ((324, 648), (540, 648), (1620, 1944), (7154, 8176))
SECONDS_A_SIZE = 0.3


class M4ri:
    def __init__(self, path):
        self.library = library = ctypes.CDLL(path)
        pointer, number = ctypes.c_void_p, ctypes.c_int
        library.mzd_init.restype = library.mzd_copy.restype = pointer
        library.mzd_copy.argtypes = [pointer, pointer]
        library.mzd_randomize_custom.argtypes = [pointer, ctypes.CFUNCTYPE(ctypes.c_uint64, pointer), pointer]
        library.mzd_equal.argtypes = [pointer, pointer]
        library.mzd_free.argtypes = [pointer]
        library.mzd_echelonize.argtypes = library.mzd_echelonize_pluq.argtypes = [pointer, number]
        library.mzd_echelonize_m4ri.argtypes = [pointer, number, number]
        self.routines = (
            lambda matrix: library.mzd_echelonize(matrix, 1),
            lambda matrix: library.mzd_echelonize_pluq(matrix, 1),
            lambda matrix: library.mzd_echelonize_m4ri(matrix, 1, 0),
        )

    def matrix(self, words, columns):
        """Its accessors are all inline, so the words go in as if they were random numbers."""
        matrix, source = self.library.mzd_init(len(words), columns), iter(words.ravel().tolist())
        callback = self.library.mzd_randomize_custom.argtypes[1](lambda _: next(source))
        self.library.mzd_randomize_custom(matrix, callback, None)
        return matrix


def best_seconds(fresh, routine):
    """The quickest of at least three runs, each on a fresh copy."""
    times = []
    while len(times) < 3 or sum(times) < SECONDS_A_SIZE:
        matrix = fresh()
        started = time.perf_counter()
        routine(matrix)
        times.append(time.perf_counter() - started)
    return min(times)


def compare(m4ri, rows, columns):
    words = pack(np.random.default_rng(0).integers(0, 2, (rows, columns), np.uint8))
    library, original, reduced = m4ri.library, m4ri.matrix(words, columns), words.copy()
    copy = library.mzd_copy(None, original)
    reduce_in_place(reduced, columns)
    ours = best_seconds(words.copy, lambda matrix: reduce_in_place(matrix, columns))
    theirs = min(best_seconds(lambda: library.mzd_copy(copy, original), routine) for routine in m4ri.routines)
    expected = m4ri.matrix(reduced, columns)
    assert library.mzd_equal(copy, expected), "the two echelon forms differ"
    for matrix in (original, copy, expected):
        library.mzd_free(matrix)
    return ours, theirs


def main():
    path = ctypes.util.find_library("m4ri")
    if not path:
        print("M4RI is not installed (apt install libm4ri-dev).")
        return
    m4ri = M4ri(path)
    print("| Matrix | blindfec (ms) | M4RI's quickest routine (ms) | Times as fast |")
    print("| --- | --- | --- | --- |")
    for rows, columns in SIZES:
        ours, theirs = compare(m4ri, rows, columns)
        print(f"| {rows} x {columns} | {1e3 * ours:.3g} | {1e3 * theirs:.3g} | {theirs / ours:.1f} |")
