"""A random study of realistic size, and a count of the arithmetic that one replicate of it needs.

The count is that of a careful program written for the one study, in additions and multiplications.
It is meant to be right within a factor of about two.
"""

import dataclasses
import math
import random

from timing import Study

RESAMPLES = 100
#: A random number, an exponential and a look-up in the frame each count as so many operations.
RANDOM, EXPONENTIAL, LOOK_UP = 8, 12, 8
NEWTON_STEPS = 4

STEPS = ["", "", "linear", "linear", "raking", "raking", "logit", "truncated",
         "empirical-likelihood", "propensity", "classes", "propensity raking", "raking trim",
         "trim", "weights", "regression", "hot-deck", "nearest", "hot-deck linear", "two-phase"]
IMPUTATIONS = {"regression", "hot-deck", "nearest"}
CALIBRATIONS = {"linear", "raking", "logit", "truncated", "empirical-likelihood"}
#: By statistic: how many totals it reads, or 0 for one that sorts or fits.
STATISTICS = {"total(y)": 1, "mean(y)": 2, "ratio(y, w)": 2, "variance(y)": 3,
              "correlation(y, w)": 6, "median(y)": 0, "gini(y)": 0, "poverty_rate(y, 0.6)": 0,
              "gaussian": 0, "binomial": 0}
LINEARISATIONS = ["with-replacement", "with-replacement", "hajek", "linearization",
                  "successive-difference", "two-stage-unbiased"]
CLUSTER_JACKKNIVES = ["delete-cluster", "delete-cluster", "kott-liao"]
ROW_JACKKNIVES = ["jackknife", "berger", "campbell"]
BY_PAIRS = ["linearization", "two-stage-unbiased", "campbell", "two-phase"]
RESAMPLINGS = ["rao-wu", "rao-wu", "rao-wu-yue-beaumont", "preston", "antal-tille", "brr",
               "pseudo-population", "group-jackknife"]


