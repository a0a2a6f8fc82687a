#!/usr/bin/env python3
"""Measures how a run scales, and predicts from that how it would on 1,000 cores.

Shows two threads and two MPI ranks against one, the share of the time that checkpoints take, peak
memory against the number of replicates, and the time from a signal to the exit. It ends with the
tables of docs/clusters.md. It needs two idle cores.
"""

import json
import os
import shutil
import signal
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import timing
from timing import Study

# Six scenarios, the costliest with seventeen times the sample of the cheapest.
SWEEP: Study = {
    "population": {"file": "mu284.csv", "duplicate": {"cluster": "CL", "clusters": 3, "units": 3}},
    "design": {
        "stages": [
            {"cluster": "CL", "method": "brewer", "size": "count()", "n": [12, 35, 69]},
            {"method": "srs", "n": [2, 6]},
        ]
    },
    "statistics": {"R": "total(SS82) / total(CS82)"},
    "estimators": {
        "jackknife": {"method": "two-stage-jackknife"},
        "subsampled": {"method": "two-stage-jackknife", "subsample": 0.25},
        "deleted": {"method": "delete-cluster"},
        "corrected": {"method": "delete-cluster", "fpc": True},
    },
}
CHEAP: Study = {
    "population": {"file": "mu284.csv"},
    "design": {"stages": [{"method": "srs", "n": 2}]},
    "statistics": {"Y": "total(P85)"},
}
# Each replicate calibrates 5,001 samples of 5,000 schools.
COSTLY: Study = {
    "population": {"file": "apipop.csv"},
    "design": {"stages": [{"method": "srs", "n": 5000}]},
    "calibration": {"variables": ["1", "api99"], "to": "population", "function": "raking"},
    "statistics": {"Y": "mean(api00)"},
    "estimators": {"deleted": {"method": "delete-cluster"}},
}
# Two ranks on this machine, over shared memory.
MPIRUN = ["mpirun", "-n", "2", "--oversubscribe", "--bind-to", "none"]
MPI_SETTINGS = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_plm": "isolated",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_oob_tcp_if_include": "lo",
}


@dataclass
class Bench:
    jackpot: Path
    folder: Path
    # The manifest's timing of each run, by the launcher's name.
    timings: dict[str, list[dict[str, Any]]] = field(default_factory=dict)

    def command(self, study: Study, replicates: float, threads: int = 1) -> list[str]:
        file = self.folder / "study.json"
        file.write_text(json.dumps(study))
        shutil.rmtree(self.folder / "out", ignore_errors=True)
        flags = ["--replicates", str(int(replicates)), "--threads", str(threads), "--quiet"]
        return [str(self.jackpot), "run", str(file), "--out", str(self.folder / "out"), *flags]

    def seconds(self, name: str, replicates: float) -> float:
        """The whole command's time on the sweep, start-up included."""
        launcher = MPIRUN if name == "ranks" else []
        command = self.command(SWEEP, replicates, 2 if name == "threads" else 1)
        seconds = timing.measure(launcher + command).seconds
        manifest = json.loads((self.folder / "out" / "manifest.json").read_text())
        self.timings.setdefault(name, []).append(manifest["timing"] | {"seconds": seconds})
        return seconds

    def seconds_apart(self, replicates: float) -> float:
        """Two unrelated processes with half the work each: the best that this machine allows."""
        halves = [Bench(self.jackpot, self.folder / name) for name in ("a", "b")]
        for half in halves:
            half.folder.mkdir(exist_ok=True)
        with ThreadPoolExecutor() as pool:
            runs = [pool.submit(half.seconds, "one", replicates / 2) for half in halves]
        return float(statistics.harmonic_mean([run.result() for run in runs]))

    def median(self, name: str, key: str) -> float:
        return float(statistics.median(run[key] for run in self.timings[name]))

    def seconds_to_stop(self, study: Study) -> float:
        command = self.command(study, 1e14, threads=2)
        with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
            while process.poll() is None and not (self.folder / "out/checkpoint.bin").exists():
                time.sleep(0.01)
            time.sleep(0.3)
            start = time.perf_counter()
            process.send_signal(signal.SIGTERM)
            if process.wait() != 3:
                raise SystemExit(f"the stopped run ended with status {process.returncode}")
            return time.perf_counter() - start

    def peak_mib(self, replicates: float) -> float:
        """Polled, because the peak that wait4 reports is at least that of this script."""
        command = self.command(CHEAP, replicates, threads=2)
        peak = 0
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
            while process.poll() is None:
                for line in Path(f"/proc/{process.pid}/status").read_text().splitlines():
                    if line.startswith("VmHWM:"):
                        peak = int(line.split()[1])
                time.sleep(0.0005)
        if process.returncode != 0:
            raise SystemExit(f"the cheap study ended with status {process.returncode}")
        return peak / 1024

    def has_mpi(self) -> bool:
        if shutil.which("mpirun") is None:
            return False
        trial = subprocess.run(MPIRUN + self.command(CHEAP, 2), capture_output=True, check=False)
        return trial.returncode == 0


