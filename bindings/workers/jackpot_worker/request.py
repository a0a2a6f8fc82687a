"""Reading a request: a block of calls of one function."""

import functools
import itertools
import math
import struct
from typing import Any, Literal

import numpy as np

NUMBER, INTEGER, LABEL, MATRIX, FACTOR, HELD, FRAME_ROWS, WHOLE, LOGICAL, DATE, BLANK = range(11)
DOUBLE, INT32 = np.dtype("float64"), np.dtype("int32")
LENGTH = struct.Struct("=i").unpack_from


@functools.lru_cache(maxsize=4096)
def layout(kinds: tuple[int, ...], rows: int) -> tuple[list[Any], int]:
    """Each column's start, type, shape and strides within one call; and the call's bytes."""
    columns = []
    end = 8
    for kind in kinds:
        dtype: Any = DOUBLE if kind in (NUMBER, MATRIX, WHOLE, LOGICAL, DATE) else INT32
        shape = (0,) if kind == HELD else (rows, rows) if kind == MATRIX else (rows,)
        columns.append((end + 8, dtype, shape, (8 * rows, dtype.itemsize)[-len(shape):]))
        end += 8 + dtype.itemsize * math.prod(shape)
    return columns, end


class Request:
    def __init__(self, data: bytes, at: int = 22) -> None:
        self.data = data
        self.view = memoryview(data)
        self.at = at
        self.function, self.role = self.texts()
        self.names = self.texts()
        self.kinds = self.integers()
        self.labels = self.texts()
        self.varying = [place - 1 for place in self.integers()]
        self.sizes = self.integers()
        self.seeds = self.integers()
        # The first call, then each run of calls of one size: their count, and their rows.
        self.runs = [(1, self.sizes[0])]
        self.runs += [(len(list(run)), rows) for rows, run in itertools.groupby(self.sizes[1:])]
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
        self.frame: Request | None = Request(data, self.at) if self.length() else None
        self.at = self.frame.at if self.frame else self.at
        self.save_as = self.texts()

    def length(self) -> int:
        self.at += 8
        length: int = LENGTH(self.data, self.at - 4)[0]
        return length

    def integers(self) -> list[int]:
        return self.array("i", 4)

    def numbers(self) -> list[float]:
        return self.array("d", 8)

    def array(self, code: Literal["i", "d"], width: int) -> list[Any]:
        start = self.at + 8
        self.at = start + width * LENGTH(self.data, start - 4)[0]
        return self.view[start : self.at].cast(code).tolist()

    def texts(self) -> list[str]:
        texts = []
        for _ in range(self.length()):
            size = self.length()
            texts.append(self.data[self.at : self.at + size].decode(errors="replace"))
            self.at += size
        return texts

    def skip_calls(self) -> None:
        for calls, _ in self.runs:
            start = self.at
            for _ in range(self.length()):
                tag, count = struct.unpack_from("=2i", self.data, self.at)
                self.at += 8 + count * (8 if tag == 14 else 4)
            self.at += (calls - 1) * (self.at - start)

    def tables(self, at: int, kinds: tuple[int, ...], calls: int, rows: int) -> tuple[Any, int]:
        """Views of the columns of a run, each with a row for each call; and where they end."""
        columns, stride = layout(kinds, rows)
        tables: list[Any] = [
            np.ndarray((calls, *shape), dtype, self.data, at + start, (stride, *strides))
            for start, dtype, shape, strides in columns]
        return tables, at + calls * stride
