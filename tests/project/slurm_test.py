"""scripts/slurm/submit-array, under a mock Slurm that runs each job at once."""

import os
import unittest

from support import BUILD, SOURCE, FolderTest, run

STUDY = SOURCE / "tests/fixtures/format-1/study.json"
SBATCH = r"""#!/usr/bin/env bash
set -e
echo "$2" >>submitted
last=1
[[ $2 != --array=* ]] || last=${2#--array=1-}
while [[ $1 == -* ]]; do shift; done
for index in $(seq "$last"); do SLURM_ARRAY_TASK_ID=$index bash "$@" >>log 2>&1; done
echo "$(wc -l <submitted);cluster"
"""


class SubmitArray(FolderTest):
    def submit(self, config, status=0):
        """Runs five shards, and returns what sbatch was asked for."""
        submitted = self.write("submitted")
        self.write("bin/sbatch", SBATCH)
        self.write("bin/scontrol", f"#!/bin/sh\necho '{config}'\n" if config else "#!/bin/false\n")
        self.said = run(SOURCE / "scripts/slurm/submit-array", 5, "out", "run", STUDY,
                        cwd=self.folder, status=status,
                        env=os.environ | {"PATH": f"{self.folder}/bin:{os.environ['PATH']}",
                                          "JACKPOT": str(BUILD / "jackpot")})
        return submitted.read_text().split()

    def test_splits_at_max_array_size_and_runs_every_shard(self):
        self.assertEqual(self.submit("MaxArraySize            = 3"),
                         ["--array=1-2", "--array=1-2", "--array=1-1",
                          "--dependency=afterany:1:2:3"])
        run(BUILD / "jackpot", "run", STUDY, "--out", self.folder / "whole")
        self.assertEqual((self.folder / "out/results.csv").read_text(),
                         (self.folder / "whole/results.csv").read_text())

    def test_the_last_index_is_one_below_the_size(self):
        self.assertEqual(self.submit("MaxArraySize = 6")[:-1], ["--array=1-5"])
        self.assertEqual(self.submit("MaxArraySize = 5")[:-1], ["--array=1-4", "--array=1-1"])

    def test_heeds_max_array_tasks(self):
        config = "MaxArraySize = 1001\nSchedulerParameters = bf_continue,max_array_tasks=3"
        self.assertEqual(self.submit(config)[:-1], ["--array=1-3", "--array=1-2"])

    def test_submits_one_array_if_the_limit_is_unknown(self):
        self.assertEqual(self.submit(None), ["--array=1-5", "--dependency=afterany:1"])

    def test_refuses_where_arrays_are_off(self):
        self.assertEqual(self.submit("MaxArraySize = 0", status=2), [])
        self.assertIn("allows no job arrays", self.said)


if __name__ == "__main__":
    unittest.main()
