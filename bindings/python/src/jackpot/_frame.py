"""A data frame as two files: typed columns for the program, and itself for the workers."""

import hashlib
import json
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from jackpot._functions import dumps, fingerprint
from jackpot._program import InputError

# A column's entry in the header, and the bytes that follow the header.
_Typed = tuple[dict[str, Any], list[Any]]


def _may_be_named(name: str, text: str) -> bool:
    """Whether every run of letters and digits in the name is in the study's text."""
    return all(run.lower() in text for run in re.findall("[A-Za-z0-9]+", name))


def _coded(kind: str, codes: Any, labels: Any, numbers: Any = ()) -> _Typed:
    texts = "".join(str(label).replace("\0", " ") + "\0" for label in labels)
    return ({"kind": kind, "labels": len(labels)},
            [np.asarray(codes).astype("<i4") + 1, np.asarray(numbers, "<f8"),
             texts.encode(errors="replace")])


def _numbers(values: Any) -> _Typed:
    return {"kind": "numbers"}, [np.ascontiguousarray(values, "<f8")]


def _typed_times(column: pd.Series) -> _Typed:
    """Each is its days since 1970, and has its text too."""
    codes, times = column.factorize()
    start = pd.Timestamp(0, tz=times.tz)
    return _coded("times", codes, times.astype(str), (times - start) / pd.Timedelta(days=1))


def _typed_integers(column: pd.Series) -> _Typed | None:
    """None if some have no place among the signed integers of 64 bits."""
    missing = np.iinfo(np.int64).min
    present = column.notna().to_numpy()
    if present.any() and not missing < int(column.min()) <= int(column.max()) < -missing:
        return None
    values = np.full(len(column), missing, "<i8")
    values[present] = column[present].to_numpy("int64")
    return {"kind": "integers"}, [values]


def _typed(column: pd.Series) -> _Typed:
    kind = column.dtype.kind
    if isinstance(column.dtype, pd.CategoricalDtype):
        return _coded("factor", column.cat.codes, column.cat.categories)
    if kind in "bf" or pd.api.types.infer_dtype(column) == "boolean":
        return _numbers(column.to_numpy("float64", na_value=np.nan))
    if kind in "iu" and (integers := _typed_integers(column)):
        return integers
    if kind == "M":
        return _typed_times(column)
    if kind == "m":
        return _numbers(column / pd.Timedelta(days=1))
    if kind == "c":
        return {"kind": "other", "what": "of complex numbers"}, []
    if pd.api.types.infer_dtype(column) == "date":
        return _typed_times(pd.to_datetime(column))
    if column.dtype == object and not all(map(pd.api.types.is_scalar, column)):
        return {"kind": "other", "what": "of lists or other objects"}, []
    return _coded("text", *column.factorize())


def write_frame(frame: pd.DataFrame, study: str, file: Path, held: Path | None) -> None:
    """Writes the columns that the study may name, in the form that docs/script-protocol.md
    describes; and for the workers to `held`."""
    if isinstance(frame.columns, pd.MultiIndex):
        raise InputError("population: its columns have several rows of names. Give each one name, "
                         'as with frame.columns = frame.columns.map("_".join)')
    names = [str(name) for name in frame.columns]
    used = [j for j, name in enumerate(names) if _may_be_named(name, study.lower())]
    typed = {j: _typed(frame.iloc[:, j]) for j in used}
    unused = {"kind": "other", "what": "not among those that the study names"}
    header: dict[str, Any] = {"rows": len(frame), "columns": [
        {"name": name, **(typed[j][0] if j in typed else unused)} for j, name in enumerate(names)]}
    if held is not None:
        part = frame.iloc[:, used].set_axis([names[j] for j in used], axis=1)
        held.write_bytes(dumps(part))
        # What only functions can see of the columns belongs to the run's identity too.
        shared = hashlib.sha256(pd.util.hash_pandas_object(frame.index).to_numpy()).hexdigest()
        for j in used:
            unread = list(frame.iloc[:, j]) if typed[j][0]["kind"] == "other" else None
            header["columns"][j]["checksum"] = fingerprint(
                [shared, repr(frame.dtypes.iloc[j]), unread])
    with open(file, "wb") as out:
        out.write(f"jackpot-frame 1\n{json.dumps(header)}\n".encode())
        for _, blocks in typed.values():
            out.writelines(blocks)
