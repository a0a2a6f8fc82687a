#!/usr/bin/env python3
"""A 500-resample bootstrap study on one thread: Jackpot beside R's survey.

Both draw 40 of MU284's municipalities and estimate the variance of a ratio. The mean variance
estimates are printed too, to show that both do the same work. Exits with 1 below 100 times.
"""

import csv
import os
import tempfile
from functools import partial
from pathlib import Path

from timing import ROOT, Study, measure, medians, microseconds_each, parser

SAMPLE_SIZE = 40
RESAMPLES = 500
TARGET = 100
# survey's three bootstraps, each with its counterpart. The last pair both sample from copies.
PAIRS = {"subbootstrap": "rao-wu", "mrbbootstrap": "preston", "bootstrap": "pseudo-population"}


def study_with(method: str) -> Study:
    return {
        "population": {"file": "mu284.csv"},
        "design": {"stages": [{"method": "srs", "n": SAMPLE_SIZE}]},
        "statistics": {"R": "total(SS82) / total(CS82)"},
        "estimators": {method: {"method": method, "resamples": RESAMPLES}},
    }


def mean_variance(results: Path) -> str:
    with results.open(newline="") as file:
        row = next(row for row in csv.DictReader(file) if row["measure"] == "mean-variance")
    return f"{float(row['value']):.4f} ({float(row['mcse']):.4f})"


def main() -> None:
    flags = parser(__doc__, rounds=3)
    flags.add_argument("--replicates", type=int, default=30, help="R's; ours are 300 times it")
    options = flags.parse_args()
    os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
    variances: dict[str, str] = {}

    def in_r(kind: str) -> float:
        files = [ROOT / "benchmarks/bootstrap.R", ROOT / "configs/populations/mu284.csv"]
        numbers = map(str, [SAMPLE_SIZE, RESAMPLES, options.replicates])
        mean, se, time = map(float, measure(["Rscript", *files, kind, *numbers]).output.split())
        variances[kind] = f"{mean:.4f} ({se:.4f})"
        return time

    def in_jackpot(method: str) -> float:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            replicates = 300 * options.replicates
            time = microseconds_each(options.jackpot, study_with(method), folder, replicates)
            variances[method] = mean_variance(folder / "out" / "results.csv")
        return time

    ratios = []
    print(f"{'survey':14}{'Jackpot':19}{'R, us':>8}{'ours, us':>10}{'ratio':>7}  mean v (SE)")
    for kind, method in PAIRS.items():
        trials = {"r": partial(in_r, kind), "ours": partial(in_jackpot, method)}
        time = medians(options.rounds, trials)
        ratios.append(time["r"] / time["ours"])
        print(
            f"{kind:14}{method:19}{time['r']:8.0f}{time['ours']:10.1f}{ratios[-1]:7.0f}"
            f"  {variances[kind]} and {variances[method]}"
        )
    if min(ratios) < TARGET:
        raise SystemExit(f"below the target of {TARGET} times")


if __name__ == "__main__":
    main()
