#!/usr/bin/env python3
"""Times studies of a statistical office's size: 520,000 persons, 400 clusters of 20, 33 margins.

The parts: `baseline` runs the six jobs of baselines/office.cpp beside it, and compares their values
on one sample. `rows` does the same with office_rows.cpp, which adds two continuous variables.
`margins` compares 900 overlapping raking margins with 90.
`resamples` gives the cost of 500 resamples of both stages, in replicates with no estimator.
"""

import csv
import io
import json
import random
import sys
import tempfile
from functools import partial
from pathlib import Path

from timing import (BASELINES, Study, compile_baseline, last_number, measure, medians,
                    microseconds_each, parser, run_study)

ESTIMATORS: dict[str, Study] = {
    "lin": {"method": "with-replacement"},
    "dom": {"method": "with-replacement"},
    "jk": {"method": "delete-cluster"},
    "boot": {"method": "rao-wu", "resamples": 500},
}
#: By baseline: its jobs, and their replicates for about a second.
JOBS = {
    "office": {"greg-lin": 4000, "rake-lin": 4000, "greg-jk": 200, "rake-jk": 200, "rake-boot": 80,
               "domains": 4000},
    "office_rows": {"greg-lin": 3000, "rake-lin": 2000, "greg-jk": 800, "rake-dom": 1200,
                    "rake-jk": 24, "rake-boot": 16},
}


def write_frame(folder: Path, baseline: str = "office") -> Path:
    frame = folder / f"{baseline}.csv"
    words = ["1", "continuous"] if baseline == "office_rows" else []
    frame.write_text(measure([sys.executable, BASELINES / "office_frame.py", *words]).output)
    return frame


def office_study(frame: Path, job: str) -> Study:
    """One of JOBS, or "plain" for the same design with no calibration."""
    study: Study = {
        "population": {"file": str(frame)},
        "design": {"strata": "st", "stages": [
            {"cluster": "psu", "method": "brewer", "size": "count()", "n": 8},
            {"method": "srs", "n": 20}]},
        "statistics": {"inc": "mean(inc)", "emp": "mean(emp)"},
        "estimators": {"v": ESTIMATORS[job.partition("-")[2] or "lin"]},
    }
    if job in ("domains", "rake-dom"):
        study["statistics"] = {"inc": {"formula": "mean(inc)", "by": "dom"}}
    if job not in ("domains", "plain"):
        continuous = ["a", "b"] if frame.stem == "office_rows" else []
        study["calibration"] = {
            "variables": ["factor(agesex)", "factor(reg)", "factor(edu)", *continuous],
            "function": "raking" if job.startswith("rake") else "linear",
        }
    return study


def largest_difference(jackpot: Path, office: Path, frame: Path, job: str) -> float:
    """On one sample, relative. The two bootstraps differ in their resamples, so only estimates."""
    file = frame.parent / "one.json"
    file.write_text(json.dumps(office_study(frame, job)))
    drawn = csv.DictReader(io.StringIO(measure([jackpot, "draw", file]).output))
    rows = frame.parent / "rows.txt"
    rows.write_text("".join(f"{unit['row']}\n" for unit in drawn))
    theirs = [float(line) for line in measure([office, frame, job, "1", rows]).output.split()]
    table = csv.DictReader(io.StringIO(measure([jackpot, "estimate", file, "--rows", rows]).output))
    ours = [float(row[column]) for row in table for column in ("estimate", "variance")]
    pairs = list(zip(ours, theirs, strict=True))
    return max(abs(a / b - 1) for a, b in pairs[::2 if job == "rake-boot" else 1])


def seconds_to_prepare(jackpot: Path, study: Study, folder: Path) -> float:
    run_study(jackpot, study, folder, "--replicates", "2")
    timing = json.loads((folder / "out" / "manifest.json").read_text())["timing"]
    return float(timing["prepare_seconds"])


