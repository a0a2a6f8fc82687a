"""Draws a study that combines a design, response, steps, statistics and estimators at random."""

import dataclasses
import random

CLUSTER_SIZE = 8
STRATA = 2

OUTCOMES = {
    "linear": "10 + 2 * x + 4 * z + g + u + normal(0, 1.5)",
    "curved": "8 + 12 * (z - 0.4)^2 + 3 * sqrt(x) + 3 * (z > 0.6) + u + normal(0, 0.8)",
    "skewed": "2 + x * lognormal(z + 0.3 * u, 0.4)",
}

FEATURES = ("strata", "unequal", "clusters", "certain", "phases", "response", "items", "weights",
            "trim", "calibration", "domains", "functionals", "intervals", "redraw", "lonely",
            "balance", "formulas", "tests")


@dataclasses.dataclass
class Scale:
    """How many clusters the population has, and about how many rows a sample has."""

    clusters: int
    sample: int


def stratum_of(row):
    """Rows count from 1."""
    return cluster_of(row) % STRATA


def cluster_of(row):
    return (row - 1) // CLUSTER_SIZE + 1


class Generator:
    """The same seed gives the same choices at any scale."""

    def __init__(self, seed, scale, features=FEATURES):
        self.random = random.Random(seed)
        self.scale = scale
        self.features = set(self.random.sample(features, self.random.randint(3, 6)))
        self.seed = seed

    def has(self, feature):
        return feature in self.features

    def pick(self, *choices):
        return self.random.choice(choices)

    def maybe(self, chance, **options):
        return options if self.random.random() < chance else {}

    def study(self):
        study = {"population": self.population(), "design": self.design(), "unfit": "skip",
                 "seed": self.seed}
        if response := self.response():
            study["response"] = response
        self.items = response.get("items", {})
        study["procedures"] = {"a": self.procedure(), "b": self.procedure()}
        study["statistics"] = {f"s{i}": self.statistic() for i in range(2)}
        study["estimators"] = {f"e{i}": self.estimator(study["design"]) for i in range(5)}
        if self.has("intervals"):
            study |= self.maybe(0.5, interval="t")
        if self.has("tests"):
            study["statistics"]["s0"]["null"] = self.pick(0, 1, 15)
            has_domains = any("by" in entry for entry in study["statistics"].values())
            study["measures"] = ["mae", "domain-means"][:1 + has_domains]
        return study

    def with_functions(self, study):
        """The study with functions of functions.py in place of some of its parts."""
        study = study | self.maybe(0.5, samples={"other": self.pick(
            self.design(), {"function": "draw_clusters", "columns": ["cluster", "h"]})})
        study |= self.maybe(0.25, design={"function": "draw_clusters", "columns": ["cluster", "h"]})
        if self.random.random() < 0.3:
            study["parameters"] = {"clusters": self.scale.clusters}
            study["population"] = {"function": "make_population"} | self.maybe(0.5, redraw=True)
        if "redraw" in study["population"]:
            study["design"] = study["design"] | self.maybe(0.5, fixed=True)
        return study

    def population(self):
        """y may be an item; w is the same kind of outcome, and always observed."""
        outcome = OUTCOMES[self.pick(*OUTCOMES)]
        self.giants = max(1, self.scale.sample // 80) * STRATA
        population = {"generate": {
            "seed": self.seed, "clusters": self.scale.clusters, "cluster_sizes": CLUSTER_SIZE,
            "effects": {"u": "normal(0, 1)", "size": "uniform(1, 3)", "east": "uniform(0, 1)"},
            "variables": {
                "h": f"cluster %% {STRATA}", "x": "0.5 + lognormal(0, 0.5)", "z": "uniform(0, 1)",
                "g": "floor(uniform(0, 3))", "d": "uniform(0, 1) < 0.2 + 0.3 * z",
                "y": outcome, "w": outcome, "b": "uniform(0, 1) < plogis(2 * z + 0.5 * u - 1)",
                "k": "poisson(1 + z)", "p": "plogis(0.3 + 1.5 * z)", "r": "uniform(0, 1) < p",
                "q": "0.8 - 0.3 * z", "given": "uniform(0, 1) < q"}}}
        return population | ({"redraw": ["y", "w"]} if self.has("redraw") else {})

    def first_stage(self, n, clusters):
        unequal = self.has("unequal") or self.has("certain")
        method = self.pick("srs", "srs", "srs", "poisson", "with-replacement", "systematic")
        if unequal:
            method = self.pick("sampford", "sampford", "brewer", "rejective", "midzuno", "poisson",
                               "pareto", "tille", "pivotal", "with-replacement", "systematic")
        stage = {"method": method, "n": n} | ({"cluster": "cluster"} if clusters else {})
        if unequal:
            size = "size" if clusters else "x"
            number = "cluster" if clusters else f"(row() - 1) / {CLUSTER_SIZE} + 1"
            is_giant = f"{number} <= {self.giants}"
            if not clusters:
                is_giant += f" & row() %% {CLUSTER_SIZE} == 1"
            stage["size"] = f"ifelse({is_giant}, 1e6, {size})" if self.has("certain") else size
        if self.has("formulas") and method == "poisson" and not self.has("lonely"):
            units = self.scale.clusters * (1 if clusters else CLUSTER_SIZE)
            units /= STRATA if self.has("strata") else 1
            stage["probability"] = f"pmin(1, {stage.pop('n') / units} * {stage.pop('size', 2)} / 2)"
        coordinates = {"coordinates": ["east"] if clusters else ["z", "east"]}
        if not self.has("balance") or "probability" in stage:
            return stage | self.maybe(0.3, **coordinates)
        return stage | self.pick({"method": "local-pivotal"} | coordinates,
                                 {"method": "cube", "balance": ["size" if clusters else "z"]})

    def design(self):
        design = {"strata": "h"} if self.has("strata") else {}
        rows = self.scale.sample * (2 if self.has("phases") else 1)
        per_psu = self.pick(3, 4, CLUSTER_SIZE) if self.has("clusters") else 1
        n = 2 * max(2, round(rows / per_psu / (STRATA if design else 1) / 2))
        design["stages"] = [self.first_stage(n, per_psu > 1)]
        if self.has("lonely") and not self.has("certain"):
            design["strata"] = "h"
            design["stages"][0]["n"] = {"0": n, "1": 1}
        if 1 < per_psu < CLUSTER_SIZE:
            design["stages"].append(self.pick(
                {"method": "srs", "n": per_psu}, {"method": "srs", "n": per_psu},
                {"method": "sampford", "size": "1 + z", "n": per_psu},
                {"method": "poisson", "n": per_psu}))
            if self.has("formulas"):
                design["stages"][1]["n"] = f"{per_psu} + (mean(east) > 0.5)"
        if self.has("phases"):
            design["second_phase"] = self.second_phase(
                per_psu > 1 and design["stages"][0]["method"] != "with-replacement")
        return design

    def second_phase(self, clusters):
        m = self.scale.sample
        phase = self.pick({"method": "srs"}, {"method": "srs"}, {"method": "poisson"},
                          {"method": "sampford", "size": "x"}, {"method": "poisson", "size": "x"})
        size = self.pick({"n": {"TRUE": m // 2, "FALSE": m // 5}}, {"fraction": 0.5},
                         {"n": {"total": m, "allocation": "proportional"}},
                         {"n": {"total": m, "allocation": "neyman", "variable": "x * z"}},
                         {"n": {"total": m, "allocation": "equal"}})
        if self.random.random() < 0.15 and clusters:
            return {"method": "srs", "cluster": "cluster", "fraction": 0.5}
        if self.has("formulas") and phase["method"] == "poisson":
            return {"method": "poisson", "probability": "0.3 + 0.4 * z"}
        return phase | size | {"strata": "z > 0.5"}

    def response(self):
        response = {}
        if self.has("response"):
            response = self.pick({"indicator": "r"}, {"probability": "p"})
        if self.has("items"):
            response["items"] = {"y": self.pick({"indicator": "given"}, {"probability": "q"})}
            response["items"] |= self.maybe(0.3, k={"indicator": "row() %% 5 > 0"})
        return response

    def calibration(self):
        variables = self.pick(["1", "z"], ["factor(g)", "x"], ["1", "x", "z"], ["z > 0.5", "1"])
        return ({"method": "calibration", "variables": variables}
                | self.pick({}, {}, {"function": "raking"}, {"function": "empirical-likelihood"},
                            {"function": "logit", "bounds": [0.1, 10]},
                            {"function": "truncated", "bounds": [0.1, 10]})
                | self.maybe(0.5 if self.has("phases") or self.has("response") else 0, to="sample"))

    def imputation(self):
        return ({"method": "imputation", "variable": "y"}
                | self.pick({"model": "mean"}, {"model": "ratio", "variables": ["x"]},
                            {"model": "regression", "variables": ["x", "z"]}, {"model": "hot-deck"},
                            {"model": "nearest", "variables": self.pick(["z"], ["x"], ["x", "z"])})
                | self.maybe(0.3, classes="h"))

    def procedure(self):
        steps = []
        if self.has("weights"):
            steps.append({"method": "weights", "formula": self.pick(
                "1", "sqrt(weight())", "log(1 + weight())", "weight() * (1 + z)",
                "weight() * plogis(weight(), 20, 50)", "min(weight(), 5 + weight() / 2, 1e4)")})
        if self.has("trim"):
            steps.append({"method": "trim", "max": self.pick(1.2, 1.5, 2.5)})
        if self.has("calibration"):
            steps.append(self.calibration())
        if self.has("response"):
            steps.append(self.pick(
                self.calibration(), {"method": "propensity", "variables": ["z"]},
                {"method": "propensity", "variables": ["z", "x"], "weighted": False},
                {"method": "propensity", "variables": ["z", "x"], "classes": 3}))
        if self.has("items"):
            steps.append(self.imputation())
        if "k" in self.items:
            steps.append(self.imputation() | {"variable": "k"})
        steps = [step for step in steps if self.random.random() < 0.85]
        self.random.shuffle(steps)
        return steps

    def statistic(self):
        entry = {"formula": self.pick(
            "total(y)", "mean(y)", "mean(y)", "ratio(y, x)", "variance(y)", "correlation(y, z)",
            "mean(y * z)", "mean(plogis(y / 10))", "log(mean(y) / mean(w))", "mean(y > 9 * x)",
            "mean(y * k)")}
        functional = self.pick(
            {"formula": "gini(y)"}, {"formula": "median(y)"}, {"formula": "poverty_rate(y, 0.9)"},
            {"formula": "quintile_ratio(y)"}, {"formula": "median(y)", "interval": "woodruff"},
            {"model": "y ~ z"}, {"model": "w ~ y * I(z > 0.5)"},
            {"model": "b ~ log(y + 20)", "family": "binomial"},
            {"model": "k ~ z + offset(y / 20)", "family": "poisson"},
            {"formula": "ratio(w / weight(), 1 / weight())", "target": "mean(w)"})
        share = {"formula": "mean(b)", "interval": self.pick("logit", "wilson", "korn-graubard")}
        if self.has("functionals") and self.random.random() < 0.8:
            entry = functional
        elif self.has("intervals") and self.random.random() < 0.6:
            entry = share
        return entry | self.maybe(0.7 if self.has("domains") else 0, by="d")

    def estimator(self, design):
        """Mostly one that suits the design, since few of those chosen blindly would."""
        certain = self.maybe(0.6 if self.has("certain") else 0, certain="stratum")
        joint = self.maybe(0.5, joint="hajek")
        bootstrap = {"resamples": 40} | self.maybe(0.2, failed="drop")
        bootstrap |= self.maybe(0.15, interval=self.pick("percentile", "basic"))
        with_replacement = [
            {"method": "with-replacement"} | certain, {"method": "delete-cluster"} | certain,
            {"method": "group-jackknife", "groups": 4} | certain, {"method": "kott-liao"} | certain,
            {"method": "rao-wu"} | bootstrap | certain, {"method": "brr", "fay": 0.5} | certain,
            {"method": "jackknife"}, {"method": self.pick("local-mean", "nearest-neighbour")},
            {"method": "collapsed-strata"}]
        corrected = [
            {"method": "linearization"} | joint, {"method": "two-stage-unbiased"} | joint,
            {"method": "linearization", "form": "syg"} | joint, {"method": "campbell"} | joint,
            {"method": "escobar-berger", "alpha": self.pick(0, 1, "b")} | joint,
            {"method": self.pick("berger", "two-stage-jackknife", "arnab-arcos")},
            {"method": self.pick("hajek", "deville", "brewer", "hartley-rao", "deville-tille",
                                 "successive-difference")},
            {"method": "delete-cluster", "fpc": True} | certain,
            {"method": "rao-wu-yue-beaumont"} | bootstrap,
            {"method": self.pick("preston", "antal-tille", "generalized-bootstrap",
                                 "pseudo-population")} | bootstrap]
        of_phases = [{"method": "two-phase"} | joint, {"method": "two-phase-jackknife"}]
        suited = with_replacement + (3 * of_phases if "second_phase" in design else corrected)
        entry = self.random.choice(suited if self.random.random() < 0.9 else corrected + of_phases)
        if self.has("lonely") and entry["method"] != "collapsed-strata":
            has_all = entry["method"] in ("with-replacement", "delete-cluster", "linearization")
            entry = entry | {"lonely": self.pick("remove", "adjust" if has_all else "certainty")}
        return (entry | self.maybe(0.05, final_weights="fixed")
                | self.maybe(0.15 if self.has("items") else 0, imputed="observed"))
