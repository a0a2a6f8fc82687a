"""Monte-Carlo studies of estimators for survey samples, run by the Jackpot program.

    study = {"design": {"stages": [{"method": "srs", "n": 30}]},
             "statistics": {"mine": {"function": "f", "columns": ["y"]}},
             "estimators": {"jackknife": {"method": "jackknife"}}}
    results = jackpot.run(study, frame, {"f": lambda s: s["y"] @ s[".weight"]})

See help(jackpot.run).
"""

from jackpot._commands import check, draw, errors, probabilities, replicates, report, reproduce, run
from jackpot._plot import plot
from jackpot._program import (
    InputError,
    JackpotError,
    JackpotWarning,
    ProgramNotFound,
    Stopped,
    __version__,
    program,
    set_program,
)
from jackpot._slurm import collect, submit

__all__ = [
    "InputError", "JackpotError", "JackpotWarning", "ProgramNotFound", "Stopped", "__version__",
    "check", "collect", "draw", "errors", "plot", "probabilities", "program", "replicates",
    "report", "reproduce", "run", "set_program", "submit",
]
