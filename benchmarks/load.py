#!/usr/bin/env python3
"""Shows that loading a frame takes time and memory in proportion to its rows.

Writes frames of ROWS and of ten times as many rows, and runs `jackpot draw` on each: one sample of
a population whose filter reads three of its six columns.
"""

import json
import random
import statistics
import tempfile
from pathlib import Path

import timing

BLOCK_ROWS = 10_000


def write_study(folder: Path, rows: int) -> Path:
    generator = random.Random(1)
    block = "".join(
        f"region {generator.randrange(20)},{generator.uniform(1, 1e5):.2f},"
        f"{generator.randrange(1, 500)},{generator.random():.6f},"
        f'"unused, {generator.getrandbits(32):x}",2020-01-{generator.randrange(1, 29):02}\n'
        for _ in range(BLOCK_ROWS)
    )
    with (folder / f"{rows}.csv").open("w") as frame:
        frame.write("region,y,x,spare,note,day\n")
        for _ in range(rows // BLOCK_ROWS):
            frame.write(block)
    study = {
        "version": 1,
        "population": {"file": f"{rows}.csv", "where": "y > 0 & x > 0 & region != 'region 0'"},
        "design": {"stages": [{"method": "srs", "n": 2}]},
    }
    file = folder / f"{rows}.json"
    file.write_text(json.dumps(study))
    return file


def main() -> None:
    flags = timing.parser(__doc__, rounds=3)
    flags.add_argument("--rows", type=int, default=1_000_000)
    arguments = flags.parse_args()
    small = max(arguments.rows // BLOCK_ROWS, 1) * BLOCK_ROWS

    with tempfile.TemporaryDirectory() as folder:
        studies = {rows: write_study(Path(folder), rows) for rows in (small, 10 * small)}
        rounds = [
            {n: timing.measure([arguments.jackpot, "draw", file]) for n, file in studies.items()}
            for _ in range(arguments.rounds)
        ]
        lines = {
            f"{rows:,}": [
                file.with_suffix(".csv").stat().st_size / 2**20,
                statistics.median(usage[rows].cpu_seconds for usage in rounds),
                statistics.median(usage[rows].peak_mib for usage in rounds),
            ]
            for rows, file in studies.items()
        }
    lines["ratio"] = [large / little for little, large in zip(*lines.values())]
    print(f"{'rows':>12} {'file MiB':>10} {'CPU s':>10} {'peak MiB':>10}")
    for label, (size, seconds, peak) in lines.items():
        print(f"{label:>12} {size:10.1f} {seconds:10.2f} {peak:10.1f}")


if __name__ == "__main__":
    main()
