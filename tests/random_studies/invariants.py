#!/usr/bin/env python3
"""Random studies on small populations, held to what must be true whatever features they combine.

All checks are exact but for rounding, except that of --exact against a long run. It allows 5.5
standard errors, so its false alarms are about 4 in 10^8 figures where the errors are normal.
"""

import copy
import math
from pathlib import Path

from generator import CLUSTER_SIZE, FEATURES, Generator, Scale, cluster_of, stratum_of
from program import BUILD, Broken, Refused, Results, main
from support import python_with

SMALL = Scale(clusters=40, sample=40)
PROBE = ("--plugin", BUILD / "libjackpot_probe.so")
SCRIPT = ("--script", Path(__file__).with_name("functions.py"), "--python", python_with("numpy"))
SAMPLES = ("--replicates", 6)


def agree(a, b, tolerance, scale=0.0):
    if math.isnan(a) or math.isnan(b):
        return math.isnan(a) and math.isnan(b)
    return a == b or abs(a - b) <= tolerance * max(abs(a), abs(b), scale)


def expect_same(what, key, one, other, tolerance=1e-6, limits=True):
    """Of an estimate, its variance and its limits."""
    size = 1e-3 if math.isnan(one[0]) else abs(one[0]) + 1e-3
    scales = [size, 1e-6 * size * size, size, size][:4 if limits else 2]
    if not all(agree(a, b, tolerance, scale) for a, b, scale in zip(one, other, scales)):
        raise Broken(f"{what}, at {key}: {one} against {other}")


def steps_of(study, procedure=None):
    return [step for label, steps in study["procedures"].items() for step in steps
            if procedure in (None, label)]


def has_step(study, procedure, **options):
    return any(options.items() <= step.items() for step in steps_of(study, procedure))


def with_twins(study, generator):
    """Adds what must equal something that the study has already."""
    study = copy.deepcopy(study)
    steps = copy.deepcopy(study["procedures"]["a"])
    identity = generator.pick("weight()", "weight() * (1 + z) / (1 + z)")
    steps.insert(generator.random.randint(0, len(steps)),
                 {"method": "weights", "formula": identity})
    study["procedures"]["identity"] = steps
    study["statistics"] |= {
        "total": {"formula": "total(y)", "by": "d"}, "total of 1": "total(y * d)",
        "mean": {"formula": "mean(y)", "by": "d"}, "mean of 1": "ratio(y * d, d)",
        "share": {"formula": "mean(b)", "by": "d", "interval": "korn-graubard"},
        "share of 1": {"formula": "ratio(b * d, d)", "interval": "korn-graubard"}}
    study["estimators"]["gap"] = {"method": "derivative-gap"}
    return study


def check_twins(study, found, counts):
    for (replicate, key), values in found.items():
        if key.estimator == "gap":
            continue
        entry = study["estimators"].get(key.estimator, {})
        twin = found.get((replicate, key._replace(procedure="identity")))
        if key.procedure == "a" and twin:
            # With a step, a tiny change of a weight is interpolated, not taken in closed form.
            # And a failed resample that is kept has wild weights, which magnify rounding.
            is_rough = (entry.get("method") == "escobar-berger"
                        or "resamples" in entry and entry.get("failed") != "drop")
            expect_same("an identity step", key, values, twin, 1e-4 if is_rough else 1e-6)
            counts["identity step"] += 1
        twin = found.get((replicate, key._replace(statistic=key.statistic + " of 1", domain="")))
        if key.domain == "1" and twin:
            # A t interval counts the PSUs of a domain, and knows nothing of an indicator.
            expect_same("a domain and its indicator", key, values, twin,
                        limits="interval" not in study)
            counts["domain"] += 1


def check_derivatives(study, found, counts):
    for (_, key), (_, gap, _, _) in found.items():
        entry = study["statistics"][key.statistic]
        formula = entry if isinstance(entry, str) else entry.get("formula", "")
        # A density stands in for a quantile's derivative, and residuals for a donor's.
        if (key.estimator != "gap" or not gap >= 0
                or has_step(study, key.procedure, model="nearest")
                or formula.startswith(("median", "poverty", "quintile"))):
            continue
        if gap > 2e-4:
            raise Broken(f"the linearised values at {key} miss the derivative by {gap}")
        counts["derivative"] += 1


def check_alone(study, found, generator, program, counts):
    key = generator.random.choice(sorted({key._replace(estimator="") if key.estimator == "gap"
                                          else key for _, key in found}))
    alone = study | {name + "s": {label: study[name + "s"][label]} if label else {}
                     for name, label in key._asdict().items()
                     if name in ("procedure", "statistic", "estimator")}
    alone.pop("measures", None)
    for place, values in program.estimates(alone, *SAMPLES, *PROBE).items():
        if place in found:
            expect_same("alone and among rivals", place, values, found[place], 1e-9)
            counts["alone"] += 1


