"""Probabilities and sizes that are formulas, tests of a null, and the further measures."""

import collections
import math
import statistics
import unittest

from script_job import ScriptTest, table
from support import SOURCE

FRAME = table((SOURCE / "configs/populations/mu284.csv").read_text())
SRS = {"stages": [{"method": "srs", "n": 40}]}


class FurtherKeysTest(ScriptTest):
    def test_a_poisson_stages_probability_is_pi(self):
        """The exact variance of the HT total, within 4.5 standard errors: once in 150,000 seeds."""
        self.study({}, {"Y": "total(P75)"}, replicates=20000,
                   design={"stages": [{"method": "poisson", "probability": "pmin(1, P85 / 100)"}]})
        pi = [min(1, float(row["P85"]) / 100) for row in FRAME]
        self.assertEqual([float(row["pi"]) for row in table(self.jackpot("probabilities").stdout)],
                         pi)
        found = next(row for row in table(self.results("out")) if row["measure"] == "variance")
        self.assertAlmostEqual(float(found["value"]), delta=4.5 * float(found["mcse"]), second=sum(
            (1 / p - 1) * float(row["P75"]) ** 2 for p, row in zip(pi, FRAME)))

    def test_so_is_a_second_phases(self):
        self.study({}, {},
                   design=SRS | {"second_phase": {"method": "poisson", "probability": "1 / P85"}})
        for row in table(self.jackpot("draw").stdout):
            self.assertAlmostEqual(float(row["second_pi"]),
                                   1 / float(FRAME[int(row["row"]) - 1]["P85"]))

    def test_a_later_stages_n_follows_its_cluster(self):
        sizes = collections.Counter(row["CL"] for row in FRAME)
        for formula, expected in (
            ("count() - 3", lambda cluster: sizes[cluster] - 3),
            ("pmin(6, ceiling(count() / 1.2))",
             lambda cluster: min(6, math.ceil(sizes[cluster] / 1.2))),
            ("ifelse(count() > k & CL < 30, 4, 2)",
             lambda cluster: 4 if sizes[cluster] > 5 and int(cluster) < 30 else 2),
        ):
            self.study({}, {}, parameters={"k": 5}, design={"stages": [
                {"cluster": "CL", "method": "srs", "n": 25}, {"method": "srs", "n": formula}]})
            drawn = table(self.jackpot("draw").stdout)
            clusters = [FRAME[int(row["row"]) - 1]["CL"] for row in drawn]
            for row, cluster in zip(drawn, clusters):
                self.assertEqual(clusters.count(cluster), expected(cluster))
                self.assertAlmostEqual(float(row["weight"]), 2 * sizes[cluster] / expected(cluster))

    def test_mistakes_are_named(self):
        first = {"cluster": "CL", "method": "srs", "n": 5}
        for stages, message in (
            ([{"method": "poisson", "probability": "P85"}], "probability: .* from 0 to 1"),
            ([{"method": "poisson", "probability": 0.1, "n": 5}], "cannot stand beside"),
            ([{"method": "srs", "probability": 0.1}], "goes with the method poisson"),
            ([first, {"method": "srs", "n": "P85"}], "varies within clusters"),
            ([first, {"method": "srs", "n": "count() - 5"}], "must be above 0"),
        ):
            self.study({}, {}, design={"stages": stages})
            self.assertRegex(self.jackpot("draw", status=2).stderr, message)

    def test_the_further_measures_are_those_of_the_single_replicates(self):
        self.study({}, {"R": {"formula": "ratio(y, x)", "by": "kind", "null": 7.5}}, design=SRS,
                   estimators={"v": {"method": "linearization"}}, measures=["mae", "domain-means"],
                   replicates=3000)
        found = {(row["domain"], row["measure"]): row
                 for row in table(self.results("out", "--keep-replicates", 3000))}
        kept = table(self.read("out/replicates.csv"))

        def expect(domain, measure, value):
            self.assertAlmostEqual(float(found[domain, measure]["value"]), value,
                                   delta=1e-9 * value)

        domains = ("città", "town")
        for domain in domains:
            own = [row for row in kept if row["domain"] == domain]
            estimates = [float(row["estimate"]) for row in own]
            errors = [abs(x - float(found[domain, "true-value"]["value"])) for x in estimates]
            variance = statistics.variance(estimates)
            expect(domain, "mae", statistics.mean(errors))
            self.assertAlmostEqual(float(found[domain, "mae"]["mcse"]) * math.sqrt(3000),
                                   statistics.stdev(errors), delta=1e-3 * statistics.stdev(errors))
            expect(domain, "variance-mae",
                   statistics.mean(abs(float(row["variance"]) - variance) for row in own))
            expect(domain, "rejection", statistics.mean(
                100 * (not float(row["lower"]) <= 7.5 <= float(row["upper"])) for row in own))
        for measure in ("mse", "rmse", "coverage", "width", "absolute-rb"):
            single = measure.replace("absolute", "estimate")
            expect("", measure,
                   statistics.mean(abs(float(found[d, single]["value"])) for d in domains))

    def test_the_further_measures_errors_are_their_spread_over_seeds(self):
        """The spread of 60 misses by a factor of 1.6 twice in 100,000, for each of six figures."""
        self.study({}, {"R": {"formula": "mean(log(y))", "by": "kind"}}, design=SRS,
                   replicates=1000,
                   estimators={"v": {"method": "linearization"}}, measures=["mae", "domain-means"])
        seen = collections.defaultdict(list)
        for seed in range(60):
            for row in table(self.results("out", "--overwrite", "--seed", seed)):
                is_mean = not row["domain"] and row["measure"] != "absolute-rb"
                if is_mean or row["measure"] == "variance-mae":
                    seen[row["domain"],
                         row["measure"]].append((float(row["value"]), float(row["mcse"])))
        self.assertGreaterEqual(len(seen), 6)
        for key, figures in seen.items():
            values, errors = zip(*figures)
            self.assertLess(abs(math.log(statistics.stdev(values) / statistics.mean(errors))),
                            math.log(1.6), key)


if __name__ == "__main__":
    unittest.main()
