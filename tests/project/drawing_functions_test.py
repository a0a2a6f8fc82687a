"""Populations and designs that are functions, further samples, and a sample that stays fixed."""

import collections
import unittest

from script_job import ScriptTest, function, table

DESIGNS = {"f.R": """
pairs <- function(frame) {
  chosen <- unlist(lapply(split(frame$CL, frame$kind), function(own) sample(unique(own), 3)))
  kinds <- rep(sort(unique(frame$kind)), each = 3)
  rows <- Map(function(cl, kind) which(frame$CL == cl & frame$kind == kind), chosen, kinds)
  data.frame(.row = unlist(rows), .weight = 5 + unlist(rows) %% 3,
             .stratum = rep(kinds, lengths(rows)),
             .psu = rep(seq_along(rows), lengths(rows)))
}
by_survey <- function(s) survey::svytotal(~y, survey::svydesign(~.psu, strata = ~.stratum,
                                                                weights = ~.weight, data = s))
""", "f.py": """
import numpy as np
def visits(frame):
    rows = np.random.choice(frame[".row"], 4)
    return {".row": np.tile(rows, 2), ".weight": 71, "visit": ["first"] * 4 + ["again"] * 4}
def second_visit(s):
    return s["y"][s["visit"] == "again"].sum() * 142
"""}
POPULATIONS = {"f.R": """
make <- function(size, spread) data.frame(y = rnorm(size, 5, spread),
                                          g = factor(c("b", "a"), c("b", "a")))
rows <- function(s) sum(s$.row)
""", "f.py": """
import numpy as np
def make(size, spread):
    return {"y": np.random.normal(5, spread, int(size)), "g": ["b", "a"] * int(size / 2)}
def rows(s):
    return s[".row"].sum()
"""}
SRS = {"stages": [{"method": "srs", "n": 10}]}