def is_repeatable(study):
    """Whether a list of rows says all about a sample."""
    response = study.get("response", {})
    parts = [response, *response.get("items", {}).values()]
    return not (any("probability" in part for part in parts) or "second_phase" in study["design"]
                or has_step(study, None, model="hot-deck") or "redraw" in study["population"]
                or study["design"]["stages"][0]["method"] == "with-replacement")


def design_for(weights, rows):
    """A design under which the given rows, if drawn, have the given weights."""
    chances = {row: 1 / weight for row, weight in weights.items()}
    n = math.floor(sum(chances.values())) + 1
    rest = (n - sum(chances.values())) / (rows - len(chances))
    terms = [f"(row() == {row}) * {chance - rest!r}" for row, chance in chances.items()]
    return {"stages": [{"method": "poisson", "n": n, "size": " + ".join([repr(rest), *terms])}]}


def check_deletion(study, generator, program, counts):
    sample = {int(row["row"]): float(row["weight"])
              for row in program.table("draw", study, "--replicates", 1)}
    # A factor counts as so many rows, which is not what a larger weight is to these.
    counts_rows = any(step["method"] in ("weights", "trim") or "classes" in step
                      or "weighted" in step for step in steps_of(study))
    of_psu = (not counts_rows and "weight()" not in str(study["statistics"])
              and "poisson" not in str(study["design"]) and generator.random.random() < 0.7)
    first = min(sample)
    psu_of = cluster_of if of_psu and "cluster" in study["design"]["stages"][0] else int
    peers = {row for row in sample
             if "strata" not in study["design"] or stratum_of(row) == stratum_of(first)}
    n = len(set(map(psu_of, peers)))
    if of_psu and n == 1:
        return
    reduced = {row: weight * (n / (n - 1) if of_psu and row in peers else 1)
               for row, weight in sample.items() if psu_of(row) != psu_of(first)}
    (program.folder / "rows.txt").write_text("\n".join(map(str, reduced)))
    expected = program.estimates(
        study | {"design": design_for(reduced, SMALL.clusters * CLUSTER_SIZE), "estimators": {}},
        "--rows", "rows.txt")
    probe = {"deleted": {"method": "deletion", "psu": of_psu}}
    found = program.estimates(study | {"estimators": probe}, "--replicate", 1, *PROBE)
    for (replicate, key), (estimate, deleted, _, _) in found.items():
        entry = study["statistics"][key.statistic]
        if not key.estimator or math.isnan(estimate) or entry.get("interval") == "woodruff":
            continue
        direct = expected[replicate, key._replace(estimator="")][0]
        if not agree(deleted, direct, 1e-6, abs(estimate)):
            raise Broken(f"a deletion at {key} gives {deleted}, the reduced sample {direct}")
        counts["deletion"] += 1


def check_function(study, program, counts):
    statistics = {}
    for name, formula in (("total", "total(w)"), ("ratio", "ratio(w, x)")):
        statistics[name] = {"formula": formula, "by": "d * (z > 0.9)"}
        statistics["my " + name] = {"function": name, "columns": ["w", "x"], "by": "d * (z > 0.9)"}
    found = program.estimates(study | {"statistics": statistics}, "--replicates", 2, *SCRIPT)
    for (replicate, key), values in found.items():
        mine = found.get((replicate, key._replace(statistic="my " + key.statistic)))
        # These two use a derivative where there is one.
        method = study["estimators"].get(key.estimator, {}).get("method")
        if mine and method not in ("escobar-berger", "arnab-arcos"):
            expect_same("a function and the built-in", key, values, mine)
            counts["function"] += 1


def check_procedure(study, generator, program, counts):
    """A function after the steps gives what the built-in procedure does, however it is run."""
    steps = [step for step in study["procedures"]["a"] if step["method"] != "imputation"]
    mine = {"function": "procedure", "columns": ["w", "x"], "auxiliary": ["z", "d"],
            "steps": steps, "statistics": ["total", "ratio"]}
    study = generator.with_functions(study) | {
        "statistics": {"total": {"formula": "total(w)", "by": "d"}, "unused": {"target": 1},
                       "ratio": {"formula": "ratio(w, x)", "by": "d", "null": 1}},
        "procedures": {"built": steps, "mine": mine,
                       "other": mine | {"statistics": ["total", "ratio", "unused"]}},
        "measures": ["mae", "domain-means"], "replicates": 12}
    found = program.estimates(study, *SAMPLES, *SCRIPT)
    for (replicate, key), values in found.items():
        if key.procedure == "built":
            twin = found[replicate, key._replace(procedure="mine", estimator="")]
            expect_same("a procedure's function", key, values[:1], twin[:1], 1e-9)
            counts["procedure"] += 1
    whole = (program.run(study, *SCRIPT) / "results.csv").read_bytes()
    shards = [program.run(study, *SCRIPT, "--shard", f"{i}/2", out=f"shard{i}", threads=2)
              for i in (1, 2)]
    program.call("merge", *shards, "--out", "joined")
    program.run(study, *SCRIPT, "--reuse", "joined", out="reused")
    if any((program.folder / out / "results.csv").read_bytes() != whole
           for out in ("joined", "reused")):
        raise Broken("one thread, shards and --reuse give other bytes")


