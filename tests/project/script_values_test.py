"""What a script's function may return, and what it may not pass from one call to the next."""

import os
import unittest
from unittest import mock

from script_job import ScriptTest, function, table

RETURNS = {"f.R": """
parts <- function(s) c(mean(s$y), var(s$y) / nrow(s))
plain <- function(s) c(estimate = parts(s)[1], variance = parts(s)[2])
with_se <- function(s) list(estimate = parts(s)[1], se = sqrt(parts(s)[2]))
svy <- function(s) survey::svymean(~y, survey::svydesign(~1, weights = ~.weight, data = s))
fit <- function(s) lm(y ~ 1, s)
limits <- function(s) c(estimate = mean(s$y), lower = quantile(s$y, 0), upper = max(s$y))
coefficients <- function(s) coef(lm(y ~ x, s, weights = .weight))
tidy <- function(s) data.frame(term = c("x", "(Intercept)"), estimate = rev(coefficients(s)))
misnamed <- function(s) c(estimate = 1, variance = 1, lwr = 0, upr = 2)
""", "f.py": """
import numpy as np
def with_se_py(s): return {"estimate": s["y"].mean(), "se": s["y"].std(ddof=1) / len(s["y"]) ** 0.5}
def coefficients_py(s):
    slope, intercept = np.polyfit(s["x"], s["y"], 1, w=np.sqrt(s[".weight"]))
    return {"(Intercept)": intercept, "x": slope}
def vast(s): return np.zeros(5_000_000)
"""}
SRS = {"stages": [{"method": "srs", "n": 20}]}


class ScriptValuesTest(ScriptTest):
    def estimates(self):
        return table(self.jackpot("estimate", "--replicates", 3).stdout)

    def test_a_variance_may_come_as_a_standard_error_or_in_a_fit(self):
        names = ("plain", "with_se", "svy", "fit", "with_se_py", "limits")
        self.study(RETURNS, {name: function(name, "y") for name in names}, design=SRS)
        rows = self.estimates()
        for name in names[1:-1]:
            self.assert_alike(rows, "statistic", name, "plain", ["estimate", "variance", "lower"])
        for row in (row for row in rows if row["statistic"] == "limits"):
            self.assertEqual(row["variance"], "NA")
            self.assertLess(float(row["lower"]), float(row["estimate"]))

    def test_named_values_are_terms_as_a_models_are(self):
        names = ("coefficients", "tidy", "coefficients_py")
        self.study(RETURNS, {"built": {"model": "y ~ x"},
                             **{name: function(name, "y", "x") for name in names}},
                   estimators={"jackknife": {"method": "jackknife"}})
        rows = sorted(self.estimates(), key=lambda row: row["term"])
        for name in names:
            self.assert_alike(rows, "statistic", name, "built", ["estimate", "variance"], 1e-7)

    def test_other_values_are_refused(self):
        for name, message in (("misnamed", "named estimate, variance, lwr, upr; expected"),
                              ("vast", "5000000 values, where the most is 10000")):
            self.study(RETURNS, {"Y": function(name)})
            self.assertIn(message, self.jackpot("check", status=2).stderr)
        self.study(RETURNS, {}, design={"stages": [function("vast", n=2)]})
        self.assertIn("where the most is 284", self.jackpot("draw", status=2).stderr)

    def test_a_call_that_sorts_in_place_alters_no_other(self):
        script = {"f.R": """
sorted <- function(s) { data.table::setorder(data.table::setDT(s), y); sum(s$y * s$.weight) }
"""}
        self.study(script, {"built": "total(y)", "sorted": function("sorted", "y")},
                   estimators={"jackknife": {"method": "jackknife"}})
        self.assert_alike(self.estimates(), "statistic", "sorted", "built", ["variance"])

    def test_nor_does_one_that_overwrites_a_large_frame(self):
        scripts = {"f.R": """
draw_r <- function(u) { k <- which.max(u$x); data.table::set(u, k, "x", 0); k }
""", "f.py": """
def draw_py(u):
    k = u["x"].argmax()
    u["x"][k] = 0
    return [k]
"""}
        for name in ("draw_r", "draw_py"):
            self.study(scripts, {}, design={"stages": [function(name, "x", n=1)]}, population={
                "generate": {"seed": 1, "rows": 50_000, "variables": {"x": "row()"}}})
            drawn = table(self.jackpot("draw", "--replicates", 3).stdout)
            self.assertEqual([row["row"] for row in drawn], ["50000"] * 3)

    def test_a_run_does_not_continue_after_its_profile_has_changed_a_function(self):
        self.study({"f.R": "f <- function(s) coef(lm(y ~ kind, s))[[1]]"},
                   {"Y": function("f", "y", "kind", target=0)}, design=SRS, replicates=8)
        with mock.patch.dict(os.environ, R_PROFILE_USER=str(self.write("profile.R"))):
            self.results("out")
            self.write("profile.R", "options(contrasts = c('contr.sum', 'contr.poly'))\n")
            self.assertIn("Something that it uses has changed",
                          self.jackpot("run", "--out", "out", status=2).stderr)

    def test_shards_do_not_repeat_the_draws_of_a_scripts_own_generator(self):
        script = "import random\nown = random.Random(7)\ndef d(u): return own.sample(range(284), 5)"
        self.study({"f.py": script}, {}, design={"stages": [function("d", n=5)]})
        both = [row["row"] for row in table(self.jackpot("draw", "--replicates", 2).stdout)]
        second = [row["row"] for row in table(self.jackpot("draw", "--replicate", 2).stdout)]
        self.assertEqual(both[5:], second)
        self.assertNotEqual(both[:5], second)

    def test_nothing_is_assumed_of_a_users_own_method(self):
        script = {"f.py": "def d(u): return [0]\ndef v(s): return 1.0"}
        self.study(script, {"Y": "total(y)"}, estimators={"v": function("v")},
                   design={"strata": "REG", "stages": [function("d", n=1, coordinates=["x"])]})
        self.assertEqual(self.jackpot("check").stderr, "")

    def test_a_matrix_of_joint_probabilities_has_a_limit(self):
        self.study(RETURNS, {"Y": "total(y)"}, estimators={"v": function("vast", joint="exact")},
                   population={"generate": {"seed": 1, "rows": 60_000, "variables": {"y": "1"}}},
                   design={"stages": [{"method": "srs", "n": 30_000}]})
        self.assertIn("the limit of 16300", self.jackpot("check", status=2).stderr)


if __name__ == "__main__":
    unittest.main()
