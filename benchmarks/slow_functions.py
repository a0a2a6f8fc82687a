#!/usr/bin/env python3
"""Costly R functions in Jackpot, and in the loops of R's parallel package.

Each time is a whole command's on the clock, from the start of R or of the program. The last trial
needs lme4.
"""

import json
import os
import tempfile
from functools import partial
from pathlib import Path

from timing import ROOT, Study, measure, medians, parser, run_study

EXAMPLES = ROOT / "configs" / "examples"
SLEEPERS = """
nap <- function(seconds) {
  cat("call\\n", file = "calls", append = TRUE)
  Sys.sleep(seconds)
  1
}
even <- function(s) nap(0.4)
uneven <- function(s) nap(0.02 * 100^(sum(s$.row) %% 101 / 100))
"""
# Its arguments are the function, the workers, the kind of loop and the script. The samples are read
# from a file, so drawing them costs this side nothing.
LOOP = f"""
given <- commandArgs(TRUE)
source(given[4])
frame <- read.csv("{ROOT}/configs/populations/apipop.csv")[c("api00", "cname", "meals")]
frame$.row <- seq_len(nrow(frame))
drawn <- read.csv("samples.csv")
samples <- split(frame[drawn$row, ], drawn$replicate)
f <- get(given[1])
if (given[3] == "mclapply") {{
  library(lme4)
  done <- parallel::mclapply(samples, f, frame, mc.cores = as.integer(given[2]))
}} else {{
  cluster <- parallel::makeCluster(as.integer(given[2]))
  parallel::clusterExport(cluster, "nap")
  done <- getExportedValue("parallel", given[3])(cluster, samples, f)
  parallel::stopCluster(cluster)
}}
stopifnot(!vapply(done, inherits, NA, "try-error"))
"""


def main(folder: Path) -> None:
    options = parser(__doc__, rounds=3).parse_args()
    jackpot = options.jackpot.resolve()
    os.chdir(folder)
    Path("sleepers.R").write_text(SLEEPERS)
    Path("loop.R").write_text(LOOP)

    def compare(study: Study, script: Path, workers: int, loop: str) -> None:
        name = list(study["procedures"].values())[-1]["function"]
        count = str(study["replicates"])
        Path("study.json").write_text(json.dumps(study))
        Path("samples.csv").write_text(measure(
            [jackpot, "draw", "study.json", "--script", script, "--replicates", count]).output)
        calls = []

        def ours() -> float:
            Path("calls").write_text("")
            usage = run_study(jackpot, study, folder, "--script", str(script), "--keep-replicates",
                              count, threads=workers)
            calls.append(Path("calls").read_text().count("\n"))
            return usage.seconds

        theirs = partial(measure, ["Rscript", "loop.R", name, str(workers), loop, script])
        times = medians(options.rounds, {"ours": ours, "theirs": lambda: theirs().seconds})
        print(f"{name}: {count} replicates on {workers} workers take {times['ours']:.2f} s, "
              f"{times['ours'] / times['theirs']:.2f} times {loop}'s"
              + (f", in {max(calls)} calls" if any(calls) else ""))

    for name, loop in (("even", "parLapply"), ("uneven", "clusterApplyLB")):
        compare({"population": {"file": "apipop.csv"}, "statistics": {"Y": "mean(api00)"},
                 "design": {"stages": [{"method": "srs", "n": 100}]}, "replicates": 72,
                 "procedures": {"mine": {"function": name, "columns": ["api00"]}}},
                Path("sleepers.R"), 8, loop)
    areas = json.loads((EXAMPLES / "small-areas.json").read_text().split("\n", 1)[1])
    compare(areas | {"replicates": 400}, EXAMPLES / "small-areas.R", 2, "mclapply")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
