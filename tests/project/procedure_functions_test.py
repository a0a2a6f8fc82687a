"""Procedures that are functions: what they receive, what they may return, and their measures."""

import unittest

from script_job import ScriptTest, function, table
from support import BUILD, run

RATIOS = {"f.R": """
ratio_r <- function(s) {
  s <- s[s$.responded, ]
  by_kind <- sapply(split(s, s$kind), function(d) sum(d$.weight * d$y) / sum(d$.weight * d$x))
  z <- s$.weight * s$y
  data.frame(statistic = c(rep("R", length(by_kind)), "Y"), domain = c(names(by_kind), NA),
             estimate = c(by_kind, sum(z)), variance = c(0 * by_kind + 1, nrow(s) * var(z)))
}
""", "f.py": """
def ratio_py(s):
    s = {name: values[s[".responded"]] for name, values in s.items()}
    z, kinds = s[".weight"] * s["y"], sorted(set(s["kind"]), reverse=True)
    ratios = [z[s["kind"] == k].sum() / (s[".weight"] * s["x"])[s["kind"] == k].sum()
              for k in kinds]
    return {"statistic": ["Y"] + ["R"] * len(kinds), "domain": [None, *kinds],
            "estimate": [z.sum(), *ratios],
            "se": [(len(z) * z.var(ddof=1)) ** 0.5] + [1] * len(kinds)}
"""}
STATISTICS = {"R": {"formula": "ratio(y, x)", "by": "kind"}, "Y": "total(y)"}
SPY = {"f.R": """
spy <- function(s, frame) {
  write.csv(s, "sample.csv", row.names = FALSE)
  write.csv(frame, "frame.csv", row.names = FALSE)
  1
}
""", "f.py": """
import csv
def spy(s, frame):
    for name, columns in (("sample.csv", s), ("frame.csv", frame)):
        with open(name, "w") as file:
            cells = ([{"nan": "NA", "None": "NA", "True": "TRUE", "False": "FALSE"}.get(str(x), x)
                      for x in values] for values in columns.values())
            csv.writer(file).writerows([columns, *zip(*cells)])
    return 1
"""}
SRS = {"stages": [{"method": "srs", "n": 40}]}


def rivals(**more):
    return {language: function(f"ratio_{language}", "y", "x", "kind", **more)
            for language in ("r", "py")}


