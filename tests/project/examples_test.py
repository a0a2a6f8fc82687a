"""The examples that need a script, against plain loops, another language and a paper."""

import math
import unittest

from script_job import PYTHON, ScriptTest, table
from support import BUILD, SOURCE, run

EXAMPLES = SOURCE / "configs" / "examples"


class ExamplesTest(ScriptTest):
    def example(self, name, script, *flags):
        run(BUILD / "jackpot", "run", EXAMPLES / f"{name}.json", "--script", EXAMPLES / script,
            "--python", PYTHON, "--out", script + name, *flags, cwd=self.folder)
        return table(self.read(f"{script}{name}/results.csv"))

    def test_each_equals_a_plain_loop(self):
        run("Rscript", SOURCE / "tests/project/sessions/example_loops.R", BUILD / "jackpot",
            EXAMPLES, SOURCE / "configs/populations", cwd=self.folder)

    def test_python_gives_what_r_does(self):
        rows = [row | {"language": end} for end in ("R", "py")
                for row in self.example("self-selected", f"self-selected.{end}", "--replicates=50")]
        self.assert_alike(rows, "language", "R", "py", ["value", "mcse"])

    def test_small_areas_are_reported_by_their_means_and_sizes(self):
        self.example("small-areas", "small-areas.R", "--replicates=8")
        run(BUILD / "jackpot", "report", self.folder)
        page = self.read("report.html")
        for words in ("Means over the 57 domains", "Expected sample size", "mixed: plug-in"):
            self.assertIn(words, page)
        self.assertLess(page.count("<table"), 20)

    def test_leedy_and_kims_cells_agree_within_simulation_error(self):
        """Each side has 1,000 replicates. 4 standard errors of the difference, on 112 cells, give a
        false alarm about once in 140 seeds, if the errors are normal."""
        printed = table((SOURCE / "tests/fixtures/reference/leedy-kim.csv").read_text())
        ours = {(study, row["delta"], row["procedure"], row["measure"]): row for study in "12"
                for row in self.example(f"leedy-kim-{study}", "leedy-kim.R")}
        self.assertEqual(len(printed), 16)
        for cells in printed:
            def figure(measure, scale=1):
                row = ours[cells["study"], cells["delta"], cells["procedure"], measure]
                return float(row["value"]) / scale, float(row["mcse"]) / scale

            variance, error = figure("variance")
            for column, (value, mcse) in {
                "Bias": figure("bias"), "SE": (variance ** 0.5, error / 2 / variance ** 0.5),
                "RMSE": figure("rmse"), "EmpCI": figure("coverage", 100),
                "MCVar": (variance, error),
                "EstVar": figure("mean-variance"), "RelBias": figure("rb", 100),
            }.items():
                with self.subTest(column, **cells):
                    self.assertAlmostEqual(value, float(cells[column]),
                                           delta=4 * math.sqrt(2) * mcse + 0.0005)


if __name__ == "__main__":
    unittest.main()
