#!/usr/bin/env python3
"""Shows that loading a frame takes time and memory in proportion to its rows.

Writes frames of ROWS and of ten times as many rows, and runs `jackpot draw` on each: one sample of
a population whose filter reads three of its six columns.
"""

import argparse
import json
import os
import random
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

BLOCK_ROWS = 10_000


@dataclass
class Cost:
    file_mb: float
    seconds: float
    peak_mb: float


def write_study(folder: Path, rows: int) -> Path:
    generator = random.Random(1)
    block = "".join(
        f"region {generator.randrange(20)},{generator.uniform(1, 1e5):.2f},"
        f"{generator.randrange(1, 500)},{generator.random():.6f},"
        f'"unused, {generator.getrandbits(32):x}",2020-01-{generator.randrange(1, 29):02}\n'
        for _ in range(BLOCK_ROWS)
    )
    with (folder / "frame.csv").open("w") as frame:
        frame.write("region,y,x,spare,note,day\n")
        for _ in range(rows // BLOCK_ROWS):
            frame.write(block)
    study = {
        "version": 1,
        "population": {"file": "frame.csv", "where": "y > 0 & x > 0 & region != 'region 0'"},
        "design": {"stages": [{"method": "srs", "n": 2}]},
    }
    (folder / "study.json").write_text(json.dumps(study))
    return folder / "study.json"


def run_once(program: Path, study: Path) -> tuple[float, float]:
    """Processor seconds, and peak resident megabytes."""
    command = [str(program), "draw", str(study), "--replicates", "1"]
    child = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status != 0:
        raise SystemExit(f"failed: {' '.join(command)}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6


def measure(program: Path, rows: int, repeats: int) -> Cost:
    with tempfile.TemporaryDirectory() as name:
        study = write_study(Path(name), rows)
        seconds, peak = min(run_once(program, study) for _ in range(repeats))
        return Cost(study.with_name("frame.csv").stat().st_size / 1e6, seconds, peak)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", type=Path, default=Path(__file__).parents[1] / "build/jackpot")
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=3, help="the quickest run counts")
    arguments = parser.parse_args()
    rows = max(arguments.rows // BLOCK_ROWS, 1) * BLOCK_ROWS

    small, large = (measure(arguments.program, n, arguments.repeats) for n in (rows, 10 * rows))
    ratio = Cost(
        large.file_mb / small.file_mb, large.seconds / small.seconds, large.peak_mb / small.peak_mb
    )
    print(f"{'rows':>12} {'file MB':>10} {'CPU s':>10} {'peak MB':>10}")
    for label, cost in ((f"{rows:,}", small), (f"{10 * rows:,}", large), ("ratio", ratio)):
        print(f"{label:>12} {cost.file_mb:10.1f} {cost.seconds:10.2f} {cost.peak_mb:10.1f}")


if __name__ == "__main__":
    main()