class ProcedureFunctionsTest(ScriptTest):
    def assert_like_built_in(self, variances=False):
        rows = table(self.results("out", "--overwrite"))
        # An MSE ratio of 1 has a standard error that is the root of rounding.
        of_estimates = [row | {"mcse": "0"} if row["measure"] == "mse-ratio" else row
                        for row in rows
                        if not row["estimator"] and not row["measure"].startswith("failures-")]
        of_variances = [row for row in rows if row["estimator"] and row["statistic"] == "Y"
                        and not row["measure"].startswith("failures-")]
        for language in ("r", "py"):
            for some in (of_estimates, of_variances) if variances else [of_estimates]:
                self.assert_alike(some, "procedure", language, "built", ["value", "mcse"], 1e-8)
        return rows

    def test_every_measure_is_the_built_ins(self):
        columns = {"y": "RMT85 + normal(0, 9, 1)", "x": "P85",
                   "kind": "ifelse(P75 > 15, 'città', 'town')"}
        for population in ({}, {"redraw": True}):
            self.study(RATIOS, STATISTICS, procedures={"built": [], **rivals()},
                       estimators={"wr": {"method": "with-replacement"}}, replicates=100,
                       measures=["mae", "domain-means"],
                       population={"file": "mu284.csv", "columns": columns} | population)
            rows = self.assert_like_built_in(variances=True)
            self.assertEqual({(row["procedure"], row["estimator"]) for row in rows
                              if row["estimator"]},
                             {("built", "wr"), ("r", "own"), ("py", "own")})

    def test_steps_give_the_weights(self):
        steps = [{"method": "propensity", "variables": ["P75 > 15"]},
                 {"method": "calibration", "variables": ["1", "P75"]}]
        self.study(RATIOS, STATISTICS, procedures={"built": steps, **rivals(steps=steps)},
                   design=SRS, response={"probability": 0.7}, replicates=50)
        self.assert_like_built_in()

    def test_it_receives_every_sampled_row_and_only_what_is_observed(self):
        for script in SPY:
            self.study({script: SPY[script]}, {"Y": "total(y)"}, parameters={"k": 7},
                       procedures={"p": function("spy", "y", "kind", "k", auxiliary=["x"])},
                       design=SRS | {"second_phase": {"method": "srs", "n": 20}},
                       response={"indicator": "row() %% 3 > 0",
                                 "items": {"y": {"indicator": "row() %% 2 > 0"}}},
                       samples={"other": {"stages": [{"method": "srs", "n": 30}],
                                          "response": {"indicator": "row() > 100"}}})
            self.jackpot("estimate", "--replicate", 1)
            sample, frame = (table(self.read(name)) for name in ("sample.csv", "frame.csv"))
            drawn = table(self.jackpot("draw").stdout)
            self.assertEqual([(row[".sample"], row[".row"]) for row in sample],
                             [(row["sample"], row["row"]) for row in drawn])
            self.assertEqual(len(sample), 70)
            for own, line in zip(sample, drawn):
                row, is_main = int(own[".row"]), own[".sample"] == "main"
                responds = (line["phase"] == "2" and row % 3 > 0) if is_main else row > 100
                self.assertEqual(own[".responded"] == "TRUE", responds)
                self.assertEqual(own["kind"] != "NA", responds)
                self.assertEqual(own["y"] != "NA", responds and (row % 2 > 0 or not is_main))
                self.assertEqual((own["x"], float(own["k"])), (frame[row - 1]["x"], 7))
                self.assertEqual(own[".phase"], line["phase"])
            self.assertEqual((len(frame), set(frame[0])), (284, {"x", ".row"}))

    def test_fits_vectors_and_brooms_names_are_read(self):
        script = """
fit <- function(s) lm(y ~ x, s)
vector <- function(s) rev(coef(fit(s)))
tidy <- function(s) {
  m <- coef(summary(fit(s)))
  data.frame(term = rownames(m), estimate = m[, 1], std.error = m[, 2], statistic = m[, 3],
             p.value = m[, 4])
}
by_survey <- function(s) survey::svyglm(y ~ x, survey::svydesign(~1, weights = ~.weight, data = s))
"""
        names = ("fit", "vector", "tidy", "by_survey")
        self.study({"f.R": script}, {"b": {"model": "y ~ x"}}, design=SRS,
                   procedures={"built": [], **{name: function(name, "y", "x") for name in names}},
                   estimators={"wr": {"method": "with-replacement"}})
        rows = table(self.jackpot("estimate", "--replicates", 3).stdout)
        for name in names:
            self.assert_alike(rows, "procedure", name, "built", ["estimate"])
        self.assert_alike(rows, "procedure", "fit", "tidy", ["variance"])
        self.assert_alike(rows, "procedure", "by_survey", "built", ["variance"])

    def test_an_absent_or_missing_row_fails_that_result_alone(self):
        script = """
def f(s):
    first = s[".row"][0]
    if first % 5 == 0: raise ValueError("five")
    return {"term": ["a", "b"][: 1 + first % 2], "estimate": [1, 2][: 1 + first % 2],
            "variance": float("nan") if first % 3 == 0 else 1}
"""
        self.study({"f.py": script}, {"t": {"target": {"a": 1, "b": "total(y)"}}}, design=SRS,
                   procedures={"p": function("f")})
        found = {(row["term"], row["estimator"]): int(row["value"])
                 for row in table(self.results("out")) if row["measure"] == "failures"}
        firsts = [int(row["row"])
                  for row in table(self.jackpot("draw", "--replicates", 200).stdout)[::40]]

        # A variance's failures are counted among the replicates that have an estimate.
        with_a = [k for k in firsts if k % 5]
        with_b = [k for k in with_a if k % 2]
        self.assertEqual(found, {
            ("a", ""): 200 - len(with_a), ("a", "own"): sum(k % 3 == 0 for k in with_a),
            ("b", ""): 200 - len(with_b), ("b", "own"): sum(k % 3 == 0 for k in with_b)})
        self.assertIn("ValueError: five", self.read("out/script-errors/errors.csv"))

    def test_all_functions_have_one_seed_in_a_replicate(self):
        self.study({"f.R": "f <- function(s) runif(1)\ng <- function(s) runif(2)[1]"},
                   {"t": {"target": 0.5}}, procedures={"f": function("f"), "g": function("g", "y")})
        rows = table(self.jackpot("estimate", "--replicates", 20).stdout)
        self.assert_alike(rows, "procedure", "f", "g", ["estimate"], 0)
        self.assertEqual(len({row["estimate"] for row in rows}), 20)

    def test_a_p_value_comes_before_the_interval(self):
        script = """
by_p <- function(s) c(estimate = 9, variance = 1, p_value = if (s$.row[1] == 1) 0.049 else 0.051)
by_limits <- function(s) c(estimate = 0, lower = if (s$.row[1] == 1) 1 else -1, upper = 2)
"""
        self.study({"f.R": script}, {"t": {"target": 0, "null": 0}}, design=SRS,
                   procedures={name: function(name) for name in ("by_p", "by_limits")})
        rates = [float(row["value"]) for row in table(self.results("out"))
                 if row["measure"] == "rejection"]
        drawn = table(self.jackpot("draw", "--replicates", 200).stdout)
        self.assertEqual(len(rates), 2)
        for rate in rates:
            self.assertAlmostEqual(rate, sum(row["row"] == "1" for row in drawn) / 2)

    def test_a_wrong_table_names_the_function_the_replicate_and_what_was_expected(self):
        for value, message in (
            ("data.frame(estimate = 1, varience = 1)", 'column "varience". Expected estimate'),
            ("data.frame(domain = 'town', estimate = 'a')", "estimate of its table is text"),
            ("c(town = 1, village = 2)", 'domain "village", but statistic R has only'),
            ("data.frame(domain = 'town', estimate = 1:2)", "row 2 .* same result"),
            ("data.frame(domain = 'town', estimate = 1, lower = 0)", "both lower and upper"),
            ("data.frame(domain = 'town', estimate = 1, se = 1, estimator = 'x')",
             'estimator "x".* Add it to the list "estimators"'),
            ("data.frame(domain = 'town', estimate = 1, procedure = 'x')", 'list "procedures"'),
            ("data.frame(estimate = 1, statistic = 'x')", 'statistic "x".* Add it'),
            ("data.frame(estimate = numeric(1000001))", "the limit is 1000000"),
            ("data.frame(domain = 'town', estimate = 1, se = -1)", "standard error -1"),
            ("data.frame(domain = 'town', estimate = 1, p_value = -3)", "expected 0 to 1"),
            ("'town'", "returned a value of class character.* expected"),
        ):
            with self.subTest(value):
                script = f"f <- function(s) if (s$.row[1] == 1) {value} else c(town = 1)"
                self.study({"f.R": script},
                           {"R": STATISTICS["R"]}, design=SRS, procedures={"p": function("f")})
                first = next(row["replicate"] for row in table(
                    self.jackpot("draw", "--replicates", 200).stdout) if row["row"] == "1")
                said = self.jackpot("run", "--out", "out", "--overwrite", status=2).stderr
                self.assertRegex(said, rf"function f\b.*replicate {first}\b.*{message}")

    def test_a_name_that_could_mean_another_result_is_refused(self):
        for value, chosen, message in (("lm(y ~ x, s)", ["x", "fit"], '"x", fits several'),
                                       ("c(Y = 1)", ["x"], 'statistic "Y".*list "statistics"'),
                                       ("NULL", ["x"], "failed in all .* no estimate")):
            self.study({"f.R": f"f <- function(s) {value}"},
                       {"x": "mean(x)", "Y": "total(y)", "fit": {"model": "y ~ x"}},
                       procedures={"built": [], "p": function("f", "y", "x", statistics=chosen)})
            said = self.jackpot("run", "--out", "out", "--overwrite", status=2).stderr
            self.assertRegex(said, message)

    def test_an_unused_level_is_passed_over_and_df_gives_the_t_quantile(self):
        script = """
f <- function(s) data.frame(domain = c("town", "none"), estimate = c(0, NA), se = 1, df = 2)
"""
        self.study({"f.R": script}, {"R": STATISTICS["R"]}, procedures={"p": function("f")},
                   interval="t")
        town = table(self.jackpot("estimate", "--replicate", 1).stdout)[-1]
        self.assertAlmostEqual(float(town["upper"]), 4.302653, 6)

    def test_rivals_are_reported_by_bias_rmse_and_coverage(self):
        self.study(RATIOS, STATISTICS, procedures=rivals(), replicates=20)
        self.results("out")
        run(BUILD / "jackpot", "report", "out", cwd=self.folder)
        self.assertLessEqual({"bias.svg", "rmse.svg", "coverage.svg"},
                             {file.name for file in (self.folder / "out/plots").iterdir()})


if __name__ == "__main__":
    unittest.main()