def against_baseline(jackpot: Path, frame: Path, rounds: int, arch: str) -> None:
    folder = frame.parent
    office = compile_baseline(frame.stem, folder, arch)
    print(f"\n{'job':<10}{'ms':>8}{frame.stem:>12}{'ratio':>7}{'prepared / plain':>18}"
          f"{'peak MiB':>10}{'difference':>12}")
    for job, count in JOBS[frame.stem].items():
        study = office_study(frame, job)
        ours, theirs, prepared, plain = medians(rounds, {
            0: partial(microseconds_each, jackpot, study, folder, count),
            1: partial(last_number, [office, frame, job, str(count // 2)]),
            2: partial(seconds_to_prepare, jackpot, study, folder),
            3: partial(seconds_to_prepare, jackpot, office_study(frame, "plain"), folder),
        }).values()
        peak = run_study(jackpot, study, folder, "--replicates", str(count)).peak_mib
        print(f"{job:<10}{ours / 1000:8.3f}{theirs / 1000:12.3f}{theirs / ours:7.1f}"
              f"{prepared / plain:18.2f}{peak:10.0f}"
              f"{largest_difference(jackpot, office, frame, job):12.0e}", flush=True)


def margins_study(folder: Path, levels: int, estimator: str) -> Study:
    """Three crossed factors, and 600 clusters of 20."""
    frame = folder / f"margins-{levels}.csv"
    draw = random.Random(1)
    frame.write_text("psu,a,b,c,y\n" + "".join(
        f"{row // 100},{draw.randrange(levels)},{draw.randrange(levels)},"
        f"{draw.randrange(levels)},{draw.gauss(10, 2):.3f}\n" for row in range(300_000)))
    return {
        "population": {"file": str(frame)},
        "design": {"stages": [{"cluster": "psu", "method": "srs", "n": 600},
                              {"method": "srs", "n": 20}]},
        "calibration": {"variables": [f"factor({name})" for name in "abc"], "function": "raking"},
        "statistics": {"y": "mean(y)"},
        "estimators": {"v": ESTIMATORS[estimator]},
    }


def many_margins(jackpot: Path, folder: Path, rounds: int) -> None:
    print(f"\n{'estimator':<10}{'90, ms':>8}{'900, ms':>9}{'ratio':>7}")
    for estimator, count in (("lin", 200), ("jk", 8)):
        few, many = medians(rounds, {
            levels: partial(microseconds_each, jackpot, margins_study(folder, levels, estimator),
                            folder, count) for levels in (30, 300)}).values()
        print(f"{estimator:<10}{few / 1000:8.2f}{many / 1000:9.2f}{many / few:7.1f}", flush=True)


def resamples_in_draws(jackpot: Path, frame: Path, rounds: int) -> None:
    def timed(estimators: Study, count: int) -> float:
        study = office_study(frame, "plain") | {"estimators": estimators}
        return microseconds_each(jackpot, study, frame.parent, count)

    methods = ("rao-wu-yue-beaumont", "rao-wu")
    times = medians(rounds, {"draw": partial(timed, {}, 4000)} | {
        method: partial(timed, {"v": {"method": method}}, 80) for method in methods})
    print(f"\n{'method':<22}{'ms':>8}{'draws':>7}")
    for method, time in times.items():
        print(f"{method:<22}{time / 1000:8.3f}{time / times['draw']:7.0f}")


def main() -> None:
    flags = parser(__doc__, rounds=3)
    parts = ["baseline", "rows", "margins", "resamples"]
    flags.add_argument("parts", nargs="*", default=parts)
    flags.add_argument("--arch", default="native", help="what the baseline is compiled for")
    given = flags.parse_args()
    if unknown := set(given.parts) - set(parts):
        flags.error(f"no part is named {', '.join(unknown)}")
    with tempfile.TemporaryDirectory() as name:
        frame = write_frame(Path(name))
        if "baseline" in given.parts:
            against_baseline(given.jackpot, frame, given.rounds, given.arch)
        if "rows" in given.parts:
            against_baseline(given.jackpot, write_frame(frame.parent, "office_rows"), given.rounds,
                             given.arch)
        if "margins" in given.parts:
            many_margins(given.jackpot, frame.parent, given.rounds)
        if "resamples" in given.parts:
            resamples_in_draws(given.jackpot, frame, given.rounds)


if __name__ == "__main__":
    main()
