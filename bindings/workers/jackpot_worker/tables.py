"""A table that a function returns, as the numbers and texts of a reply."""

import sys
from typing import Any

import numpy as np

from .values import AN_ESTIMATE, Converted, Misuse, as_label, as_numbers, parts_of, refuse

NUMBER, INTEGER, LOGICAL, DATE, TEXT, FACTOR, OTHER = range(7)
LABEL_COLUMNS = {"procedure", "statistic", "domain", "term", "estimator"}
MOST_RESULTS = 1_000_000

# A column's kind, its labels and its values.
Encoded = tuple[int, list[str], Any]


def is_missing(x: Any) -> bool:
    return x is None or x is getattr(sys.modules.get("pandas"), "NA", None) or (
        isinstance(x, float) and x != x)


def encode_objects(values: Any) -> Encoded:
    present = [x for x in values if not is_missing(x)]
    if not all(np.isscalar(x) for x in present):
        return OTHER, ["a column of objects"], []
    if not any(isinstance(x, (str, bytes)) for x in present):
        kind = encode(np.array(present))[0] if present else NUMBER
        return kind, [], [np.nan if is_missing(x) else float(x) for x in values]
    codes = {label: at for at, label in enumerate(dict.fromkeys(map(str, present)), 1)}
    return TEXT, list(codes), [np.nan if is_missing(x) else codes[str(x)] for x in values]


def encode(column: Any) -> Encoded:
    categorical = getattr(column, "array", column)
    if hasattr(categorical, "categories"):
        codes = categorical.codes.astype(float)
        levels = list(map(str, categorical.categories))
        return FACTOR, levels, np.where(codes < 0, np.nan, codes + 1)
    values = np.asarray(column)
    kind = values.dtype.kind
    if values.ndim == 1 and kind in "biuf":
        is_small = kind in "iu" and np.abs(values).max(initial=0) < 2**31
        return LOGICAL if kind == "b" else INTEGER if is_small else NUMBER, [], values
    if values.ndim == 1 and kind in "OU":
        # NumPy would turn a list's missing values into texts.
        return encode_objects(column if isinstance(column, list) else values.tolist())
    if values.ndim == 1 and kind == "M":
        days = (values - np.datetime64(0, "D")) / np.timedelta64(1, "D")
        if not (days % 1 > 0).any():
            return DATE, [], days
    return OTHER, [f"of type {values.dtype}, in {values.ndim} dimension(s)"], []


def as_table(value: Any, *_: object) -> Converted:
    """A data frame, or a dict of columns, in which a single value stands for all rows."""
    if not hasattr(value, "items") or hasattr(value, "dtype"):
        refuse(value, "a data frame, or a dict of columns")
    columns = [(str(name), column if hasattr(column, "__len__") and not np.isscalar(column)
                and getattr(column, "ndim", None) != 0 else [np.asarray(column).item()])
               for name, column in value.items()]
    sizes = [len(column) for _, column in columns]
    rows = max(sizes, default=0)
    if set(sizes) - {1, rows}:
        raise Misuse(f"it returned columns of the lengths {sizes}")
    heads: list[float] = [len(columns), rows]
    numbers: list[float] = []
    texts: list[str] = []
    for name, column in columns:
        kind, labels, values = encode(column)
        heads += [kind, len(labels)]
        texts += [name, *labels]
        if kind != OTHER:
            numbers += np.broadcast_to(np.asarray(values, float), rows).tolist()
    return heads + numbers, texts


def as_results(value: Any, *_: object) -> Converted:
    """What a procedure's function returns. None is a table of no rows."""
    if value is None:
        return as_table({})
    if hasattr(value, "columns") and value.index.names[0] in LABEL_COLUMNS:
        value = value.reset_index()
    if hasattr(value, "columns") and value.index.names[0] and not LABEL_COLUMNS & set(value):
        value = value.assign(**{".name": list(map(as_label, value.index))})
    if hasattr(value, "columns") or (isinstance(value, dict) and LABEL_COLUMNS & value.keys()):
        return as_table(value)
    parts, names = parts_of(value)
    columns: dict[str, Any] = {
        name: as_numbers(part, value, AN_ESTIMATE, MOST_RESULTS) for name, part in parts.items()}
    if len(columns["estimate"]) > 1 and not names:
        refuse(value, AN_ESTIMATE)
    return as_table(columns | ({".name": list(map(as_label, names))} if names else {}))
