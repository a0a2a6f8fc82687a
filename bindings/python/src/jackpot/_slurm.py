"""Running a study as a Slurm job array."""

import filecmp
import hashlib
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Mapping, Sequence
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
from jackpot._study import Population, Study, WrittenStudy, program_flags, read_study

# `check` judges all other flags.
_ONLY_FOR_RUN = ("checkpoint_every", "keep_replicates", "max_time", "quiet", "reuse", "threads")
# The flags on which the results depend.
_DECISIVE = ("data_dir", "exact", "replicates", "seed")
# The files that tell one study from another. A pickle's bytes differ from session to session.
_TELLING = ("study.json", "population.frame", "functions.py", "submission.txt")


def _named_files(setting: object) -> Iterator[str]:
    if isinstance(setting, Mapping):
        if isinstance(setting.get("file"), str):
            yield setting["file"]
        setting = list(setting.values())
    for part in setting if isinstance(setting, list) else []:
        yield from _named_files(part)


def _describe(written: WrittenStudy, shards: int, flags: Mapping[str, object]) -> str:
    """What decides the results beside the written files: the flags, and the files left in place."""
    study = Path(written.words[0])
    files = [Path(word) for word in written.words]
    if study.is_file():
        files += [study.parent / name for name in _named_files(read_study(study))]
    lines = [str(shards), *as_flags({flag: flags[flag] for flag in _DECISIVE if flag in flags})]
    lines += [hashlib.sha256(file.read_bytes()).hexdigest() for file in files
              if file.is_file() and file.parent != written.folder]
    return "".join(f"{line}\n" for line in lines)


def _keep_as(written: Path, job: Path) -> None:
    """Jobs of an earlier submission may be reading the folder, so it is never replaced."""
    if not job.exists():
        if any((job.parent / name).exists()
               for name in ("checkpoint.bin", "results.csv", "shards")):
            raise InputError(f"{job.parent}: it holds another run. Choose another out")
        shutil.copytree(written, job)
        return
    for name in _TELLING:
        new, old = written / name, job / name
        if new.exists() != old.exists() or new.exists() and not filecmp.cmp(new, old, False):
            raise InputError(f"{job.parent}: it holds a job with another study, population, "
                             "function, seed, or number of replicates or shards. Choose "
                             "another out")


def submit(study: Study, population: Population = None, functions: Functions = None,
           out: PathLike = "jackpot-job", *, shards: int, sbatch: Sequence[str] = (),
           **flags: object) -> Path:
    """Checks a study here, and submits it to Slurm as an array of shards. Returns its folder.

    out: a folder that the cluster's nodes share. It gets the study, the data frame and the
        functions, so this session may end. Files that are given by their paths are not copied. The
        same call submits again whatever is missing.
    sbatch: options for sbatch, such as ["--time=4:00:00", "--cpus-per-task=8"].

    The other arguments are those of run(). collect() gives the results.
    """
    if not shutil.which("sbatch"):
        raise JackpotError("sbatch is not on the PATH. Call submit() on a cluster's login node")
    if shards < 1 or shards != int(shards):
        raise InputError("shards is a whole number from 1")
    if flags.get("overwrite"):
        raise InputError("a job cannot overwrite, since each requeue would start afresh")
    options = [sbatch] if isinstance(sbatch, str) else list(sbatch)
    if not all(option.startswith("-") for option in options):
        raise InputError('each option for sbatch is one word, such as "--partition=short"')
    folder = as_path(out).absolute()
    is_new = not (folder / "job").exists()
    with tempfile.TemporaryDirectory(prefix="jackpot-study-") as name:
        written = WrittenStudy(study, population, functions, Path(name))
        written.call("check", {flag: flags[flag] for flag in flags if flag not in _ONLY_FOR_RUN})
        Path(name, "submission.txt").write_text(_describe(written, int(shards), flags))
        _keep_as(Path(name), folder / "job")

    def moved(text: str) -> str:
        return text.replace(name, str(folder / "job"))

    shipped = Path(call_program(["list"], {"folder": True}).strip())
    variables = {key: moved(text) for key, text in written.variables.items()}
    done = subprocess.run(
        ["bash", str(shipped / "scripts" / "slurm" / "submit-array"),
         *options, str(int(shards)), str(folder), "run",
         *map(moved, written.words), *as_flags(program_flags(flags))],
        env=program_environment(variables | {"JACKPOT": str(matching_program())}),
        stdin=subprocess.DEVNULL, capture_output=True, text=True)
    print(done.stdout, end="")
    if done.returncode != 0:
        if is_new and not done.stdout:
            shutil.rmtree(folder / "job")
        raise JackpotError(f"Slurm did not take the job: {done.stderr.strip()}")
    return folder


def collect(out: PathLike) -> pd.DataFrame:
    """The results of a submitted study, as run() gives them. If shards are missing or unfinished,
    an InputError names them."""
    folder = as_path(out)
    shards = sorted(file.parent for file in folder.glob("shards/*/checkpoint.bin"))
    if not folder.is_dir():
        raise InputError(f"{folder}: there is no such folder")
    if shards:
        # Even after the merge's own job, since this gives the run's warnings.
        call_program(["merge", *map(str, shards)], {}, folder)
    elif not (folder / "results.csv").exists():
        raise InputError(f"{folder}: all shards are missing, since none has begun. Their "
                         f"messages go to {folder / 'logs'}")
    return read_results(folder)
