"""Reading a request: a block of calls of one function."""

import itertools
import struct
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

NUMBER, INTEGER, LABEL, MATRIX, FACTOR, HELD, FRAME_ROWS = range(7)
DOUBLE, INT32 = np.dtype("float64"), np.dtype("int32")


def length_of(kind: int, rows: int) -> int:
    return 0 if kind == HELD else rows * rows if kind == MATRIX else rows


def dtype_of(kind: int) -> Any:
    return DOUBLE if kind in (NUMBER, MATRIX) else INT32


class Request:
    def __init__(self, data: bytes) -> None:
        self.data = data
        self.at = 22
        self.function, self.role = self.texts()
        self.names = self.texts()
        self.kinds = self.integers()
        self.labels = np.array(self.texts(), dtype=str)
        self.varying = [place - 1 for place in self.integers()]
        self.sizes = self.integers()
        self.seeds = self.integers()
        self.length()
        self.calls_at = self.at
        self.skip_calls()
        memory = self.numbers()
        self.signature_key, self.columns_key = memory[:2]
        self.forgets, self.as_frame, self.has_terms = map(bool, memory[2:5])
        self.levels = [self.texts() for _ in range(self.length())]
        self.integers()
        for _ in range(self.length()):
            self.numbers()
        self.save_as = self.texts()

    def length(self) -> int:
        self.at += 8
        return int(struct.unpack_from("=i", self.data, self.at - 4)[0])

    def integers(self) -> tuple[int, ...]:
        count = self.length()
        self.at += 4 * count
        return struct.unpack_from(f"={count}i", self.data, self.at - 4 * count)

    def numbers(self) -> tuple[float, ...]:
        count = self.length()
        self.at += 8 * count
        return struct.unpack_from(f"={count}d", self.data, self.at - 8 * count)

    def texts(self) -> list[str]:
        texts = []
        for _ in range(self.length()):
            size = self.length()
            texts.append(self.data[self.at : self.at + size].decode(errors="replace"))
            self.at += size
        return texts

    def runs(self) -> Iterator[tuple[int, int]]:
        """The first call, then each run of calls of one size: their count, and their rows."""
        yield 1, self.sizes[0]
        for rows, run in itertools.groupby(self.sizes[1:]):
            yield len(list(run)), rows

    def skip_calls(self) -> None:
        for calls, _ in self.runs():
            start = self.at
            for _ in range(self.length()):
                tag, count = struct.unpack_from("=2i", self.data, self.at)
                self.at += 8 + count * (8 if tag == 14 else 4)
            self.at += (calls - 1) * (self.at - start)

    def tables(self, at: int, kinds: Sequence[int], calls: int, rows: int) -> tuple[list[Any], int]:
        """Views of the columns of a run, each with a row for each call; and where they end."""
        widths = [dtype_of(kind).itemsize for kind in kinds]
        lengths = [length_of(kind, rows) for kind in kinds]
        stride = 8 + sum(8 + width * n for width, n in zip(widths, lengths))
        tables = []
        start = at + 16
        for kind, width, n in zip(kinds, widths, lengths):
            table: Any = np.ndarray((calls, n), dtype_of(kind), self.data, start, (stride, width))
            tables.append(table.reshape(calls, rows, rows) if kind == MATRIX else table)
            start += 8 + width * n
        return tables, at + calls * stride
