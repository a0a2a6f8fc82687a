#!/usr/bin/env python3
"""Looks for slow shapes: times random studies of realistic size against the arithmetic they need.

Each line gives a shape's seed, its time for a replicate, and that time over a count of operations.
The worst come last. `--show SEED` prints a shape's study. `--grow` times each shape again with ten
times the rows, and with ten times the domains. `--against` times another build beside this one.
"""

import dataclasses
import json
import statistics
import subprocess
import tempfile
from pathlib import Path

from shape import Shape, random_shape
from timing import Study, parser, run_study

#: Shapes that need more operations than this for a replicate would take too long to try.
MOST_OPERATIONS = 3e8
OPERATIONS_IN_A_TRIAL = 1e8


@dataclasses.dataclass(frozen=True)
class Cost:
    seconds: float
    peak_mib: float


def cost_of(jackpot: Path, shape: Shape, folder: Path) -> Cost:
    """One thread's time for a replicate, without loading and planning."""
    batches = max(1, round(OPERATIONS_IN_A_TRIAL / shape.operations() / 64))
    replicates = 64 * batches if shape.n < 1000 or 64 * shape.operations() < 4e8 else 8
    usage = run_study(jackpot, shape.study(), folder, "--replicates", str(replicates))
    timing: Study = json.loads((folder / "out" / "manifest.json").read_text())["timing"]
    return Cost(timing["run_seconds"] / replicates, usage.peak_mib)


def is_accepted(jackpot: Path, shape: Shape, folder: Path) -> bool:
    """Jackpot refuses estimators that do not fit a design or a statistic."""
    small = dataclasses.replace(shape, n=min(shape.n, 400), margins=min(shape.margins, 6),
                                domains=min(shape.domains, 2))
    file = folder / "small.json"
    file.write_text(json.dumps(small.study()))
    return subprocess.run([jackpot, "check", file], capture_output=True).returncode == 0


def growth(jackpot: Path, shape: Shape, cost: Cost, folder: Path) -> str:
    text = ""
    for name, most in (("n", 2000), ("domains", 50)):
        if 1 < (size := getattr(shape, name)) <= most:
            larger = dataclasses.replace(shape, **{name: 10 * size})
            if larger.operations() > MOST_OPERATIONS:
                continue
            grown = cost_of(jackpot, larger, folder)
            text += (f"  [10 x {name}: time {grown.seconds / cost.seconds:.1f}, operations "
                     f"{larger.operations() / shape.operations():.1f}, memory "
                     f"{grown.peak_mib / cost.peak_mib:.1f}]")
    return text


def main() -> None:
    flags = parser(__doc__)
    flags.add_argument("--first", type=int, default=1, help="the first seed")
    flags.add_argument("--shapes", type=int, default=200)
    flags.add_argument("--show", type=int)
    flags.add_argument("--grow", action="store_true")
    flags.add_argument("--against", type=Path)
    given = flags.parse_args()
    if given.show is not None:
        print(json.dumps(random_shape(given.show).study(), indent=1))
        return
    found: list[tuple[float, str]] = []
    seed = given.first - 1
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        while len(found) < given.shapes:
            shape = random_shape(seed := seed + 1)
            if shape.operations() > MOST_OPERATIONS or not is_accepted(given.jackpot, shape,
                                                                       folder):
                continue
            cost = cost_of(given.jackpot, shape, folder)
            text = f"{seed:6}{1000 * cost.seconds:10.3f}  {shape}"
            if given.against:
                other = cost_of(given.against, shape, folder)
                text += f"  [{other.seconds / cost.seconds:.2f} times as fast as the other]"
            if given.grow:
                text += growth(given.jackpot, shape, cost, folder)
            found.append((1e9 * cost.seconds / shape.operations(), text))
    median = statistics.median(ratio for ratio, _ in found)
    print(f"{'/ median':>8}{'seed':>6}{'ms':>10}")
    for ratio, text in sorted(found):
        print(f"{ratio / median:8.1f}{text}")
    slow = sum(ratio > 5 * median for ratio, _ in found)
    print(f"Of {seed + 1 - given.first} seeds, {len(found)} were tried. The median is "
          f"{median:.2f} ns an operation, and {slow} are over 5 times that.")


if __name__ == "__main__":
    main()
