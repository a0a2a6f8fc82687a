#!/usr/bin/env python3
"""Control variates on skewed sizes: a figure with no caution is as good as its standard error says.

Each study runs on 100 seeds, with 200 and with 1,000 replicates, and is compared with a long run
that has no controls. Under 1.5% of the unmarked figures may be over 3 standard errors out. Normal
errors would put 0.27% there. A run's figures move together, so chance alone could add some tenths.
"""

import argparse
import collections
import math
import sys
import tempfile

from program import Program, Results

MEASURES = ("bias", "variance", "mse", "mse-ratio", "rb", "rrmse", "mean-variance", "mean-se",
            "coverage")


def skewed(spread, outcome, design):
    return {
        "population": {"generate": {"seed": 7, "rows": 1000, "variables": {
            "x": f"lognormal(0, {spread})", "y": outcome, "d": "uniform(0, 1) < 0.3"}}},
        "design": {"stages": [design]},
        "procedures": {"plain": [], "trim": [{"method": "trim", "max": 3}]},
        "statistics": {"total": "total(y)", "mean": "mean(y)", "domain": "ratio(y * d, d)"},
        "estimators": {"linearization": {"method": "linearization"}}}


PPS = {"method": "sampford", "size": "x", "n": 30}
STUDIES = {
    "mild": skewed(0.5, "10 * x + normal(0, 2)", PPS),
    "skewed": skewed(1, "10 * x + normal(0, 2)", PPS),
    "intercept": skewed(1.3, "5 + 3 * x + normal(0, sqrt(x))", PPS),
    "second stage": {
        "population": {"generate": {
            "seed": 7, "clusters": 60, "cluster_sizes": 30, "effects": {"u": "normal(0, 1)"},
            "variables": {"x": "lognormal(0, 1)", "y": "5 + u + 3 * x + normal(0, 1)"}}},
        "design": {"stages": [{"method": "srs", "cluster": "cluster", "n": 15}, PPS | {"n": 2}]},
        "statistics": {"total": "total(y)", "mean": "mean(y)"},
        "estimators": {"linearization": {"method": "two-stage-unbiased"}}},
    "outcome": skewed(1, "x * lognormal(0, 0.3)", {"method": "srs", "n": 40}),
}


def count(program, study, seeds, long_run):
    """By number of replicates: the figures, the unmarked ones, and those of them that are out."""
    truths = Results(program.run(study | {"replicates": long_run, "seed": 0})).figures
    counts = collections.defaultdict(collections.Counter)
    for replicates in (200, 1000):
        for seed in seeds:
            results = Results(program.run(
                study | {"replicates": replicates, "seed": seed, "control_variates": True}))
            for (key, measure), (value, error) in results.figures.items():
                truth, noise = truths[key, measure]
                if measure not in MEASURES or noise == 0:
                    continue
                counts[replicates]["figures"] += 1
                if (key, measure) not in results.marked:
                    counts[replicates]["unmarked"] += 1
                    counts[replicates]["out"] += abs(value - truth) > 3 * math.hypot(error, noise)
    return counts


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=1, help="the first seed")
    parser.add_argument("--long-run", type=int, default=1_000_000)
    given = parser.parse_args()
    totals = collections.defaultdict(collections.Counter)
    with tempfile.TemporaryDirectory() as folder:
        for name, study in STUDIES.items():
            seeds = range(given.first, given.first + 100)
            for replicates, own in count(Program(folder), study, seeds, given.long_run).items():
                print(f"{name}, {replicates} replicates: {dict(own)}")
                totals[replicates] += own
    for replicates, own in totals.items():
        print(f"{replicates} replicates: {own['out'] / own['unmarked']:.2%} of unmarked are out")
    # Marking everything would be no answer.
    sys.exit(any(own["out"] >= 0.015 * own["unmarked"] or own["unmarked"] < own["figures"] / 5
                 for own in totals.values()))


if __name__ == "__main__":
    main()
