"""The commands. Further keyword arguments are the program's flags, with _ for -."""

import io
import os
import pickle
import tempfile
from pathlib import Path

import pandas as pd

from jackpot._functions import Functions
from jackpot._program import InputError, PathLike, as_path, call_program
from jackpot._study import Population, Study, call_on_study

_LABELS = {"population", "design", "event", "procedure", "statistic", "domain", "term",
           "estimator", "measure", "function", "message", "paper", "table", "study", "sample"}


def _read_table(source: Path | io.StringIO) -> pd.DataFrame:
    """Labels stay text, even where they look like numbers or NA."""
    table = pd.read_csv(source, dtype=str, keep_default_na=False)
    for name in table:
        column = table[name].str.replace(r"^'([-+=@])", r"\1", regex=True)
        table[name] = column
        for kind in () if name in _LABELS else ("int64", "float64"):
            try:
                table[name] = column.replace({"NA": "nan", "": "nan"}).astype(kind)
                break
            except (ValueError, OverflowError):
                continue
    return table


def _new_folder(out: PathLike | None) -> Path:
    return as_path(tempfile.mkdtemp(prefix="jackpot-") if out is None else out).absolute()


def _folder_of(results: pd.DataFrame | PathLike) -> Path:
    if not isinstance(results, pd.DataFrame):
        return as_path(results)
    if "out" not in results.attrs:
        raise InputError("expected what run() returned, or the path of its folder")
    return Path(results.attrs["out"])


def read_results(folder: Path) -> pd.DataFrame:
    file = folder / "results.csv"
    # A shard has no results of its own.
    results = _read_table(file) if file.exists() else pd.DataFrame()
    results.attrs["out"] = str(folder)
    return results


def run(study: Study, population: Population = None, functions: Functions = None, *,
        out: PathLike | None = None, verify: bool = True, **flags: object) -> pd.DataFrame:
    """Runs a study on all cores, and returns a row for each number that it measures.

    study: a dict with the keys of a study file, or the path of one.
    population: a data frame or the path of a file, in place of the study's own.
    functions: the functions that the study names under "function", by name; or paths of scripts.
        A function may also stand in the study itself, in place of its name.
    out: the folder for the results, by default a new temporary one; kept in attrs["out"]. A call
        that names the folder of an interrupted run continues it.
    verify: whether to call each function once here and once in a worker, on the same sample and
        seed, and stop if the two differ.
    flags: threads, replicates, seed, exact, quiet, overwrite, max_time, keep_replicates, shard,
        script_timeout, allow_unrepeatable; and reuse, with an earlier run's results or folder.

    A function receives one sample as a dict of NumPy arrays: the "columns" that the study asks
    for, and ".weight", ".pi", ".stratum", ".psu" and ".row". With "data": "frame" in its entry it
    receives those rows of the data frame instead.

    - A statistic's returns the estimate, or a dict of "estimate" and perhaps "variance" or "se",
      and "lower" and "upper", which are reported under the estimator "own". A dict or series of
      numbers gives a result for each term. Jackknives and bootstraps call it again with other
      values of ".weight".
    - An estimator's also gets ".linearized", and with "joint" the matrix ".joint". It returns the
      variance.
    - A procedure's gets every sampled row, and perhaps the frame as a second argument. It returns a
      table of "estimate", perhaps "variance" or "se", "lower", "upper" and "p_value", and those of
      "procedure", "statistic", "domain", "term" and "estimator" that tell its rows apart.
    - A stage's gets the units to draw from, with ".pi" and ".row". It returns their positions from
      0, or a boolean for each.

    Functions run in fresh interpreters, with copies of the variables and modules that they use.
    Random numbers are seeded by replicate. An exception is a counted failure: see errors().

    Raises InputError for a mistake in the input, and Stopped for a run that can continue.
    """
    folder = _new_folder(out)
    call_on_study("run", study, population, functions, {**flags, "verify": verify}, folder)
    return read_results(folder)


def check(study: Study, population: Population = None, functions: Functions = None,
          **flags: object) -> None:
    """Validates a study, and prints its true values and expected time. Arguments as for run()."""
    print(call_on_study("check", study, population, functions, flags), end="")


