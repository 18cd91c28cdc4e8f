"""Product codes, and their iterative decoder."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from blindfec.arrays import Bits, Doubles, Floats, Integers
from blindfec.channel.symbols import signs
from blindfec.codes.code import Code
from blindfec.codes.encoder import encode, message_positions
from blindfec.errors import InputError, whole
from blindfec.layers.block.storage import code_object, parse_code
from blindfec.layers.parts.likelihoods import llrs_of
from blindfec.layers.parts.one_word import OneWord
from blindfec.limits import LONGEST_CODE

MOST_CHECKS = 10  # of a row or column: its decoder sums over every word of the dual code
ITERATIONS = 8
DAMPING = 0.75  # of what rows and columns tell each other, since it soon stops being independent
SUREST = 0.9995  # tanh of half an LLR; beyond it, the sums over the dual code lose their precision
ENTRIES_AT_ONCE = 1 << 21


@dataclass(frozen=True, eq=False)
class Product(OneWord):
    """A frame is a table, sent row by row, whose rows are words of `row` and whose columns are of `column`.

    The message fills its part of the table row by row, or `by_columns`. The finder of Parts proposes it.
    """

    kind = "block"
    form = "product"

    row: Code
    column: Code
    by_columns: bool = False

    def __post_init__(self) -> None:
        whole("the length of a product code", self.row.n * self.column.n, 4, LONGEST_CODE)
        for code in (self.row, self.column):
            whole("the number of checks on a row or column", code.check_count, 1, MOST_CHECKS)
            if code.punctured or code.constants.any() or not code.k:
                raise InputError(
                    "the codes of a product carry a message, and have no puncturing or constants"
                )

    @property
    def n(self) -> int:
        return self.row.n * self.column.n

    @cached_property
    def free(self) -> Integers:
        table = message_positions(self.column)[:, None] * self.row.n + message_positions(self.row)
        return (table.T if self.by_columns else table).ravel()

    def encode(self, messages: Bits) -> Bits:
        row, column = self.row, self.column
        table = messages[:, np.argsort(self.free)].reshape(-1, row.k)
        columns = encode(row, table).reshape(-1, column.k, row.n).transpose(0, 2, 1).reshape(-1, column.k)
        words = encode(column, np.ascontiguousarray(columns)).reshape(-1, row.n, column.n)
        return words.transpose(0, 2, 1).reshape(-1, self.n)

    def decode(self, words: Floats) -> Bits:
        step = max(
            1,
            ENTRIES_AT_ONCE
            // max(self.row.n << self.column.check_count, self.column.n << self.row.check_count),
        )
        tables = -llrs_of(words).reshape(-1, self.column.n, self.row.n)
        decided = [self._iterated(tables[first : first + step]) for first in range(0, len(tables), step)]
        return np.concatenate(decided).reshape(-1, self.n)[:, self.free]

    def _iterated(self, tables: Doubles) -> Bits:
        """The tables' bits, from LLRs that are positive for 0. Each is left alone once it is a codeword."""
        bits, active, from_columns = (
            np.empty(tables.shape, np.uint8),
            np.arange(len(tables)),
            np.zeros_like(tables),
        )
        for _ in range(ITERATIONS):
            with_rows = tables + DAMPING * extrinsic(self.row, tables + from_columns)
            from_columns = DAMPING * extrinsic(self.column, with_rows.swapaxes(1, 2)).swapaxes(1, 2)
            bits[active] = hard = (with_rows + from_columns < 0).view(np.uint8)
            wrong = (hard @ self.row.matrix.T & 1).any(axis=(1, 2)) | (self.column.matrix @ hard & 1).any(
                axis=(1, 2)
            )
            tables, from_columns, active = tables[wrong], from_columns[wrong], active[wrong]
            if not len(active):
                break
        return bits

    def checks(self) -> list[Integers]:
        table = np.arange(self.n).reshape(self.column.n, self.row.n)
        lines = [(self.row, table), (self.column, table.T)]
        return [word[check] for code, words in lines for word in words for check in code.rows]

    def message_terms(self) -> list[Integers]:
        return list(self.free[:, None])

    @property
    def is_weak_check(self) -> bool:
        return min(self.row.check_count, self.column.check_count) == 1

    def name(self) -> str:
        return f"product of ({self.row.n},{self.row.k}) rows and ({self.column.n},{self.column.k}) columns"

    def notes(self) -> tuple[str, ...]:
        way = "columns" if self.by_columns else "rows"
        return (f'the product code\'s message is taken by {way}; "by_columns" in the code file changes that',)

    def to_object(self) -> dict[str, Any]:
        return {
            "row": code_object(self.row),
            "column": code_object(self.column),
            "by_columns": self.by_columns,
        }

    @classmethod
    def from_object(cls, content: dict[str, Any]) -> "Product":
        by_columns = content.get("by_columns", False)
        if {type(content.get("row")), type(content.get("column"))} != {dict} or type(by_columns) is not bool:
            raise InputError('a product code has the codes "row" and "column"; "by_columns" is true or false')
        return cls(parse_code(content["row"]), parse_code(content["column"]), by_columns)


def extrinsic(code: Code, llrs: Doubles) -> Doubles:
    """What the rest of its word says of each symbol, by the dual code (Hartmann and Rudolph 1976)."""
    sums = np.arange(1 << code.check_count)[:, None] >> np.arange(code.check_count) & 1
    dual = (sums @ code.matrix & 1).astype(np.float64)
    means = np.tanh(llrs / 2).reshape(-1, code.n)
    means = np.copysign(np.abs(means).clip(1e-6, SUREST), means)
    products = np.exp(np.log(np.abs(means)) @ dual.T) * -signs(((means < 0) @ dual.T).astype(np.int64) & 1)
    holding = products @ dual
    others = np.maximum(products.sum(axis=1, keepdims=True) - holding, 1e-300)
    return 2 * np.arctanh((holding / means / others).clip(-SUREST, SUREST)).reshape(llrs.shape)
