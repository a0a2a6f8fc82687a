"""submit() and collect() of both packages, under a mock Slurm whose jobs run when told to."""

import json
import os
import unittest

from support import BUILD, SOURCE, FolderTest, python_with, run

# Leaves a script for each task, with the environment that a job would inherit.
SBATCH = r"""#!/usr/bin/env bash
set -e
echo "$*" >>submitted
[[ $2 == --array=* ]] || exit 0
last=${2#--array=1-}
while [[ $1 == -* ]]; do shift; done
for index in $(seq "$last"); do
  { export -p; printf '%q ' env SLURM_ARRAY_TASK_ID="$index" bash "$@"; } >"task-$index"
done
echo 1
"""
SESSIONS = {"R": """
scale <- 2
frame <- data.frame(y = (1:50)^2, g = factor(c("b", "a"), c("b", "a")))
study <- list(design = list(stages = list(list(method = "srs", n = 10))), replicates = 90,
              statistics = list(Y = "mean(y)"), procedures = list(built = list(), mine = list(
                "function" = function(s) scale * mean(s$y[s$g == "b"]), columns = c("y", "g"))))
switch(commandArgs(TRUE),
  submit = jackpot::submit(study, frame, out = "my job", shards = 3, sbatch = "--time=5", seed = 7),
  other = jackpot::submit(study, frame[-1, ], out = "my job", shards = 3),
  reseeded = jackpot::submit(study, frame, out = "my job", shards = 3, seed = 8),
  mistyped = jackpot::submit(study, frame, out = "new", shards = 3, replicats = 5),
  by_path = jackpot::submit("study.json", functions = "f.R", out = "paths", shards = 2),
  failing = print(c(errors = nrow(jackpot::errors(jackpot::collect("paths"))) > 0)),
  collect = stopifnot(identical(jackpot::collect("my job")$value,
                                jackpot::run(study, frame, seed = 7)$value)))
""", "py": """
import sys, jackpot, pandas
scale = 2
frame = pandas.DataFrame({"y": [k * k for k in range(50)], "g": ["b", "a"] * 25})
study = {"design": {"stages": [{"method": "srs", "n": 10}]}, "replicates": 90,
         "statistics": {"Y": "mean(y)"}, "procedures": {"built": [], "mine": {
             "function": lambda s: scale * s["y"][s["g"] == "b"].sum(), "columns": ["y", "g"]}}}
if sys.argv[1] == "submit":
    jackpot.submit(study, frame, out="my job", shards=3, sbatch=["--time=5"], seed=7)
if sys.argv[1] == "other":
    jackpot.submit(study, frame[1:], out="my job", shards=3)
if sys.argv[1] == "reseeded":
    jackpot.submit(study, frame, out="my job", shards=3, seed=8)
if sys.argv[1] == "mistyped":
    jackpot.submit(study, frame, out="new", shards=3, replicats=5)
if sys.argv[1] == "by_path":
    jackpot.submit("study.json", functions="f.py", out="paths", shards=2, python=sys.executable)
if sys.argv[1] == "failing":
    print("errors", str(len(jackpot.errors(jackpot.collect("paths"))) > 0).upper())
if sys.argv[1] == "collect":
    assert jackpot.collect("my job").equals(jackpot.run(study, frame, seed=7))
"""}
BY_PATH = {"population": {"file": "frame.csv"}, "design": {"stages": [{"method": "srs", "n": 4}]},
           "statistics": {"Y": "mean(y)"},
           "procedures": {"mine": {"function": "f", "columns": ["y"]}},
           "replicates": 60}
FAILING = {"R": 'f <- function(s) if (20 %in% s$y) stop("twenty") else mean(s$y)\n',
           "py": 'def f(s):\n    assert 20 not in s["y"], "twenty"\n    return s["y"].mean()\n'}


class SubmitTest(FolderTest):
    def assert_a_job_outlives_its_session(self, language, interpreter):
        self.write("bin/sbatch", SBATCH)
        self.write("bin/scontrol", "#!/bin/false\n")
        script = self.write(f"session.{language}", SESSIONS[language])

        def session(step, status=0):
            return run(interpreter, script, step, cwd=self.folder, status=status,
                       env=self.environment)

        session("submit")
        self.assertIn("--time=5", (self.folder / "submitted").read_text())
        self.assertIn("all shards are missing", session("collect", status=1))
        run("bash", "task-2", cwd=self.folder)
        self.assertIn("--shard: 1/3, 3/3", session("collect", status=1))
        self.assertIn("holds a job with another study", session("other", status=1))
        session("submit")
        for task in "123":
            run("bash", f"task-{task}", cwd=self.folder)
        session("collect")
        self.assertIn("holds a job with another", session("reseeded", status=1))
        self.assertIn("--replicats", session("mistyped", status=1))

        self.write("study.json", '// "A" comment\n' + json.dumps(BY_PATH))
        self.write("frame.csv", "y\n" + "".join(f"{y}\n" for y in range(1, 21)))
        self.write(f"f.{language}", FAILING[language])
        session("by_path")
        for task in "12":
            run("bash", f"task-{task}", cwd=self.folder)
        run("bash", SOURCE / "scripts/slurm/merge.sbatch", "paths", cwd=self.folder,
            env=os.environ | {"JACKPOT": str(BUILD / "jackpot")})
        said = session("failing")
        self.assertRegex(said, r"errors\s+TRUE")
        self.assertIn("failed", said)
        self.write("frame.csv", "y\n" + "".join(f"{y}\n" for y in range(2, 22)))
        self.assertIn("holds a job with another", session("by_path", status=1))

    @property
    def environment(self):
        return os.environ | {
            "PATH": f"{self.folder}/bin:{os.environ['PATH']}", "R_LIBS": str(self.folder),
            "JACKPOT_PROGRAM": str(BUILD / "jackpot"), "PYTHONDONTWRITEBYTECODE": "1",
            "PYTHONPATH": str(SOURCE / "bindings/python/src")}

    def test_from_r(self):
        run("R", "CMD", "INSTALL", "--no-byte-compile", "--no-docs", f"--library={self.folder}",
            SOURCE / "bindings" / "r", env=self.environment)
        self.assert_a_job_outlives_its_session("R", "Rscript")

    def test_from_python(self):
        self.assert_a_job_outlives_its_session("py", python_with("cloudpickle", "pandas"))


if __name__ == "__main__":
    unittest.main()
