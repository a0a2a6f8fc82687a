"""How a function is called in each role, and how its value is read."""

import inspect
from collections.abc import Callable
from typing import Any

from .tables import as_results, as_table
from .values import Converted, Misuse, as_estimate, as_units, as_variance, describe

# Each takes the value, whether it must name its results, and the call's number of rows.
CONVERSIONS: dict[str, Callable[[Any, bool, int], Converted]] = {
    "statistic": as_estimate, "estimator": as_variance, "sampler": as_units,
    "procedure": as_results, "design": as_table, "population": as_table}


def arguments_of(function: Any) -> list[inspect.Parameter]:
    try:
        return list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        return []


def takes_frame(function: Any) -> bool:
    """A second argument is the frame, unless it is a setting such as `B=200`."""
    return any(one.kind <= one.POSITIONAL_OR_KEYWORD and (one.default is one.empty
                                                          or one.default is None)
               for one in arguments_of(function)[1:2])


def with_parameters(function: Any, row: dict[str, Any]) -> Any:
    """A population's function gets those of the parameters that it names; or else all, as a dict.
    A whole number comes as an int, so that it can be a size."""
    parameters = {name: int(x[0]) if x[0] % 1 == 0 and abs(x[0]) < 2**53 else float(x[0])
                  for name, x in row.items() if name != ".row"}
    given = [one for one in arguments_of(function) if one.kind != one.VAR_POSITIONAL]
    named = [one for one in given if one.kind != one.VAR_KEYWORD]
    lacking = [one.name for one in named if one.default is one.empty and one.name not in parameters]
    if len(given) == 1 and lacking:
        try:
            return function(parameters)
        except Exception as error:
            raise Misuse(f"{describe(error)}. No parameter is called {lacking[0]}, so that "
                         "argument got all of them as a dict") from error
    if lacking:
        raise Misuse(f"the study has no parameter for its argument {lacking[0]}")
    names = parameters if named != given else [one.name for one in named]
    return function(**{name: x for name, x in parameters.items() if name in names})


def as_called(function: Any, role: str, frame_of: Callable[[], Any] | None) -> Any:
    """A function of the sample alone. `frame_of` gives the frame, if it is to have one."""
    if role == "population":
        return lambda row: with_parameters(function, row)
    return function if frame_of is None else lambda sample: function(sample, frame_of())
