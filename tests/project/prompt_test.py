"""A function gives in a worker what it gives at the prompt, whatever its session holds."""

import os
import shutil
import unittest

from support import BUILD, SOURCE, FolderTest, python_with, run

SESSIONS = SOURCE / "tests" / "project" / "sessions"
ENVIRONMENT = {**os.environ, "JACKPOT_PROGRAM": str(BUILD / "jackpot"),
               "PYTHONPATH": str(SOURCE / "bindings" / "python" / "src")}

EACH_RANK = """
import jackpot, os
rank = int(os.environ["OMPI_COMM_WORLD_RANK"])
study = {"population": {"file": "mu284.csv"}, "design": {"stages": [{"method": "srs", "n": 5}]},
         "statistics": {"Y": "total(P75)"}}
for replicates in (100 + rank, 200 + rank):
    results = jackpot.run(study, threads=1, quiet=True, replicates=replicates,
                          out=f"out{replicates}")
    assert results["replicates"].max() == replicates
"""


class PromptTest(FolderTest):
    def test_sessions_of_r(self):
        run("R", "CMD", "INSTALL", "--no-byte-compile", "--no-docs", f"--library={self.folder}",
            SOURCE / "bindings" / "r", env=ENVIRONMENT)
        for name in ("globals.R", "methods.R"):
            with self.subTest(name):
                run("Rscript", name, cwd=SESSIONS, env={**ENVIRONMENT, "R_LIBS": str(self.folder)})

    @unittest.skipUnless(shutil.which("mpirun"), "no mpirun")
    def test_under_mpirun_each_call_of_a_package_runs_alone(self):
        run("mpirun", "--allow-run-as-root", "--oversubscribe", "-n", 2,
            python_with("cloudpickle", "pandas"), "-B", "-c", EACH_RANK, cwd=self.folder,
            env=ENVIRONMENT)
        self.assertEqual(len(list(self.folder.glob("out*/results.csv"))), 4)


if __name__ == "__main__":
    unittest.main()