@dataclasses.dataclass(frozen=True)
class Shape:
    n: int
    cluster: int
    units_in_stratum: int
    sampler: str
    steps: str
    continuous: int
    margins: int
    domains: int
    statistic: str
    estimator: str

    def __str__(self) -> str:
        model = f" on {self.continuous}+{self.margins}" if self.solves() else ""
        return (f"n={self.n} in {self.strata()} strata, clusters of {self.cluster}, "
                f"{self.sampler}; {self.steps or 'no steps'}{model}; {self.statistic} in "
                f"{self.domains}; {self.estimator}")

    def solves(self) -> bool:
        return bool(set(self.steps.split()) & (CALIBRATIONS | {"propensity", "classes"}))

    def strata(self) -> int:
        return max(1, self.n // self.cluster // self.units_in_stratum)

    def levels(self) -> list[int]:
        """The margins, shared among up to three factors."""
        factors = min(3, self.margins // 2)
        return [self.margins // factors] * factors if factors else []

    def step(self, name: str) -> Study:
        variables = [f"factor(f{i})" for i, _ in enumerate(self.levels())] or ["1"]
        variables += [f"x{i}" for i in range(self.continuous)]
        if name in CALIBRATIONS:
            bounds = {"bounds": [0.05, 20]} if name in ("logit", "truncated") else {}
            return {"method": "calibration", "variables": variables, "function": name, **bounds}
        if name in IMPUTATIONS:
            how: Study = {"classes": "kind"} if name == "hot-deck" else {"variables": ["w"]}
            return {"method": "imputation", "variable": "y", "model": name, **how}
        if name in ("propensity", "classes"):
            return {"method": "propensity",
                    "variables": [v for v in variables if v != "1"] or ["w"],
                    **({"classes": 5} if name == "classes" else {})}
        return ({"method": "trim", "max": 1.5} if name == "trim"
                else {"method": "weights", "formula": "pmin(weight(), 12)"})

    def study(self) -> Study:
        strata, steps = self.strata(), self.steps.split()
        each = max(2, self.n // self.cluster // strata // 2 * 2)
        width = 1 if self.cluster == 1 else 2 * self.cluster
        rows = 5 * each * strata * width
        variables = {"psu": f"floor((row() - 1) / {width})", "h": f"floor(psu / {5 * each})",
                     "size": "2 + psu / 3 - floor(psu / 3)", "w": "uniform(1, 3)",
                     "y": "w * lognormal(0, 0.5)", "kind": "floor(uniform(0, 4))",
                     "area": f"floor(uniform(0, {self.domains}))"}
        variables |= {f"x{i}": "uniform(0, 1)" for i in range(self.continuous)}
        variables |= {f"f{i}": f"floor(uniform(0, {k}))" for i, k in enumerate(self.levels())}
        first: Study = {"method": self.sampler, "n": each}
        if self.sampler != "srs":
            first["size"] = "size" if self.cluster == 1 else "mean(size)"
        stages = ([first] if self.cluster == 1
                  else [first | {"cluster": "psu"}, {"method": "srs", "n": self.cluster}])
        statistic: Study = {"formula": self.statistic}
        if self.statistic in ("gaussian", "binomial"):
            statistic = {"model": "y ~ w" if self.statistic == "gaussian" else "(y > 2) ~ w",
                         "family": self.statistic}
        estimator: Study = {"method": self.estimator}
        if self.estimator in RESAMPLINGS and self.estimator not in ("brr", "group-jackknife"):
            estimator["resamples"] = RESAMPLES
        if self.estimator == "group-jackknife":
            estimator["groups"] = min(each, 10)
        study: Study = {
            "population": {"generate": {"seed": 1, "rows": rows, "variables": variables}},
            "design": {"strata": "h", "stages": stages},
            "statistics": {"s": statistic | ({"by": "area"} if self.domains > 1 else {})},
            "estimators": {"v": estimator},
        }
        if steps == ["two-phase"]:
            study["design"]["second_phase"] = {"method": "srs", "strata": "kind", "fraction": 0.5}
        elif steps:
            study["procedures"] = {"p": [self.step(name) for name in steps]}
        if set(steps) & IMPUTATIONS:
            study["response"] = {"items": {"y": {"probability": 0.8}}}
        elif set(steps) & {"propensity", "classes"}:
            study["response"] = {"probability": "plogis(w / 2)"}
        return study

    def operations(self) -> float:
        n, units, steps = self.n, self.n / self.cluster, self.steps.split()
        totals = STATISTICS[self.statistic]
        width = max(1, len(self.levels())) + self.continuous
        p = max(1, self.margins) + self.continuous
        cells = n if self.continuous else min(n, math.prod(self.levels()))
        # To solve once: by a factorisation, or by some dozens of passes over the cells.
        solving = min(cells * width ** 2 + p ** 3 / 6, 60 * cells * width)
        stepping = float(sum(
            4 * n + (4 * cells * width + solving if name == "linear" else
                     NEWTON_STEPS * (cells * (4 * width + EXPONENTIAL) + solving))
            if name in CALIBRATIONS | {"propensity", "classes"} else 12 * n for name in steps))
        if "classes" in steps:
            stepping += 4 * cells * math.log2(1 + cells)
        evaluating = n * {"binomial": NEWTON_STEPS * (14 + EXPONENTIAL), "gaussian": 14}.get(
            self.statistic, 2 * totals or 8) + 30 * self.domains
        sorts = (totals == 0 and "(" in self.statistic) + ("nearest" in steps)
        count = n * (RANDOM + LOOK_UP * (3 + width * self.solves()) + 8 * math.log2(n) * sorts)
        count += stepping + evaluating + 300 * self.domains

        if self.sampler != "srs" and self.estimator in BY_PAIRS:
            # Each pair of a stratum's units has its own joint probability.
            count += units * units / self.strata() * (LOOK_UP + self.domains)
        if self.estimator == "two-phase":
            count += n * (RANDOM + 4 * math.log2(n))
        if self.estimator in LINEARISATIONS + ["two-phase"]:
            rows = units if self.estimator == "with-replacement" else n
            through = (min(n * width, rows * p) * 2 + min(p * p, solving)) * self.solves()
            through += 4 * n * (len(steps) - self.solves())
            return count + evaluating + self.domains * (6 * rows + through)
        if self.estimator in RESAMPLINGS:
            counted = {"brr": self.strata() + 4, "group-jackknife": min(units, 10 * self.strata())}
            sets = counted.get(self.estimator, RESAMPLES)
            drawn = n if self.estimator in ("rao-wu-yue-beaumont", "preston") else units
            by_totals = not steps and totals > 0 and self.domains == 1
            return count + sets * (drawn * RANDOM + (2 * totals * drawn if by_totals
                                                     else stepping + evaluating))
        sets = n if self.estimator in ROW_JACKKNIVES else units
        each = 30 * self.domains + n / sets * 2 * (totals + width ** 2 * self.solves())
        if totals > 0 and not steps:
            return count + sets * each
        if totals > 0 and len(steps) == 1 and (steps == ["linear"]
                                               or self.estimator == "kott-liao"):
            update = 2 * p * p if sets == n else min(p ** 3 / 6, solving)
            return count + sets * (each + update + 2 * totals * self.domains * p)
        return count + sets * (stepping + evaluating)


def random_shape(seed: int) -> Shape:
    draw = random.Random(seed)

    def between(least: float, most: float) -> int:
        return round(math.exp(draw.uniform(math.log(least), math.log(max(least, most)))))

    n = between(50, 20_000)
    steps = draw.choice(STEPS)
    estimator = draw.choice(draw.choice([LINEARISATIONS, CLUSTER_JACKKNIVES + ROW_JACKKNIVES,
                                         RESAMPLINGS]))
    # So that a sample has some 30 rows for each equation, and 10 in each domain.
    return Shape(
        n=n,
        cluster=draw.choice([1, between(2, min(40, n / 10))]),
        units_in_stratum=2 if estimator == "brr" else draw.choice([between(2, 50), n]),
        sampler=draw.choice(["srs", "srs", "brewer", "sampford", "systematic"]),
        steps=steps,
        continuous=draw.choice([0, draw.randint(1, min(10, n // 30))]),
        margins=draw.choice([0, between(2, min(500, n / 30)), between(2, min(500, n / 30))]),
        domains=draw.choice([1, between(2, min(500, n / 10))]),
        statistic=draw.choice(["mean(y)", "total(y)", *STATISTICS]),
        estimator="two-phase" if steps == "two-phase" else estimator,
    )