def check_bytes(study, program, counts):
    estimators = {label: study["estimators"][label] | {"replicates": 530} for label in ("e0", "e1")}
    study = study | {"replicates": 1100, "control_variates": True, "estimators": estimators}
    whole = (program.run(study) / "results.csv").read_bytes()
    shards = [program.run(study, "--shard", f"{i}/2", out=f"shard{i}", threads=3) for i in (1, 2)]
    program.call("merge", *shards, "--out", "merged")
    if (program.folder / "merged/results.csv").read_bytes() != whole:
        raise Broken("one thread, and shards on three, give other bytes")
    counts["same bytes"] += 1


def enumerable_study(seed):
    generator = Generator(seed, Scale(clusters=2, sample=5),
                          [name for name in FEATURES
                           if name not in ("clusters", "redraw", "lonely", "balance", "formulas")])
    study = generator.study()
    strata = "strata" in study["design"]
    stage = study["design"]["stages"][0]
    stage["n"] = 4 if strata else 7 if generator.has("phases") else 6
    if stage["method"] in ("pareto", "poisson", "with-replacement"):
        stage["method"] = "sampford" if "size" in stage else "srs"
    if generator.has("phases"):
        study["population"]["where"] = f"row() %% {CLUSTER_SIZE} <= 4"
        study["design"]["second_phase"] = {"method": "srs", "n": 5}
    response = study.get("response", {})
    for part, indicator in ((response, "r"), (response.get("items", {}).get("y", {}), "given")):
        if part.pop("probability", None):
            part["indicator"] = indicator
    for step in steps_of(study):
        if step.get("model") == "hot-deck":
            step["model"] = "mean"
    # So few rows may have no fit in the population itself.
    study["statistics"] = {label: {"formula": "mean(y)"} if "model" in entry else entry
                           for label, entry in study["statistics"].items()}
    study.pop("measures", None)
    return study | {"control_variates": seed % 2 == 0, "replicates": 3000}


def first_miss(study, exact, program, counts):
    """Describes a figure of a simulation that is not the exact one, if there is any."""
    simulated = Results(program.run(study))
    for (key, measure), (value, error) in simulated.figures.items():
        truth = exact.figures.get((key, measure), (math.nan, 0))[0]
        if (measure not in ("bias", "variance", "mse", "mse-ratio", "rb", "mean-se", "coverage")
                or (key, measure) in simulated.marked or math.isnan(value + truth)):
            continue
        # Where a singular replicate is kept, its last iterate turns on the order of the rows.
        if (exact.figures.get((key, "replicate-failed"), (0, 0))[0] > 0
                and study["estimators"][key.estimator].get("failed") != "drop"):
            continue
        # What never or hardly ever came up has no normal error. 20 such samples would have.
        slack = 20 / study["replicates"] * (100 if measure in ("rb", "coverage") else abs(truth))
        if abs(value - truth) > 5.5 * error + slack + 1e-9:
            return f"{measure} at {key} is {value} ({error}), and exactly {truth}"
        counts["exact, with controls" if study["control_variates"] else "exact"] += 1
    return None


def check_exact(seed, program, counts):
    study = enumerable_study(seed)
    exact = Results(program.run(study, "--exact"))
    labels = {key.estimator for key, _ in exact.figures}
    study["estimators"] = {label: entry for label, entry in study["estimators"].items()
                           if label in labels}
    if first_miss(study, exact, program, counts):
        # One rare sample with a nearly singular fit can carry a moment. A longer run meets it,
        # whereas a fault only stands out more.
        counts["exact, run again 100 times as long"] += 1
        if miss := first_miss(study | {"replicates": 300_000}, exact, program, counts):
            raise Broken(miss)


def check(seed, program, counts):
    generator = Generator(seed, SMALL)
    plain = generator.study()
    study = with_twins(plain, generator)
    found = program.estimates(study, *SAMPLES, *PROBE)
    served = {key.estimator for _, key in found}
    counts["estimators"] += len(plain["estimators"])
    counts["estimators skipped"] += len(plain["estimators"].keys() - served)
    check_twins(study, found, counts)
    check_derivatives(study, found, counts)
    try:
        check_alone(study, found, generator, program, counts)
        if is_repeatable(plain):
            check_deletion(plain, generator, program, counts)
        if seed % 11 == 0:
            check_function(plain, program, counts)
        if seed % 13 == 0:
            check_procedure(plain, generator, program, counts)
        if seed % 23 == 0:
            check_bytes(plain, program, counts)
    except Refused as refusal:
        raise Broken(f"the study runs, but a variant of it is refused: {refusal}") from None
    if seed % 9 == 0:
        check_exact(seed, program, counts)


if __name__ == "__main__":
    main(check, 120, ("identity step", "domain", "derivative", "alone", "deletion", "function",
                      "procedure", "same bytes", "exact", "exact, with controls"))
