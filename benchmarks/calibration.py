#!/usr/bin/env python3
"""Kott and Liao's Table 6.1 on one thread, against recalibrating replicate weights with R's survey.

Jackpot runs the whole study, start-up included. R runs the conventional jackknife alone, on the
study's first samples, in two ways: through calibrate(), and through its solver grake() directly.
The second gives the paper's standard errors, which must equal Jackpot's.
"""

import csv
import json
import math
import tempfile
from pathlib import Path

from timing import ROOT, Study, measure, medians, parser, run_study

TARGET = 100


def write_frame(jackpot: Path, study: Study, folder: Path) -> Path:
    """The prepared population. Its respondents are read off a design that favours them."""
    stage = {"method": "poisson", "size": "responds + 1", "n": 1}
    file = folder / "respondents.json"
    file.write_text(json.dumps({"population": study["population"], "design": {"stages": [stage]}}))
    printed = measure([jackpot, "probabilities", file]).output
    pi = [float(row["pi"]) for row in csv.DictReader(printed.splitlines())]
    with (ROOT / "configs/populations/mu284.csv").open() as source:
        rows = [row for row in csv.DictReader(source) if float(row["P85"]) < 200]
    frame = folder / "frame.csv"
    with frame.open("w") as out:
        writer = csv.DictWriter(out, [*rows[0], "responds"])
        writer.writeheader()
        writer.writerows(
            {**row, "responds": int(p > min(pi))} for row, p in zip(rows, pi, strict=True)
        )
    return frame


def check_agreement(jackpot: Path, file: Path, printed: str) -> None:
    """Compares the samples in which R calibrated every replicate."""
    differences = []
    for line in printed.splitlines()[:-1]:
        replicate, theirs = line.split()
        if theirs == "NA":
            continue
        table = measure([jackpot, "estimate", file, "--replicate", replicate]).output
        for row in csv.DictReader(table.splitlines()):
            if (row["statistic"], row["estimator"]) == ("RMT85", "keep-failed"):
                differences.append(abs(float(row["se"]) / float(theirs) - 1))
    worst = max(differences, default=math.inf)
    print(f"The SEs of {len(differences)} samples differ from R's by at most {worst:.1e}.")
    if worst > 1e-4:
        raise SystemExit("The two do not compute the same thing.")


def main() -> None:
    flags = parser(__doc__, rounds=3)
    flags.add_argument("--samples", type=int, default=20_000, help="for Jackpot")
    flags.add_argument("--r-samples", type=int, default=40, help="for R")
    options = flags.parse_args()
    file = ROOT / "configs/papers/kott-liao/table-6.1.json"
    study: Study = {**json.loads(file.read_text()), "replicates": options.samples}

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        frame = write_frame(options.jackpot, study, folder)
        drawn = folder / "samples.csv"
        draw = [options.jackpot, "draw", file, "--replicates", str(options.r_samples)]
        drawn.write_text(measure(draw).output)
        printed: dict[str, str] = {}

        def in_r(way: str) -> float:
            script = ROOT / "benchmarks/calibration.R"
            printed[way] = measure(["Rscript", script, frame, drawn, way]).output
            return float(printed[way].split()[-1])

        def in_jackpot() -> float:
            return run_study(options.jackpot, study, folder).cpu_seconds / int(options.samples)

        seconds = medians(
            options.rounds,
            {
                "jackpot": in_jackpot,
                "survey::calibrate": lambda: in_r("calibrate"),
                "survey::grake": lambda: in_r("grake"),
            },
        )
    check_agreement(options.jackpot, file, printed["grake"])
    print(f"{'':20}{'CPU ms a sample':>16}{'over Jackpot':>14}")
    for label, each in seconds.items():
        print(f"{label:20}{1000 * each:16.3f}{each / seconds['jackpot']:14.0f}")
    print(f"The target is {TARGET} times.")


if __name__ == "__main__":
    main()