def print_prediction(work: float, serial: float, exchanged: float, saved: int) -> None:
    """Amdahl's law, with the serial seconds as measured and any amount of work."""
    print("\n| Measured | |\n| --- | --- |")
    print(f"| Serial time: starting MPI, preparing, the last save, results | {serial:.2f} s |")
    print(f"| Serial fraction of this {work:.0f} s study | {100 * serial / work:.1f}% |")
    print(f"| Serial fraction of a one-hour study | {100 * serial / 3600:.4f}% |")
    print(f"| Bytes exchanged with one other rank | {exchanged / 1e3:.0f} kB/s |")
    print(f"| Size of the finished checkpoint | {saved / 1e3:.0f} kB |")
    print("\n| Predicted speed-up of a study that takes one core | 10 cores | 100 | 1,000 |")
    print("| --- | --- | --- | --- |")
    for label, seconds in (("a minute", 60), ("an hour", 3600), ("a day", 86400)):
        gains = [seconds / (serial + (seconds - serial) / cores) for cores in (10, 100, 1000)]
        print(f"| {label} | {gains[0]:.1f} | {gains[1]:.0f} | {gains[2]:.0f} |")


def main() -> None:
    flags = timing.parser(__doc__, rounds=3)
    flags.add_argument("--seconds", type=float, default=8, help="the run's length on one thread")
    flags.add_argument("--most", type=float, default=1e8, help="replicates for the memory figure")
    arguments = flags.parse_args()
    os.environ.update(MPI_SETTINGS)

    with tempfile.TemporaryDirectory() as name:
        bench = Bench(arguments.jackpot, Path(name))
        ways = ["one", "threads"] + (["ranks"] if bench.has_mpi() else [])
        # With next to no replicates, all that is left is serial.
        serial = statistics.median(bench.seconds(ways[-1], 2) for _ in range(3))
        replicates = 5e4 * arguments.seconds / bench.seconds("one", 5e4)
        bench.timings.clear()

        def trial(way: str) -> Callable[[], float]:
            return lambda: bench.seconds(way, replicates)

        trials = {way: trial(way) for way in ways}
        trials["apart"] = lambda: bench.seconds_apart(replicates)
        seconds = timing.medians(arguments.rounds, trials)
        saved = (bench.folder / "out/checkpoint.bin").stat().st_size
        print(f"6 scenarios of {replicates:,.0f} replicates: {seconds['one']:.1f} s on one thread")
        print(f"two separate processes   {seconds['one'] / seconds['apart']:.2f}  (the ceiling)")
        print(f"two threads against one  {seconds['one'] / seconds['threads']:.2f}  (target 1.9)")
        if "ranks" in ways:
            print(f"two ranks against one    {seconds['one'] / seconds['ranks']:.2f}  (target 1.8)")
        else:
            print("two ranks against one    not run: no MPI")
        share = bench.median("one", "checkpoint_seconds") / bench.median("one", "seconds")
        print(f"time spent saving        {100 * share:.2f}%  (target 1%)")

        few, many = bench.peak_mib(1e5), bench.peak_mib(arguments.most)
        print(f"peak memory              {few:.1f} MiB at 1e+05 replicates,", end=" ")
        print(f"{many:.1f} MiB at {arguments.most:.0e}")
        for label, study in (("cheap", SWEEP), ("costly", COSTLY)):
            longest = max(bench.seconds_to_stop(study) for _ in range(arguments.rounds))
            print(f"signal to exit, {label:8} {longest:.3f} s at most  (target 2 s)")

        if "ranks" in ways:
            rate = bench.median("ranks", "bytes_exchanged") / bench.median("ranks", "run_seconds")
            print_prediction(seconds["one"], serial, rate, saved)


if __name__ == "__main__":
    main()
