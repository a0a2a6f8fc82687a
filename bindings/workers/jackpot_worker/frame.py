"""The caller's own data frame, of which each call gets some rows."""

import copy
import datetime
import decimal
import functools
import os
import pickle
from typing import Any

import numpy as np

FILE = os.environ.get("JACKPOT_FRAME", "")
HOLDS_FRAME = FILE.endswith(".pickle")

UNCHANGEABLE = (str, bytes, int, float, complex, type(None), decimal.Decimal, datetime.date,
                datetime.time, datetime.timedelta, np.number, np.bool_)


@functools.cache
def held_frame() -> Any:
    with open(FILE, "rb") as file:
        return pickle.load(file)


copy_each = np.frompyfunc(copy.deepcopy, 1, 1)


class HeldColumn:
    """A column as to_numpy() gives it, but that text and complete nullable columns are plain."""

    def __init__(self, name: str) -> None:
        column = held_frame()[name]
        plain = getattr(column.dtype, "numpy_dtype", None)
        is_plain = plain is not None and plain.kind in "biuf" and not column.hasnans
        self.values = column.to_numpy(plain) if is_plain else column.to_numpy()
        kinds = set(map(type, self.values)) if self.values.dtype == object else set()
        self.labels = None
        if kinds and all(issubclass(kind, str) for kind in kinds):
            self.values, labels = column.factorize()
            self.labels = np.array(list(labels), dtype=str)
        self.can_change = not all(issubclass(kind, UNCHANGEABLE) for kind in kinds)

    def take(self, rows: Any) -> Any:
        """New values, which share nothing with the frame's."""
        values = self.values[rows]
        if self.labels is not None:
            return self.labels[values]
        return copy_each(values) if self.can_change else values


held_column = functools.cache(HeldColumn)
