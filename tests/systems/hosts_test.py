"""Jobs across made-up hosts, of which one has a bad day. They take up to a minute each."""

import json
import unittest

from common import BUILD, SOURCE, SystemTest, python_with, run

STUDY = {"population": {"file": "mu284.csv"}, "replicates": 400,
         "design": {"stages": [{"method": "srs", "n": [10, 20]}]},
         "statistics": {"Y": "total(P85)"}, "procedures": {"p": {"function": "f"}}}
# It notes its hosts, and naps if told to. On host3 it takes as long as the file "nap" says, once.
SCRIPT = """
import os, socket, time
def f(s):
    host = socket.gethostname()
    open("seen-" + host, "w").close()
    if host == "host3" and os.path.exists("nap"):
        seconds = float(open("nap").read())
        os.remove("nap")
        time.sleep(seconds)
    time.sleep(float(os.environ.get("PACE", 0)))
    return float(s[".row"].sum())
"""
RUN = f"run study.json --script f.py --python {python_with('numpy')} --threads 1 --quiet --out"
ON_THREE = f"mpirun -x PACE --host host1,host2,host3 {BUILD}/jackpot {RUN} out"
THIRD_RANK = "$(grep -lz ^OMPI_COMM_WORLD_RANK=2 /proc/[0-9]*/environ 2>/dev/null | cut -d/ -f3)"


class HostsTest(SystemTest):
    def setUp(self):
        super().setUp()
        self.write("study.json", json.dumps(STUDY))
        self.write("f.py", SCRIPT)
        run(BUILD / "jackpot", *RUN.split(), "whole", cwd=self.folder)

    def on_hosts(self, commands, *flags, status=0):
        script = f"set -e; export PACE=0.01 JACKPOT={BUILD}/jackpot; {commands}"
        return run(SOURCE / "scripts/hosts.py", *flags, "timeout", 200, "bash", "-c", script,
                   cwd=self.folder, status=status)

    def assert_same_bytes(self, out="out"):
        self.assertEqual(*((self.folder / name / "results.csv").read_bytes()
                           for name in (out, "whole")))

    def with_trouble(self, trouble, status=0):
        """It begins once the third rank is at work."""
        said = self.on_hosts(f"{ON_THREE} & until [ -e seen-host3 ]; do sleep 0.05; done; "
                             f"{trouble}; wait $!", status=status)
        self.assert_same_bytes()
        return said

    def test_a_stopped_rank_is_named_and_left(self):
        self.assertIn("rank 2 on host3 is still silent",
                      self.with_trouble(f"kill -STOP {THIRD_RANK}"))

    def test_so_is_a_host_without_its_link(self):
        said = self.with_trouble("host-link host3 down", status=128 + 9)
        self.assertIn("rank 2 on host3 is still silent", said)

    def test_a_rank_that_comes_back_ends_with_the_others(self):
        said = self.with_trouble(f"rank={THIRD_RANK}; kill -STOP $rank; sleep 14; kill -CONT $rank")
        self.assertIn("rank 2 answers again", said)
        self.assertNotIn("without it", said)

    def test_a_slow_rank_is_waited_for(self):
        self.write("nap", "35")
        said = self.with_trouble("true")
        self.assertNotIn("silent", said)
        self.assertNotIn("without it", said)

    def test_work_that_is_stuck_goes_to_another_rank_too(self):
        self.write("nap", "1000")
        said = self.with_trouble("true")
        self.assertRegex(said, r"rank 2 on host3 has had a task for \d+ s, so rank 1 tries it too")
        self.assertIn("rank 2 on host3 has not finished", said)

    def test_the_slurm_templates(self):
        templates = SOURCE / "scripts/slurm"
        self.on_hosts(f"""
            sbatch --wait --cpus-per-task=1 {templates}/node.sbatch {RUN} node
            rm seen-*
            sbatch --wait --nodes=4 --cpus-per-task=1 {templates}/mpi.sbatch {RUN} ranks
            ls seen-host1 seen-host2 seen-host3 seen-host4
            {templates}/submit-array 6 array {RUN.removesuffix("--out")}
            while squeue -h | grep -q .; do sleep 0.2; done""", "--slurm")
        for out in ("node", "ranks", "array"):
            self.assert_same_bytes(out)


if __name__ == "__main__":
    unittest.main()