class DrawingFunctionsTest(ScriptTest):
    def test_built_in_estimators_serve_a_functions_strata_and_psus(self):
        self.study(DESIGNS, {"Y": "total(y)"}, design=function("pairs", "CL", "kind"),
                   procedures={"built": [], "survey": function("by_survey", "y")},
                   estimators={"wr": {"method": "with-replacement"}})
        rows = table(self.jackpot("estimate", "--replicates", 5).stdout)
        self.assert_alike(rows, "procedure", "survey", "built", ["estimate", "variance"])
        self.assertEqual(len({row["estimate"] for row in rows if row["procedure"] == "built"}), 5)

    def test_rows_may_repeat_and_further_columns_reach_the_procedures(self):
        self.study(DESIGNS, {"Y": "total(y)"}, design=function("visits"),
                   procedures={"built": [], "again": function("second_visit", "y")})
        rows = table(self.jackpot("estimate", "--replicates", 5).stdout)
        self.assert_alike(rows, "procedure", "again", "built", ["estimate"])
        self.assertEqual([row["visit"] for row in table(self.jackpot("draw").stdout)],
                         ["first"] * 4 + ["again"] * 4)

    def test_response_and_steps_serve_a_functions_sample(self):
        self.study(DESIGNS, {"N": "count()", "odd": "mean(row() %% 2)"},
                   design=function("pairs", "CL", "kind"), response={"indicator": "row() %% 2"},
                   calibration={"variables": ["1"]})
        for row in table(self.jackpot("estimate", "--replicates", 5).stdout):
            self.assertAlmostEqual(float(row["estimate"]), 284 if row["statistic"] == "N" else 1)

    def test_a_functions_rows_count_as_the_samples_size_whatever_their_weights(self):
        for fixed in (False, True):
            self.study({"f.R": "f <- function(frame) data.frame(.row = 1:10, .weight = 28.4)"},
                       {"Y": "total(y)"}, design=function("f", fixed=fixed), interval="t",
                       estimators={"wr": {"method": "with-replacement"}})
            row = table(self.jackpot("estimate", "--replicate", 2).stdout)[0]
            reach = float(row["upper"]) - float(row["estimate"])
            self.assertAlmostEqual(reach / float(row["se"]), 2.262157, 6)

    def test_domains_that_come_and_go_are_counted_or_named(self):
        script = """
make <- function() data.frame(y = 1:10, g = c(rep("a", 9), sample(c("b", "c"), 1)))
both <- function(s) c(a = 1, tapply(s$y, s$g, mean)[-1], if (all(s$g != first)) `names<-`(0, first))
first <- readLines("first")
"""
        self.write("first", "b\n")
        self.study({"f.R": script}, {"Y": {"formula": "mean(y)", "by": "g"}}, design=SRS,
                   population={"function": "make", "redraw": True}, replicates=20,
                   procedures={"built": []})
        first = table(self.jackpot("estimate", "--replicate", 1).stdout)[1]["domain"]
        self.write("first", first + "\n")
        self.write("study.json", self.read("study.json").replace(
            '"built": []', '"built": [], "mine": {"function": "both", "columns": ["y", "g"]}'))
        self.assertIn("which the first replicate's lacks",
                      self.jackpot("run", "--out", "out").stderr)
        failures = [int(row["value"]) for row in table(self.read("out/results.csv"))
                    if (row["domain"], row["measure"]) == (first, "failures")]
        self.assertEqual(failures, [failures[0]] * 2)
        self.assertGreater(failures[0], 0)

    def test_a_wrong_sample_is_refused(self):
        for value, message in (
            ("data.frame(.row = 285, .weight = 1)", "expected rows from 1 to 284"),
            ("data.frame(.row = 1, .weight = NA_real_)", "expected numbers above 0"),
            ("data.frame(row = 1, .weight = 1)", "needs a column .row"),
            ("stop('no luck')", "no luck"),
        ):
            self.study({"f.R": f"f <- function(frame) {value}"}, {"Y": "total(y)"},
                       design=function("f"))
            self.assertRegex(self.jackpot("run", "--out", "out", status=2).stderr,
                             f"function f, in replicate 1.*{message}")

    def test_a_population_gets_its_parameters_and_is_redrawn_around_a_fixed_sample(self):
        """Twelve tests at 4.5 standard errors: a false alarm once in 12,000 seeds."""
        for script in POPULATIONS:
            self.study({script: POPULATIONS[script]},
                       {"Y": "mean(y)", "model": {"formula": "mean(y)", "target": 5},
                        "rows": {"target": 0}},
                       parameters={"size": 40, "spread": [1, 3]}, replicates=400,
                       population={"function": "make", "redraw": True},
                       design=SRS | {"fixed": True},
                       procedures={"built": [], "rows": function("rows", statistics=["rows"])})
            found = {(row["spread"], row["statistic"], row["measure"]): row
                     for row in table(self.results("out", "--overwrite"))}
            for spread in (1, 3):
                self.assertEqual(found[str(spread), "rows", "variance"]["value"], "0")
                for statistic, measure, expected in (("Y", "mse", spread ** 2 * (1 / 10 - 1 / 40)),
                                                     ("model", "mse", spread ** 2 / 10),
                                                     ("model", "mean", 5)):
                    row = found[str(spread), statistic, measure]
                    self.assertAlmostEqual(float(row["value"]), expected,
                                           delta=4.5 * float(row["mcse"]))

    def test_a_population_that_is_not_redrawn_is_made_once(self):
        self.study({"f.R": POPULATIONS["f.R"]}, {"Y": {"formula": "mean(y)", "by": "g"}},
                   parameters={"size": 10, "spread": 1}, population={"function": "make"},
                   design=SRS)
        rows = [row for row in table(self.results("out")) if row["measure"] == "mse"]
        self.assertEqual([row["domain"] for row in rows], ["b", "a"])
        self.assertLess(max(float(row["value"]) for row in rows), 1e-25)

    def test_further_samples_are_independent_and_change_no_other(self):
        """Two samples of 10 from 284 share 100 / 284 rows. 4.5 standard errors: once in 150,000."""
        self.study({}, {"Y": "total(y)"}, design=SRS)
        alone = table(self.jackpot("draw", "--replicates", 2000).stdout)
        self.study({}, {"Y": "total(y)"}, design=SRS, samples={"twin": SRS, "swept": {
            "stages": [{"method": "srs", "n": [3, 4]}]}})
        for scenario, size in ((1, 3), (2, 4)):
            drawn = collections.defaultdict(list)
            for row in table(self.jackpot("draw", "--replicates", 2000, "--scenario",
                                          scenario).stdout):
                drawn[row["sample"]].append((row["replicate"], row["row"]))
            self.assertEqual(drawn["main"], [(row["replicate"], row["row"]) for row in alone])
            self.assertEqual(len(drawn["swept"]), 2000 * size)
            shared = 2000 * 100 / 284
            self.assertAlmostEqual(len(set(drawn["main"]) & set(drawn["twin"])), shared,
                                   delta=4.5 * shared ** 0.5)


if __name__ == "__main__":
    unittest.main()
