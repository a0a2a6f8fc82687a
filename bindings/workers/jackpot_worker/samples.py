"""What a request's calls receive. No two share an array, so a function may change what it gets.

The code here runs for every call, so it does no more than it must.
"""

import mmap
import tempfile
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from .frame import copy_each, held_column, held_frame
from .request import BLANK, DATE, FACTOR, FRAME_ROWS, HELD, LABEL, LOGICAL, WHOLE, Request

# A larger array is copied page by page, and only where the function writes to it.
MOST_COPIED_BYTES = 1 << 18
TYPES = {WHOLE: "int64", LOGICAL: "bool", DATE: "datetime64[D]"}


def with_type(kind: int, numbers: Any) -> Any:
    """Whole numbers and booleans have no missing value, so then they stay as they are."""
    return numbers if kind != DATE and np.isnan(numbers).any() else numbers.astype(TYPES[kind])


def with_blanks(values: Any, is_blank: Any) -> Any:
    """In a type that has a missing value, whether or not any is."""
    kind = values.dtype.kind
    values = values.astype(float if kind in "biu" else object if kind in "US" else values.dtype)
    values[is_blank == 1] = np.nan if kind in "biufc" else None
    return values


class Signature:
    """What all the calls of one entry of the study share."""

    def __init__(self, request: Request) -> None:
        self.names, self.kinds = request.names, tuple(request.kinds)
        self.labelled = [place for place, kind in enumerate(self.kinds) if kind == LABEL]
        self.levels = [np.array(levels, dtype=str) for levels in request.levels]
        self.shown = [place for place, kind in enumerate(self.kinds)
                      if kind not in (FRAME_ROWS, BLANK)]
        # Each mask's place, and that of the column that it is for.
        self.blanks = [(place, self.names.index(self.names[place]))
                       for place, kind in enumerate(self.kinds) if kind == BLANK]
        self.held = [place for place, kind in enumerate(self.kinds) if kind == HELD]
        self.rows_at = self.kinds.index(FRAME_ROWS) if FRAME_ROWS in self.kinds else None
        self.as_frame = request.as_frame
        self.shown_names = [self.names[place] for place in self.shown]
        self.looked_up = [place for place, kind in enumerate(self.kinds)
                          if kind in (HELD, FACTOR, *TYPES)]
        self.part = None
        if self.as_frame and self.rows_at is not None:
            self.part = held_frame()[[self.names[place] for place in self.held]]

    def arrays(self, sent: list[Any]) -> list[Any]:
        """The columns that a function sees, from all as they were sent."""
        arrays = sent.copy()
        for place in self.looked_up:
            if self.kinds[place] == HELD:
                arrays[place] = held_column(self.names[place]).take(sent[self.rows_at or 0] - 1)
            elif self.kinds[place] == FACTOR:
                arrays[place] = self.levels[place][sent[place] - 1]
            else:
                arrays[place] = with_type(self.kinds[place], sent[place])
        for mask, place in self.blanks:
            arrays[place] = with_blanks(arrays[place], sent[mask])
        return arrays if len(self.shown) == len(arrays) else [arrays[at] for at in self.shown]

    def frame(self, columns: Sequence[Any]) -> Any:
        """One call's pandas frame, from its columns as they were sent."""
        import pandas as pd

        if self.part is None:
            sample = pd.DataFrame(index=range(len(columns[self.shown[-1]])))
        else:
            sample = self.part.take(columns[self.rows_at or 0] - 1).copy()
        for position, place in enumerate(self.shown):
            name, kind = self.names[place], self.kinds[place]
            if kind == FACTOR:
                levels = self.levels[place].tolist()
                sample.insert(position, name, pd.Categorical.from_codes(columns[place] - 1, levels))
            elif kind in TYPES:
                sample.insert(position, name, with_type(kind, columns[place]).copy())
            elif kind != HELD:
                sample.insert(position, name, columns[place].copy())
            elif sample[name].dtype == object and held_column(name).can_change:
                sample[name] = pd.Series(copy_each(sample[name].to_numpy()), sample.index, object)
        for mask, place in self.blanks:
            sample[self.names[place]] = sample[self.names[place]].mask(columns[mask] == 1)
        return sample


