"""Runs the program on studies, and a check on many seeds."""

import argparse
import collections
import csv
import io
import json
import os
import re
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "project"))
from support import BUILD  # noqa: E402

KEYS = ("procedure", "statistic", "domain", "term", "estimator")
Key = collections.namedtuple("Key", KEYS)


class Refused(Exception):
    """Exit status 2."""


class Broken(Exception):
    """The program did what it must never do."""


def number(text):
    return float("nan" if text == "NA" else text)


def key_of(row):
    return Key(*(row.get(name, "") for name in KEYS))


class Program:
    """Works in one folder."""

    def __init__(self, folder):
        self.folder = Path(folder)
        self.said = ""

    def call(self, *words):
        done = subprocess.run([str(word) for word in (BUILD / "jackpot", *words)], cwd=self.folder,
                              stdin=subprocess.DEVNULL, capture_output=True, text=True)
        self.said = done.stderr
        if done.returncode == 2:
            raise Refused(done.stderr[done.stderr.find("error: "):].strip())
        if done.returncode != 0:
            raise Broken(f"{words} gave status {done.returncode}: {done.stderr[-3000:]}")
        return done.stdout

    def on(self, command, study, *flags):
        (self.folder / "study.json").write_text(json.dumps(study))
        return self.call(command, "study.json", *flags)

    def table(self, command, study, *flags):
        return list(csv.DictReader(io.StringIO(self.on(command, study, *flags))))

    def estimates(self, study, *flags):
        """By replicate and key: the estimate, variance and limits."""
        return {(row.get("replicate", "1"), key_of(row)):
                [number(row[name]) for name in ("estimate", "variance", "lower", "upper")]
                for row in self.table("estimate", study, *flags)}

    def run(self, study, *flags, out="out", threads=1):
        self.on("run", study, "--out", out, "--overwrite", "--threads", threads, *flags)
        return self.folder / out


class Results:
    """A finished run."""

    def __init__(self, folder):
        with open(folder / "results.csv", encoding="utf-8", newline="") as file:
            self.figures = {
                (key_of(row), row["measure"]): (number(row["value"]), number(row["mcse"]))
                for row in csv.DictReader(file)}
        manifest = json.loads((folder / "manifest.json").read_text(encoding="utf-8"))
        self.warnings = manifest["warnings"]
        self.marked = {(key_of(caution), measure) for caution in manifest["cautions"]
                       for measure in caution["measures"]}


def attempt(check, seed):
    """What a check counted, and its complaint, if any."""
    counts = collections.Counter(studies=1)
    with tempfile.TemporaryDirectory() as folder:
        try:
            check(seed, Program(folder), counts)
        except Refused as refusal:
            counts["refused"] += 1
            counts["refused: " + re.sub(r"\d+", "#", str(refusal).split(": ", 3)[-1])[:90]] += 1
        except Broken as fault:
            study = (Path(folder) / "study.json").read_text()
            return counts, f"seed {seed}: {fault}\n  {study}"
    return counts, None


def main(check, studies, needed):
    """Fails on a complaint, on 7% refused, and if any count in `needed` stayed 0."""
    parser = argparse.ArgumentParser(description=sys.modules["__main__"].__doc__)
    parser.add_argument("--first", type=int, default=1, help="the first study's seed")
    parser.add_argument("--studies", type=int, default=studies)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    given = parser.parse_args()
    seeds = range(given.first, given.first + given.studies)
    counts = collections.Counter()
    with ProcessPoolExecutor(given.jobs) as pool:
        for own, complaint in pool.map(attempt, [check] * len(seeds), seeds):
            counts += own
            if complaint:
                counts["broken"] += 1
                print(complaint, flush=True)
    for name, count in sorted(counts.items()):
        print(f"{count:8} {name}")
    idle = [name for name in needed if counts[name] == 0] if given.studies >= studies else []
    if idle:
        print("Never checked:", ", ".join(idle))
    sys.exit(bool(counts["broken"] or idle or counts["refused"] >= 0.07 * max(len(seeds), 30)))
