#!/usr/bin/env python3
"""What a package's data frame costs: passing it, a call on its rows, and a draw from a large one.

It needs both packages installed. Times are on the clock, on one thread.
"""

import json
import os
import tempfile
from functools import partial
from pathlib import Path

from timing import last_number, medians, parser

# Each prints the seconds of one run, after a first that loads what it needs. Its arguments are the
# study, the frame's rows and columns, and "frame" or "file".
SESSIONS = {"R": """
given <- commandArgs(TRUE)
size <- as.integer(given[2:3])
frame <- as.data.frame(matrix(runif(prod(size)), size[1L]))
if (given[4L] == "file") {
  saveRDS(frame, "frame.rds", compress = FALSE)
  frame <- "frame.rds"
}
functions <- if (grepl("function", given[1L])) {
  list(nothing = function(s) 1, draw = function(u) sample.int(nrow(u), 100L, useHash = TRUE))
}
go <- function() jackpot::run(jsonlite::parse_json(given[1L]), frame, functions, threads = 1)
invisible(jackpot::draw(list(design = list(stages = list(list(method = "srs", n = 1)))), cars))
cat(system.time(go())[["elapsed"]])
""", "Python": """
import json, random, sys, time, jackpot, numpy, pandas
study, rows, columns, form = sys.argv[1:]
frame = pandas.DataFrame(numpy.random.random((int(rows), int(columns))),
                         columns=[f"V{j + 1}" for j in range(int(columns))])
if form == "file":
    frame.to_stata("frame.dta")
    frame = "frame.dta"
functions = {"nothing": lambda s: 1.0, "draw": lambda u: random.sample(range(len(u[".pi"])), 100)}
jackpot.draw({"population": {"file": "mu284.csv"},
              "design": {"stages": [{"method": "srs", "n": 1}]}})
start = time.perf_counter()
jackpot.run(json.loads(study), frame, functions if "function" in study else None, threads=1,
            quiet=True)
print(time.perf_counter() - start)
"""}
SRS = {"method": "srs", "n": 100}


def main(folder: str) -> None:
    flags = parser(__doc__, rounds=3)
    flags.add_argument("--python", default="python3", help="an interpreter that has the package")
    options = flags.parse_args()
    os.environ["JACKPOT_PROGRAM"] = os.path.abspath(options.jackpot)
    os.chdir(folder)
    interpreters = {"R": "Rscript", "Python": options.python}
    for language, text in SESSIONS.items():
        Path(language).write_text(text)

    def seconds(language: str, rows: int, columns: int, form: str, stage: object,
                statistic: object, replicates: int) -> float:
        study = {"design": {"stages": [stage]}, "statistics": {"Y": statistic},
                 "replicates": replicates}
        return last_number([interpreters[language], language, json.dumps(study), str(rows),
                            str(columns), form])

    def each(trial: "partial[float]", count: int) -> float:
        """The seconds that one more replicate takes."""
        times = medians(options.rounds, {"long": partial(trial, count + 64),
                                         "short": partial(trial, 64)})
        return (times["long"] - times["short"]) / count

    for language in SESSIONS:
        print(language)
        for used in (1, 20):
            total = f"total({' + '.join(f'V{j + 1}' for j in range(used))})"
            times = medians(options.rounds, {
                form: partial(seconds, language, 200_000, 20, form, SRS, total, 8)
                for form in ("frame", "file")})
            print(f"  200,000 x 20, {used} in use: {times['frame']:.2f} s as a frame, "
                  f"{times['frame'] / times['file']:.2f} times the file's")
        nothing = {"function": "nothing", "columns": ["V1", "V2"]}
        call = each(partial(seconds, language, 5000, 2, "frame", SRS, nothing), 200_000)
        print(f"  an empty function at n = 100, with its sample: {1e6 * call:.1f} µs")
        stage = {"function": "draw", "columns": ["V1"], "n": 100}
        draw = each(partial(seconds, language, 1_000_000, 2, "frame", stage, "total(V2)"), 2000)
        print(f"  a function's draw from a million rows: {1e3 * draw:.2f} ms")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(folder)
