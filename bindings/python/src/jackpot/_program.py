"""Finding the program and running it."""

import functools
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import IO, Any

import numpy as np

__version__ = "0.3.0"

PathLike = str | os.PathLike[str]

Prompt = Callable[[dict[str, Any]], dict[str, Any]]

# The variables by which the program would join an MPI job, or take another call's frame.
_WITHHELD = re.compile("OMPI_|PMIX?_|SLURM_STEP_NUM_TASKS$|JACKPOT_(FRAME|PROMPT|CALLER)$")

_chosen: str | None = None


class JackpotError(RuntimeError):
    """The program failed."""


class InputError(JackpotError, ValueError):
    """A mistake in the study, the population or a function."""


class ProgramNotFound(JackpotError):
    """The program is not installed, or not where it was said to be."""


class Stopped(JackpotError):
    """The run stopped early. Repeating the call with this `out` continues it."""

    out: Path | None = None


class JackpotWarning(UserWarning):
    """What to know before trusting the results."""


def set_program(path: PathLike | None) -> None:
    """Names the program, in place of the variable JACKPOT_PROGRAM and the PATH."""
    global _chosen
    _chosen = None if path is None else os.fspath(path)


def program() -> Path:
    """The program that set_program() or JACKPOT_PROGRAM names; else the package's own, if it has
    one; else jackpot on the PATH."""
    named = _chosen or os.environ.get("JACKPOT_PROGRAM")
    own = os.fspath(Path(__file__).with_name("program") / "bin")
    if found := (shutil.which(os.path.expanduser(named)) if named
                 else shutil.which("jackpot", path=own) or shutil.which("jackpot")):
        return Path(found).absolute()
    raise ProgramNotFound(
        (f"There is no program {named}. " if named else "The program jackpot is not on the PATH. ")
        + "Name it with jackpot.set_program() or the variable JACKPOT_PROGRAM. Build it with "
        "scripts/build in Jackpot's source, or install this package again, which then brings its "
        "own: see docs/install.md there."
    )


@functools.cache
def _check_version(path: Path, changed: float) -> None:
    """The program must have this package's version, but for the last number."""
    said = subprocess.run([path, "--version"], capture_output=True, text=True).stdout.strip()
    if not said.startswith(f"jackpot {__version__.rpartition('.')[0]}."):
        raise ProgramNotFound(
            f'This package has version {__version__}, but {path} says "{said}". Install both from '
            "one source, or name another program with jackpot.set_program().")


def matching_program() -> Path:
    path = program()
    _check_version(path, path.stat().st_mtime)
    return path


def program_environment(variables: Mapping[str, str]) -> dict[str, str]:
    """This session's variables, but for those by which the program would join an MPI job."""
    return {**{name: text for name, text in os.environ.items() if not _WITHHELD.match(name)},
            "JACKPOT_PYTHON": sys.executable,
            "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)), **variables}


def as_path(path: PathLike) -> Path:
    return Path(os.path.expanduser(path))


def as_flags(options: Mapping[str, object]) -> list[str]:
    """{"max_time": 60, "exact": True} becomes --max-time 60 --exact."""
    words = []
    for name, value in options.items():
        flag = "--" + name.replace("_", "-")
        if isinstance(value, (bool, np.bool_)):
            words += [flag] if value else []
        elif value is not None:
            for one in value if isinstance(value, (list, tuple)) else [value]:
                words += [flag, os.path.expanduser(str(one))]
    return words


def _how_to_continue(out: Path | None) -> str:
    return f"To continue, repeat the call with out={str(out)!r}." if out else ""


def _echo(printed: IO[str]) -> None:
    for line in printed:
        print(line, end="", file=sys.stderr, flush=True)


def _follow(process: "subprocess.Popen[str]", events: IO[str], reword: Callable[[str], str],
            at_prompt: Prompt | None) -> tuple[list[str], str]:
    """Shows progress and what functions print as they come, and answers the program's calls.
    Returns the warnings and the error."""
    echo = threading.Thread(target=_echo, args=[process.stderr], daemon=True)
    echo.start()
    said: dict[str, list[str]] = {"warning": [], "error": []}
    unread = ""
    has_ended = False
    while not has_ended:
        echo.join(0.02)
        has_ended = not echo.is_alive() and process.wait() is not None
        *lines, unread = (unread + events.read()).split("\n")
        for event in map(json.loads, lines):
            print(reword(event.get("note", "")), end="", file=sys.stderr, flush=True)
            for kind in said.keys() & event.keys():
                said[kind].append(reword(event[kind]))
            if "call" in event and at_prompt:
                print(json.dumps(at_prompt(event)), file=process.stdin, flush=True)
    return said["warning"], "\n".join(said["error"])


def _stop_gently(process: "subprocess.Popen[str]", out: Path | None) -> None:
    """Lets the program save its work before it goes."""
    process.send_signal(getattr(signal, "CTRL_BREAK_EVENT", signal.SIGINT))
    try:
        process.wait(timeout=5)
    except subprocess.TimeoutExpired:
        process.kill()
    print("Stopped.", _how_to_continue(out), file=sys.stderr)


def call_program(words: Sequence[str], options: Mapping[str, object], out: Path | None = None,
                 reword: Callable[[str], str] = str, variables: Mapping[str, str] | None = None,
                 at_prompt: Prompt | None = None) -> str:
    """Runs a command, and returns what it printed. `out` is the folder of a run. `variables` are
    added to the environment, and `at_prompt` answers the event "call"."""
    command = [str(matching_program()), *words, *as_flags({**options, "out": out})]
    with (tempfile.TemporaryDirectory(prefix="jackpot-call-") as folder,
          open(Path(folder, "printed"), "w+", encoding="utf-8") as printed,
          open(Path(folder, "events"), "w+", encoding="utf-8") as events):
        # The program stops if its caller dies. In a group of its own, it gets no Ctrl-C but ours.
        environment = program_environment({
            "JACKPOT_EVENTS": events.name, "JACKPOT_CALLER": str(os.getpid()), **(variables or {}),
            **({"JACKPOT_PROMPT": "1"} if at_prompt else {})})
        with subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=printed, stderr=subprocess.PIPE,
            encoding="utf-8", errors="replace", env=environment, start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        ) as process:
            try:
                warned, error = _follow(process, events, reword, at_prompt)
            except BaseException:
                _stop_gently(process, out)
                raise
        printed.seek(0)
        text = reword(printed.read())
    for message in warned:
        warnings.warn(message, JackpotWarning, stacklevel=3 if reword is str else 5)
    status = process.returncode
    if status == 3:
        stopped = Stopped(f"The run stopped early. {_how_to_continue(out)}")
        stopped.out = out
        raise stopped
    # With status 1 and no error, reproduce reports that a cell differs.
    if status != 0 and (error or status != 1 or words[0] != "reproduce"):
        kind = InputError if status == 2 else JackpotError
        raise kind(error or f"The program ended with status {status}")
    return text
