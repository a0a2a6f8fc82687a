#!/usr/bin/env python3
"""Times this build beside another, on every shipped study and on the other benchmarks' studies.

The two run in turn on one thread. Each time is the least over the rounds of a whole run's processor
time, loading included, since a noisy machine only ever adds to it.
"""

import json
import re
import tempfile
from pathlib import Path

import bootstrap
import functionals
import load
import office
import procedures
import redraw
import scripts
import spatial
from timing import ROOT, Study, measure, parser


def benchmark_studies(folder: Path) -> dict[str, Study]:
    frame = office.write_frame(folder)
    studies = {f"office {job}": office.office_study(frame, job) for job in office.JOBS}
    studies |= {f"{name}, {resamples}": functionals.functional_study(frame, name, resamples)
                for name in functionals.STATISTICS for resamples in (0, 50)}
    studies |= {method: bootstrap.study_with(method) for method in bootstrap.PAIRS.values()}
    studies |= {f"redraw {name}": study for name, study in redraw.STUDIES.items()}
    studies |= {f"spatial {name}": spatial.study_of(stage, 10_000)
                for name, (stage, _) in spatial.STAGES.items()}
    loading = json.loads(load.write_study(folder, 1_000_000).read_text())
    return studies | {"procedures": procedures.study_of(*procedures.PROCEDURES),
                      "script": scripts.study("ratio", 40),
                      "script jackknife": scripts.study("ratio", 40, jackknife=True),
                      "load": loading | {"statistics": {"Y": "total(y)"}}}


def study_files(folder: Path) -> dict[str, list[str | Path]]:
    """By name, the arguments that run each study."""
    files: dict[str, list[str | Path]] = {
        str(file.relative_to(ROOT / "configs")): [file]
        for file in sorted(ROOT.glob("configs/**/*.json"))
        if re.search(r'^\s*"designs?":', file.read_text(), re.MULTILINE)
        and "schema" not in file.name and "--script" not in file.read_text()}
    script, text = scripts.SCRIPTS["R"]
    (folder / script).write_text(text)
    for number, (name, study) in enumerate(benchmark_studies(folder).items()):
        file = folder / f"study-{number}.json"
        file.write_text(json.dumps(study))
        files[name] = [file, "--script", folder / script] if name.startswith("script") else [file]
    return files


def main() -> None:
    flags = parser(__doc__)
    flags.add_argument("other", type=Path, help="the other build's program")
    flags.add_argument("--only", default="", help="a pattern for the studies' names")
    flags.add_argument("--seconds", type=float, default=0.5, help="of replicates in each run")
    options = flags.parse_args()

    with tempfile.TemporaryDirectory() as name:
        out = Path(name) / "out"

        def cpu_seconds(program: Path, arguments: list[str | Path], replicates: int) -> float:
            return measure([program, "run", *arguments, "--replicates", str(replicates), "--out",
                            out, "--overwrite", "--quiet", "--threads", "1"]).cpu_seconds

        print(f"{'study':58} {'replicates':>10} {'seconds':>8} {'this / other':>13}")
        for label, arguments in study_files(Path(name)).items():
            if not re.search(options.only, label):
                continue
            replicates = 8
            while True:
                cpu_seconds(options.other, arguments, replicates)
                spent = json.loads((out / "manifest.json").read_text())["timing"]["run_seconds"]
                # A study with a precision target stops by itself.
                if spent > options.seconds / 2 or replicates > 1e8:
                    break
                replicates = int(replicates * min(30, options.seconds / spent))
            rounds = [[cpu_seconds(program, arguments, replicates)
                       for program in (options.jackpot, options.other)]
                      for _ in range(options.rounds)]
            this, other = (min(pair[i] for pair in rounds) for i in (0, 1))
            print(f"{label:58} {replicates:10} {this:8.2f} {this / other:13.3f}", flush=True)


if __name__ == "__main__":
    main()