def reproduce(paper: str, *, out: PathLike | None = None, **flags: object) -> pd.DataFrame:
    """Reruns a paper that `jackpot list` names, or "all". Returns a row for each printed cell."""
    folder = _new_folder(out)
    call_program(["reproduce", paper], flags, folder)
    files = sorted(folder.glob(f"{'*' if paper == 'all' else paper}/comparison.csv"))
    tables = [_read_table(file) for file in files]
    comparison = pd.concat(tables or [pd.DataFrame()], ignore_index=True)
    comparison.attrs["out"] = str(folder if paper == "all" else folder / paper)
    return comparison


def draw(study: Study, population: Population = None, functions: Functions = None, *,
         replicates: int = 1, **flags: object) -> pd.DataFrame:
    """The samples that run() uses: replicate, row (from 1) and weight."""
    options = dict(flags, replicates=replicates)
    return _read_table(io.StringIO(call_on_study("draw", study, population, functions, options)))


def probabilities(study: Study, population: Population = None, functions: Functions = None, *,
                  joint: bool = False, **flags: object) -> pd.DataFrame:
    """The inclusion probabilities of rows (from 1), or of their pairs."""
    text = call_on_study("probabilities", study, population, functions, {**flags, "joint": joint})
    return _read_table(io.StringIO(text))


def replicates(study: Study | pd.DataFrame, population: Population = None,
               functions: Functions = None, *, count: int = 100, first: int = 1,
               **flags: object) -> pd.DataFrame:
    """The estimates, variances and limits in some of the samples that run() uses.

    Given what run() returned, or its folder: those that it kept with keep_replicates.
    """
    if isinstance(study, pd.DataFrame) or (isinstance(study, (str, os.PathLike))
                                           and as_path(study).is_dir()):
        if (file := _folder_of(study) / "replicates.csv").exists():
            return _read_table(file)
        raise InputError("this run kept no replicates. Repeat it with keep_replicates=100 and the "
                         "same out, or give replicates() the study itself")
    options = dict(flags, replicates=count, replicate=first)
    text = call_on_study("estimate", study, population, functions, options)
    return _read_table(io.StringIO(text))


def report(results: pd.DataFrame | PathLike) -> Path:
    """Writes tables and plots in the folder of a run or a paper. Returns report.html's path."""
    folder = _folder_of(results)
    call_program(["report", str(folder)], {})
    return folder / "report.html"


def errors(results: pd.DataFrame | PathLike, population: Population = None) -> pd.DataFrame:
    """The first calls in which a function failed: replicate, message and the sample it received.

    `f(errors(results)["sample"][0])` repeats one. The samples are pickles, so read only folders
    that you trust. The population is needed only for a run of release 0.2, to type its booleans.
    """
    folder = _folder_of(results) / "script-errors"
    if not folder.exists():
        tables = [errors(own.parent, population)
                  for own in sorted(folder.parent.glob("shards/*/script-errors"))]
        return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()

    def read_sample(name: str) -> object:
        if (saved := (folder / name).with_suffix(".pickle")).exists():
            return pickle.loads(saved.read_bytes())
        # Another language's function, or an earlier release's run.
        table = pd.read_csv(folder / name, keep_default_na=False, float_precision="round_trip")
        sample = {}
        for column in table:
            values = table[column].to_numpy()
            kind = (str if values.dtype == object
                    else int if column in (".stratum", ".psu", ".row") else float)
            if isinstance(population, pd.DataFrame) and column in population:
                kind = bool if population[column].dtype.kind == "b" else kind
            if not column.startswith(".joint."):
                sample[column] = values.astype(kind)
        if ".joint.1" in table:
            sample[".joint"] = table.filter(like=".joint.").to_numpy(float)
        return sample

    table = _read_table(folder / "errors.csv")
    frames = [folder / f"{Path(name).stem}-frame.pickle" for name in table["sample"]]
    if any(file.exists() for file in frames):
        table["frame"] = [pickle.loads(file.read_bytes()) if file.exists() else None
                          for file in frames]
    table["sample"] = [read_sample(name) for name in table["sample"]]
    return table
