"""A study, its population and its functions as files."""

import functools
import json
import math
import os
import re
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from jackpot._frame import write_frame
from jackpot._functions import Functions, OwnFunctions
from jackpot._program import InputError, PathLike, as_flags, as_path, call_program
from jackpot._prompt import call_at_prompt

Study: TypeAlias = Mapping[str, Any] | PathLike
Population: TypeAlias = pd.DataFrame | PathLike | None


def _as_setting(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _as_setting(member) for key, member in value.items()}
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "tolist"):
        return _as_setting(value.tolist())
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [_as_setting(item) for item in value]
    if callable(value):
        raise InputError('in a study, a function stands under the key "function"')
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def _take_functions(value: Any, path: list[str], taken: dict[str, Any]) -> Any:
    """Gives each function that stands in the study a name, from its place there."""
    if callable(value) and len(path) == 2 and path[0] in ("estimators", "procedures", "statistics"):
        value = {"function": value}
    if callable(value) and len(path) > 1 and path[-1] == "function":
        taken[name := ".".join(path[:-1])] = value
        return name
    if isinstance(value, Mapping):
        return {key: _take_functions(one, [*path, str(key)], taken) for key, one in value.items()}
    if isinstance(value, (list, tuple)):
        return [_take_functions(one, [*path, str(at)], taken) for at, one in enumerate(value, 1)]
    return value


def read_study(file: PathLike) -> Any:
    """A study file is JSON that may hold comments."""
    try:
        data = as_path(file).read_bytes()
        text = data.decode(json.detect_encoding(data), errors="surrogateescape")
        return json.loads(re.sub(r'("(?:\\.|[^"\\])*")|//[^\n]*|/\*.*?\*/',
                                 lambda found: found[1] or "\n" * found[0].count("\n"), text,
                                 flags=re.DOTALL))
    except (OSError, ValueError) as error:
        raise InputError(f"{file}: {error}") from error


def _settings(study: Study, population: Population) -> dict[str, Any]:
    if not isinstance(study, Mapping):
        study = read_study(study)
    settings: dict[str, Any] = _as_setting(study)
    # What describes the study's own file gives way with it.
    kept = {**settings.get("population", {})} if population is not None else {}
    kept.pop("generate", None)
    kept.pop("function", None)
    if isinstance(population, pd.DataFrame):
        for key in ("delimiter", "decimal", "encoding", "skip", "skip_last", "table"):
            kept.pop(key, None)
        settings["population"] = kept | {"file": "population.frame"}
        return settings
    if isinstance(population, (str, os.PathLike)):
        settings["population"] = kept | {"file": os.fspath(population)}
    elif population is not None:
        raise InputError("population is a pandas DataFrame or the path of a file")
    # The study file lies elsewhere, so a file in the working directory needs its whole path.
    for one in (settings.get("population"), *settings.get("populations", {}).values()):
        if isinstance(one, dict) and as_path(str(one.get("file"))).is_file():
            one["file"] = os.path.abspath(as_path(one["file"]))
    return settings


class WrittenStudy:
    """A study whose files, where it needs any, are in a folder."""

    def __init__(self, study: Study, population: Population, functions: Functions,
                 folder: Path) -> None:
        if not isinstance(study, (Mapping, str, os.PathLike)):
            raise InputError("study is a dict or the path of a study file")
        inline: dict[str, Any] = {}
        study = _take_functions(study, [], inline)
        self.folder = folder
        self.variables: dict[str, str] = {}
        if isinstance(study, Mapping) or population is not None:
            file = folder / "study.json"
            text = json.dumps(_settings(study, population), indent=2)
            file.write_text(text)
            if isinstance(population, pd.DataFrame):
                held = folder / "population.pickle" if functions or inline else None
                write_frame(population, text, folder / "population.frame", held)
                self.variables = {"JACKPOT_FRAME": str(held)} if held else {}
        else:
            file = as_path(study)
        scripts: Any = [functions] if isinstance(functions, (str, os.PathLike)) else functions or []
        if not (isinstance(scripts, (list, tuple))
                and all(isinstance(one, (str, os.PathLike)) for one in scripts)):
            scripts, inline = [], {**scripts, **inline} if isinstance(scripts, Mapping) else scripts
        self.own = OwnFunctions(inline, folder) if inline else None
        if self.own:
            scripts = [*scripts, self.own.script]
        # What follows a command's name.
        self.words = [str(file), *as_flags({"script": scripts})]

    def plain(self, text: str) -> str:
        """Messages name files that the caller never saw."""
        text = text.replace(f"{self.folder}{os.sep}", "")
        return text.replace("population.frame", "the data frame")

    def call(self, command: str, options: Mapping[str, object], out: Path | None = None) -> str:
        at_prompt = None
        if self.own and options.get("verify", True):
            at_prompt = functools.partial(call_at_prompt, self.own)
        return call_program([command, *self.words], program_flags(options), out, self.plain,
                            self.variables, at_prompt)


def program_flags(options: Mapping[str, object]) -> dict[str, object]:
    flags = {name: value for name, value in options.items() if name != "verify"}
    if isinstance(earlier := flags.get("reuse"), pd.DataFrame):
        flags["reuse"] = earlier.attrs.get("out", "")
    return flags


def call_on_study(command: str, study: Study, population: Population, functions: Functions,
                  options: Mapping[str, object], out: Path | None = None) -> str:
    with tempfile.TemporaryDirectory(prefix="jackpot-study-") as folder:
        return WrittenStudy(study, population, functions, Path(folder)).call(command, options, out)
