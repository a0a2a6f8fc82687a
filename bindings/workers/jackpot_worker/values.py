"""What a function returns, as the numbers of a reply and the names of its terms."""

import os
import traceback
from typing import Any, NoReturn

import numpy as np

MOST_TERMS = 10_000
MOST_MESSAGE_CHARACTERS = 2000

# The parts of a result, by each of the names that they may have.
PARTS = {"estimate": "estimate", "variance": "variance", "se": "se", "std.error": "se",
         "lower": "lower", "conf.low": "lower", "upper": "upper", "conf.high": "upper",
         "p_value": "p_value", "p.value": "p_value"}
REPLY_ORDER = ("estimate", "variance", "lower", "upper", "p_value")
# What else a table may hold.
IDLE_COLUMNS = {"term", "statistic", "df"}
AN_ESTIMATE = ("one number; a dict of estimate and perhaps variance or se, and lower and upper; a "
               "dict or series of numbers by term, or for a procedure by domain; a table of these "
               "with the column term or domain; or a fit with params and bse")

Converted = tuple[list[float], list[str]]


class Misuse(Exception):
    """A wrong return value. It stops the run, where any other error only fails one call."""


def describe(error: BaseException) -> str:
    text = "".join(traceback.format_exception_only(type(error), error)).strip()
    text = text[:MOST_MESSAGE_CHARACTERS]
    frames = [frame for frame in traceback.extract_tb(error.__traceback__)
              if os.path.dirname(frame.filename) != os.path.dirname(__file__)]
    if not frames:
        return text
    return f"{text} ({os.path.basename(frames[0].filename)}, line {frames[0].lineno})"


def refuse(value: object, expected: str) -> NoReturn:
    raise Misuse(f"it returned {type(value).__name__} {repr(value)[:60]}; expected {expected}")


def as_numbers(numbers: Any, value: object, expected: str, most: int) -> list[float]:
    """`numbers` is `value`, or a part of it."""
    if isinstance(numbers, float):
        return [float(numbers)]
    try:
        array = np.asarray(numbers)
    except ValueError:
        refuse(value, expected)
    if array.dtype.kind not in "biuf":
        refuse(value, expected)
    if array.size > most:
        raise Misuse(f"it returned {array.size} values, where the most is {most}")
    return list(array.astype(float).ravel().tolist())


def names_of(numbers: Any) -> list[Any]:
    """The labels of a pandas series, unless they only count its values."""
    index: Any = getattr(numbers, "index", None)
    return list(index) if hasattr(index, "dtype") and not hasattr(index, "step") else []


def has_keys(part: Any, keys: list[Any]) -> bool:
    return hasattr(part, "keys") and len(part) == len(set(keys)) and set(part.keys()) == set(keys)


def parts_of(value: Any) -> tuple[dict[str, Any], list[Any]]:
    """Each part's values, and the names of the terms."""
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if hasattr(value, "params") and hasattr(value, "bse"):
        terms = names_of(value.params) or list(getattr(value.model, "exog_names", []))
        return {"estimate": value.params, "se": value.bse}, terms
    if not hasattr(value, "keys"):
        return {"estimate": value}, []
    keys = list(value.keys())
    if "estimate" not in keys:
        # Such as {"est": 1, "variance": 2}, which is a slip and not two terms.
        if len(keys) > 1 and not PARTS.keys().isdisjoint(keys):
            refuse(value, AN_ESTIMATE)
        is_counted = hasattr(getattr(value, "index", None), "step")
        return {"estimate": [value[key] for key in keys]}, [] if is_counted else keys
    if not all(key in PARTS or key in IDLE_COLUMNS for key in keys):
        refuse(value, AN_ESTIMATE)
    terms = np.ravel(value["term"]).tolist() if "term" in keys else names_of(value["estimate"])
    parts = {PARTS[key]: value[key] for key in keys if key in PARTS}
    if hasattr(parts["estimate"], "keys") and not hasattr(value, "columns"):
        # Each part may have the terms in an order of its own.
        order = list(parts["estimate"].keys())
        terms = terms or ([] if hasattr(parts["estimate"], "index") else order)
        parts = {name: [part[term] for term in order] if has_keys(part, order) else part
                 for name, part in parts.items()}
    return parts, terms


def as_label(term: object) -> str:
    return ":".join(map(str, term)) if isinstance(term, tuple) else str(term)


def as_estimate(value: Any, has_terms: bool, _: int) -> Converted:
    given, terms = parts_of(value)
    parts = {name: as_numbers(part, value, AN_ESTIMATE, MOST_TERMS) for name, part in given.items()}
    count = len(parts["estimate"])
    if count == 0 and hasattr(value, "columns"):
        return [np.nan], []
    if (count == 0 or any(len(part) != count for part in parts.values())
            or ("lower" in parts) != ("upper" in parts)):
        refuse(value, AN_ESTIMATE)
    if "se" in parts:
        parts.setdefault("variance", [se * se for se in parts["se"]])
    if "p_value" in parts:
        parts = {name: parts.get(name, [np.nan] * count) for name in REPLY_ORDER}
    numbers = [x for name in REPLY_ORDER for x in parts.get(name, ())]
    if count == 1 and not (has_terms and terms):
        return numbers, []
    names = list(map(as_label, terms))
    if len(names) != count or "" in names:
        refuse(value, AN_ESTIMATE)
    if len(set(names)) < count:
        raise Misuse(f'it returned the term "{max(names, key=names.count)}" twice')
    return numbers, names


def as_variance(value: Any, _: bool, __: int) -> Converted:
    numbers = as_numbers(value, value, "one number", MOST_TERMS)
    return (numbers, []) if len(numbers) == 1 else refuse(value, "one number")


def as_units(value: Any, _: bool, units: int) -> Converted:
    """Positions count from 0 in Python, and from 1 in a reply."""
    numbers = as_numbers(value, value, "positions, or a 0 or 1 for each unit", units)
    return numbers if len(numbers) == units else [position + 1 for position in numbers], []