class Store:
    """Large arrays in a file, of which each reader gets a private view."""

    def __init__(self) -> None:
        self.file = tempfile.TemporaryFile()

    def put(self, array: Any) -> int:
        start = -(-self.file.tell() // mmap.ALLOCATIONGRANULARITY) * mmap.ALLOCATIONGRANULARITY
        self.file.seek(start)
        self.file.write(array.tobytes())
        self.file.flush()
        return start

    def view(self, start: int, size: int, dtype: Any) -> Any:
        pages = mmap.mmap(self.file.fileno(), size, access=mmap.ACCESS_COPY, offset=start)
        return np.frombuffer(pages, dtype)


class Samples:
    """Makes them, and remembers what the program sends only once."""

    def __init__(self) -> None:
        self.remembered: dict[float, Any] = {}
        self.store: Store | None = None

    def of(self, request: Request) -> Iterator[Any]:
        if request.forgets:
            self.remembered, self.store = {}, None
        key = request.signature_key
        signature = self.remembered.get(key) or Signature(request)
        if key:
            self.remembered[key] = signature
        request.forgets = False
        if not request.columns_key:
            return self.changing(request, signature)
        if request.columns_key not in self.remembered:
            self.remembered[request.columns_key] = self.constant(request, signature)
        return (self.remembered[request.columns_key]() for _ in request.sizes)

    def frame_of(self, request: Request) -> Any:
        """A function that gives the second argument of the request's calls; or None."""
        frame = request.frame
        if frame is None:
            return None
        # The program counts on this being remembered, even if no call takes it.
        self.of(frame)
        return lambda: next(self.of(frame))

    def runs(self, request: Request, signature: Signature) -> Iterator[list[Any]]:
        """For each run of calls of one size, a copy of every column as sent, with a row a call."""
        first, at = request.tables(request.calls_at, signature.kinds, 1, request.sizes[0])
        labels: Any = np.array(request.labels, dtype=str) if signature.labelled else None
        for place in signature.labelled:
            first[place] = labels[first[place] - 1]
        kinds = tuple([signature.kinds[place] for place in request.varying])
        for number, (calls, rows) in enumerate(request.runs[1:] or [(0, request.sizes[0])]):
            sent, at = request.tables(at, kinds, calls, rows) if calls else ([], at)
            # The first call joins the run that follows it, if it can.
            joins = number == 0 and rows == request.sizes[0]
            if number == 0 and not joins:
                yield [table.copy() for table in first]
            tables = [table.repeat(calls + joins, 0) for table in first]
            for place, kind, table in zip(request.varying, kinds, sent):
                table = labels[table - 1] if kind == LABEL else table
                if joins:
                    tables[place][1:] = table
                else:
                    tables[place] = table.copy()
            yield tables

    def changing(self, request: Request, signature: Signature) -> Iterator[Any]:
        names = signature.shown_names
        for tables in self.runs(request, signature):
            if signature.as_frame:
                yield from map(signature.frame, zip(*tables))
            else:
                for columns in zip(*signature.arrays(tables)):
                    yield dict(zip(names, columns))

    def constant(self, request: Request, signature: Signature) -> Any:
        """A function that gives the same values anew each time."""
        columns = [table[0] for table in next(self.runs(request, signature))]
        if signature.as_frame:
            return lambda: signature.frame(columns)
        makers = dict(zip(signature.shown_names, map(self.copier, signature.arrays(columns))))
        return lambda: {name: make() for name, make in makers.items()}

    def copier(self, array: Any) -> Any:
        if array.dtype == object:
            return lambda: copy_each(array)
        if array.nbytes <= MOST_COPIED_BYTES:
            return array.copy
        store = self.store = self.store or Store()
        place = store.put(array), array.nbytes, array.dtype
        return lambda: store.view(*place)
