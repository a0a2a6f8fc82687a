#!/usr/bin/env python3
"""Random studies with large samples: each relative bias is near 0, or flagged, or the method's own.

A first look finds the suspects. Their study then runs on other seeds with three and with nine times
the sample and the frame. A result fails if it stays beyond 4 standard errors and 5 points, and has
not lost a third of itself between those two. One with no bias does so in under 1 of 10^6 cases.
"""

import re
from pathlib import Path

from generator import Generator, Scale
from program import Broken, Results, main

MANUAL = (Path(__file__).resolve().parents[2] / "docs/methods.md").read_text(encoding="utf-8")
WITHOUT_CORRECTION = ("with-replacement", "delete-cluster", "group-jackknife", "kott-liao",
                      "rao-wu", "brr", "jackknife", "collapsed-strata", "local-mean",
                      "nearest-neighbour")
WITH_JOINTS = ("linearization", "two-stage-unbiased", "campbell", "escobar-berger", "two-phase",
               "generalized-bootstrap")
MADE_FOR = {"local-mean": ["local-pivotal"], "nearest-neighbour": ["local-pivotal"],
            "successive-difference": ["systematic", "pivotal"]}


def large_study(seed, times):
    """The frame is 50 times the sample; in every seventh study, 4 times."""
    sample = 400 * times
    generator = Generator(seed, Scale(clusters=sample if seed % 7 == 0 else 6 * sample,
                                      sample=sample))
    # V is no design variance under redraw, and a lonely stratum has no large sample. The balanced
    # samplers visit the whole frame, which would take too long in the larger one.
    generator.features -= {"redraw", "lonely"} | (set() if seed % 7 == 0 else {"balance"})
    study = generator.study()
    for entry in study["estimators"].values():
        entry["replicates"] = 10 if entry["method"] == "generalized-bootstrap" else 40
    return study


def own_bias(study, key, bias, has_large_fraction):
    """The words with which a row of the manual's table of the methods' own biases begins."""
    entry = study["estimators"][key.estimator]
    design = study["design"]
    first = design["stages"][0]
    if entry.get("final_weights") == "fixed" or entry.get("imputed") == "observed":
        return '`"final_weights": "fixed"`, `"imputed": "observed"`'
    if has_large_fraction and entry["method"] in WITHOUT_CORRECTION and bias > 0:
        return "No finite population correction"
    if "1e6" in first.get("size", "") and entry.get("certain") != "stratum" and bias > 0:
        return "Certain PSUs"
    if bias > 0 and (first["method"] in ("cube", "local-pivotal") or (
            first["method"] in ("systematic", "pivotal") and "cluster" not in first)):
        return "A sample that is spread"
    if bias < 0 and first["method"] not in MADE_FOR.get(entry["method"], [first["method"]]):
        return "An estimator that is made for such samples"
    if first["method"] == "systematic" and abs(bias) < 50:
        return "`systematic`, even"
    is_exact = entry["method"] in WITH_JOINTS and "joint" not in entry
    if bias > 0 and first["method"] in ("midzuno", "tille") and not is_exact:
        return "`midzuno` or `tille`"
    formula = study["statistics"][key.statistic].get("formula", "")
    if formula.startswith(("median", "poverty", "quintile")) and abs(bias) < 35:
        return "A quantile"
    return None


def is_flagged(results, key, has_large_fraction):
    if (key, "rb") in results.marked:
        return True
    for warning in results.warnings:
        place, _, text = warning.removeprefix("study.json: ").partition(": ")
        of_part = re.match(r'(procedure|statistic) "(\w+)"', text)
        if of_part and getattr(key, of_part[1]) != of_part[2] or text.startswith("skipped"):
            continue
        if "where sampling fractions are large" in text and not has_large_fraction:
            continue
        if place in (f"estimators.{key.estimator}", f"statistics.{key.statistic}"):
            return True
        if place == "design" and "never" in text:
            return True
    return False


def unexplained(study, results, errors, points, has_large_fraction, counts):
    found = {}
    for (key, measure), (bias, error) in results.figures.items():
        if measure != "rb" or bias != bias:
            continue
        counts["results"] += 1
        if abs(bias) <= errors * error + points:
            counts["near 0"] += 1
        elif is_flagged(results, key, has_large_fraction):
            counts["flagged"] += 1
        elif row := own_bias(study, key, bias, has_large_fraction):
            if f"\n| {row}" not in MANUAL:
                raise Broken(f"the manual has no row for {row}")
            counts["own bias: " + row] += 1
        else:
            found[key] = bias
    return found


def check(seed, program, counts):
    has_large_fraction = seed % 7 == 0
    study = large_study(seed, 1) | {"replicates": 1200}
    suspects = unexplained(study, Results(program.run(study)), 3, 3, has_large_fraction, counts)
    history = {key: [bias] for key, bias in suspects.items()}
    for times, replicates in ((3, 3000), (9, 2000)):
        if not history:
            return
        counts[f"studies run again at {times} times the size"] += 1
        study = large_study(seed, times) | {"replicates": replicates, "seed": seed + times * 10**6}
        for name in ("procedure", "statistic", "estimator"):
            labels = {getattr(key, name) for key in history}
            study[name + "s"] = {label: entry for label, entry in study[name + "s"].items()
                                 if label in labels}
        again = unexplained(study, Results(program.run(study)), 4, 5, has_large_fraction,
                            counts.copy())
        history = {key: [*biases, again[key]] for key, biases in history.items() if key in again}
    if staying := [f"{tuple(key)}: {[round(bias) for bias in biases]}"
                   for key, biases in history.items() if abs(biases[2]) > 2 / 3 * abs(biases[1])]:
        raise Broken("a relative bias stays, unexplained, at " + "; ".join(staying))


if __name__ == "__main__":
    main(check, 30, ("near 0", "flagged"))
