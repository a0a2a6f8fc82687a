"""Running a study as a Slurm job array."""

import filecmp
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from jackpot._commands import read_results
from jackpot._functions import Functions
from jackpot._program import (
    InputError,
    JackpotError,
    PathLike,
    as_flags,
    as_path,
    call_program,
    matching_program,
    program_environment,
)
from jackpot._study import Population, Study, WrittenStudy, program_flags

# The flags that `check` takes too.
_CHECKED = ("allow_unrepeatable", "data_dir", "exact", "plugin", "replicates", "script_timeout",
            "seed", "verify")
# The files that tell one study from another. A pickle's bytes differ from session to session.
_TELLING = ("study.json", "population.frame", "functions.py", "shards.txt")


def _keep_as(written: Path, job: Path) -> None:
    """Jobs of an earlier submission may be reading the folder, so it is never replaced."""
    if not job.exists():
        shutil.copytree(written, job)
        return
    for name in _TELLING:
        new, old = written / name, job / name
        if new.exists() != old.exists() or new.exists() and not filecmp.cmp(new, old, False):
            raise InputError(f"{job.parent}: it holds a job with another study, data frame, "
                             "function or number of shards. Choose another out")


def submit(study: Study, population: Population = None, functions: Functions = None,
           out: PathLike = "jackpot-job", *, shards: int, sbatch: Sequence[str] = (),
           **flags: object) -> Path:
    """Checks a study here, and submits it to Slurm as an array of shards. Returns its folder.

    out: a folder that the cluster's nodes share. It gets the study, the data frame and the
        functions, so this session may end. The same call submits again whatever is missing.
    sbatch: options for sbatch, such as ["--time=4:00:00", "--cpus-per-task=8"].

    The other arguments are those of run(). collect() gives the results.
    """
    if not shutil.which("sbatch"):
        raise JackpotError("sbatch is not on the PATH. Call submit() on a cluster's login node")
    if shards < 1 or shards != int(shards):
        raise InputError("shards is a whole number from 1")
    if flags.get("overwrite"):
        raise InputError("a job cannot overwrite, since each requeue would start afresh")
    folder = as_path(out).absolute()
    with tempfile.TemporaryDirectory(prefix="jackpot-study-") as name:
        written = WrittenStudy(study, population, functions, Path(name))
        written.call("check", {flag: flags[flag] for flag in _CHECKED if flag in flags})
        Path(name, "shards.txt").write_text(f"{int(shards)}\n")
        _keep_as(Path(name), folder / "job")

    def moved(text: str) -> str:
        return text.replace(name, str(folder / "job"))

    shipped = Path(call_program(["list"], {"folder": True}).strip())
    variables = {key: moved(text) for key, text in written.variables.items()}
    done = subprocess.run(
        ["bash", str(shipped / "scripts" / "slurm" / "submit-array"),
         *([sbatch] if isinstance(sbatch, str) else sbatch), str(int(shards)), str(folder), "run",
         *map(moved, written.words), *as_flags(program_flags(flags))],
        env=program_environment(variables | {"JACKPOT": str(matching_program())}),
        stdin=subprocess.DEVNULL, capture_output=True, text=True)
    print(done.stdout, end="")
    if done.returncode != 0:
        raise JackpotError(f"Slurm did not take the job: {done.stderr.strip()}")
    return folder


def collect(out: PathLike) -> pd.DataFrame:
    """The results of a submitted study, as run() gives them. If shards are missing or unfinished,
    an InputError names them."""
    folder = as_path(out)
    shards = sorted(file.parent for file in folder.glob("shards/*/checkpoint.bin"))
    if not (folder / "results.csv").exists():
        if not shards:
            raise InputError(f"{folder}: all shards are missing, since none has begun. Their "
                             f"messages go to {folder / 'logs'}")
        call_program(["merge", *map(str, shards)], {}, folder)
    return read_results(folder)
