"""Turning the caller's functions, with their session, into a script that workers can load."""

import decimal
import dis
import functools
import hashlib
import io
import operator
import pickle
import random
import sys
import sysconfig
import types
import warnings
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np
import pandas as pd

from jackpot._program import InputError, PathLike

Function = Callable[[Any], Any]
Functions = Mapping[str, Function] | PathLike | list[PathLike] | None

# The script's checksum is part of a run's identity. It holds the fingerprint and not the pickle,
# whose bytes differ from session to session.
_SCRIPT = """# {fingerprint}
import os as _os, pickle as _pickle
with open(_os.path.join(_os.path.dirname(__file__), "functions.pickle"), "rb") as _file:
    _functions, _settings = _pickle.load(_file)
for _setting in _settings:
    _setting()
globals().update(_functions)
"""

# The generators behind random.sample and numpy.random.normal, and where a worker has its own.
_SHARED_GENERATORS = {id(getattr(module.random, "__self__")): module
                      for module in (random, np.random)}

_WAY_ROUND = ("Make it inside the function, or in a script that also defines the function, and "
              "give that script's path as functions")

# By the fingerprint that functions had after a call at the prompt, the one that they had before.
_earlier_fingerprints: dict[str, str] = {}


class _Pickler(cloudpickle.CloudPickler):  # type: ignore[misc]
    def reducer_override(self, thing: Any) -> Any:
        if module := _SHARED_GENERATORS.get(id(thing)):
            return operator.attrgetter("random.__self__"), (module,)
        return super().reducer_override(thing)


def dumps(thing: object) -> bytes:
    file = io.BytesIO()
    _Pickler(file).dump(thing)
    return file.getvalue()


def _is_installed(thing: object) -> bool:
    """Whether it comes from a library, not from the caller's own code."""
    is_module = isinstance(thing, types.ModuleType)
    name = getattr(thing, "__name__" if is_module else "__module__", None) or "__main__"
    file = getattr(sys.modules.get(name), "__file__", None)
    if name == "__main__" or name not in sys.modules:
        return False
    return file is None or file.startswith(sysconfig.get_path("stdlib")) or "-packages" in file


def _own_source(module: types.ModuleType) -> bytes:
    """The file that a worker will import, if the module is the caller's own."""
    file = Path(getattr(module, "__file__", None) or "")
    is_own = not _is_installed(module) and module.__name__ != "__main__"
    return file.read_bytes() if is_own and file.is_file() else b""


def _names_in(code: types.CodeType) -> Iterator[str]:
    for instruction in dis.get_instructions(code):
        if instruction.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
            yield instruction.argval
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names_in(constant)


class _Describer(pickle.Pickler):
    """Writes what decides a function's results, and not where or when it was defined."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file, 4)
        self.fast = True
        self.seen: set[int] = set()

    def persistent_id(self, thing: Any) -> object:
        if isinstance(thing, (set, frozenset)):
            return sorted(map(repr, thing))
        if isinstance(thing, types.ModuleType):
            return thing.__name__, _own_source(thing)
        if id(thing) in _SHARED_GENERATORS:
            return "shared"
        if isinstance(thing, types.CodeType):
            return thing.co_code, thing.co_consts, thing.co_names, thing.co_varnames
        if isinstance(thing, (staticmethod, classmethod, functools._lru_cache_wrapper)):
            return [thing.__wrapped__]
        if isinstance(thing, property):
            return [thing.fget]
        if not isinstance(thing, (type, types.FunctionType)):
            return None
        if id(thing) in self.seen or (_is_installed(thing) and "<" not in thing.__qualname__):
            return thing.__qualname__
        self.seen.add(id(thing))
        if isinstance(thing, type):
            return thing.__bases__, [(name, value) for name, value in sorted(vars(thing).items())
                                     if not name.startswith(("__", "_abc")) or callable(value)]
        used = sorted(set(_names_in(thing.__code__)) & thing.__globals__.keys())
        return (thing.__code__, thing.__defaults__, thing.__kwdefaults__,
                [cell.cell_contents for cell in thing.__closure__ or ()],
                [] if _is_installed(thing) else [thing.__globals__[name] for name in used])


def fingerprint(thing: object) -> str:
    """The same for equal things in any session, as far as can be."""
    description = io.BytesIO()
    try:
        _Describer(description).dump(thing)
    except (pickle.PicklingError, AttributeError, RecursionError, TypeError, ValueError):
        # As for data that refer to themselves. Another session may then have to start afresh.
        return hashlib.sha256(dumps(thing)).hexdigest()
    return hashlib.sha256(description.getvalue()).hexdigest()


def _can_travel(thing: object) -> bool:
    try:
        dumps(thing)
    except Exception:
        return False
    return True


def _culprit(function: Any, seen: set[int]) -> str | None:
    """The name of a variable that the function uses, and that cannot be copied."""
    if not isinstance(function, types.FunctionType) or id(function) in seen:
        return None
    seen.add(id(function))
    used = {name: function.__globals__[name] for name in _names_in(function.__code__)
            if name in function.__globals__}
    cells = zip(function.__code__.co_freevars, function.__closure__ or ())
    for name, value in (used | {name: cell.cell_contents for name, cell in cells}).items():
        if id(value) not in seen and not _can_travel(value):
            return _culprit(value, seen) or name
    return None


def _settings() -> list[Callable[[], object]]:
    """The calls that give a worker this session's ways of computing."""
    def filter_warnings(filters: list[Any]) -> None:
        warnings.resetwarnings()
        getattr(warnings, "filters").extend(filters)

    calls: list[Any] = [functools.partial(np.seterr, **np.geterr()),
                        functools.partial(decimal.setcontext, decimal.getcontext()),
                        functools.partial(sys.setrecursionlimit, sys.getrecursionlimit())]
    # Only a filter that turns a warning into an error can change a result.
    if any(one[0] == "error" for one in warnings.filters):
        filters = list(filter(_can_travel, warnings.filters))
        calls.append(functools.partial(filter_warnings, filters))
    config = getattr(pd, "_config").config
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for name, option in config._registered_options.items():
            if name.startswith(("mode.", "compute.", "future.")):
                if (value := pd.get_option(name)) != option.defval:
                    calls.append(functools.partial(pd.set_option, name, value))
    return calls


class OwnFunctions:
    """The caller's functions, written to a folder as `script`."""

    def __init__(self, functions: Mapping[str, Function], folder: Path) -> None:
        if not isinstance(functions, Mapping) or not all(map(callable, functions.values())):
            raise InputError("functions is a dict of names and functions, or paths of scripts")
        self.functions = dict(functions)
        try:
            pickled = dumps((self.functions, _settings()))
        except Exception as error:
            name = next((name for name, one in functions.items() if not _can_travel(one)), "")
            what = _culprit(functions.get(name), set()) or "something"
            raise InputError(f"function {name} uses {what}, which cannot be copied to a worker: "
                             f"{error}. {_WAY_ROUND}") from error
        (folder / "functions.pickle").write_bytes(pickled)
        now = fingerprint(self.functions)
        self.fingerprint = _earlier_fingerprints.get(now, now)
        self.script = folder / "functions.py"
        self.script.write_text(_SCRIPT.format(fingerprint=self.fingerprint))

    def note_call(self) -> None:
        """A call at the prompt may fill a cache. That must not make the next run another study."""
        _earlier_fingerprints[fingerprint(self.functions)] = self.fingerprint
