"""A costly function is called once for each answer, however its run is divided or stopped."""

import collections
import json
import shutil
import unittest

from script_job import ScriptTest, function, table, wait_until
from support import BUILD, SOURCE, run

# Each call leaves a line with its function's name and its sample. A call waits while the file
# "hold" exists and there are over 20 lines.
COUNTED = """
import os, random, time
def counted(name, s, value):
    with open("calls", "a") as file:
        print(name, hash(tuple(s[".row"])), hash(tuple(s[".weight"])), file=file)
    while os.path.exists("hold") and len(open("calls").readlines()) > 20:
        time.sleep(0.01)
    time.sleep(0.004)
    return value
def total(s): return s[".weight"] @ s["y"]
def old(s): return counted("old", s, {"estimate": total(s) + random.random(), "variance": 1e8})
def new(s): return counted("new", s, total(s))
def statistic(s): return counted("statistic", s, total(s))
def variance(s): return counted("variance", s, s[".linearized"].var())
def failing(s): return counted("failing", s, 1) / int(s[".row"][0] % 3)
def deadly(s): return counted("deadly", s, 1) if s[".row"][0] % 7 else os._exit(3)
def unlucky(s):
    if s[".row"][0] % 7 == 0 and not os.path.exists(mark := f"died{hash(tuple(s['.row']))}"):
        open(mark, "w").close()
        os._exit(3)
    return total(s)
"""
SRS = {"stages": [{"method": "srs", "n": 12}]}


class SlowFunctionsTest(ScriptTest):
    def rivals(self, *names, script=COUNTED, **more):
        self.study({"f.py": script}, {"Y": "total(y)"}, **{"design": SRS, "replicates": 40} | more,
                   procedures={"built": [], **{name: function(name, "y") for name in names}})

    def take_calls(self):
        """How often each function has been called since last time."""
        lines = self.read("calls").splitlines()
        self.write("calls")
        return collections.Counter(line.split()[0] for line in lines)

    def assert_calls(self, **least):
        calls = self.take_calls()
        for name in calls.keys() | least.keys():
            self.assertIn(calls[name] - least.get(name, 0), range(4), (name, calls))

    def test_no_kind_of_function_is_repeated_for_kept_replicates_or_errors(self):
        self.rivals("old", "failing")
        self.jackpot("check")
        self.assert_calls()
        self.results("a", "--keep-replicates", 40, "--threads", 4)
        self.assert_calls(old=40, failing=40)
        self.assertIn("ZeroDivisionError", self.read("a/script-errors/errors.csv"))

        self.study({"f.py": COUNTED},
                   {"Y": "total(y)", "mine": function("statistic", "y", target=1)},
                   estimators={"v": function("variance")}, unfit="skip", replicates=40)
        self.jackpot("check")
        self.assert_calls()
        self.results("b", "--threads", 4)
        self.results("b", "--keep-replicates", 40)
        self.assert_calls(statistic=40, variance=40)

    def test_a_population_is_made_once_for_all_designs(self):
        script = COUNTED + """
def make():
    return counted("make", {".row": [], ".weight": []}, {"y": [random.random() for _ in range(9)]})
"""
        self.rivals(script=script, population={"function": "make", "redraw": True}, replicates=10,
                    design={"stages": [{"method": "srs", "n": [2, 3, 4]}]})
        self.results("out")
        self.assert_calls(make=10)

    def test_every_worker_is_busy_while_calls_are_left(self):
        """Each of the six calls waits for the five others, across scenarios and rivals."""
        script = """
import glob, time
def meet(s):
    open(f"here{hash(tuple(s['.row']))}{len(s)}", "w").close()
    for _ in range(3000):
        if len(glob.glob("here*")) >= 6: return 1
        time.sleep(0.01)
"""
        self.study({"f.py": script}, {"Y": "total(y)"}, replicates=3,
                   procedures={"p": function("meet")},
                   design={"stages": [{"method": "srs", "n": [5, 6]}]})
        rows = table(self.results("out", "--threads", 6))
        self.assertEqual({row["value"] for row in rows if row["measure"] == "failures"}, {"0"})

    def test_the_same_bytes_and_calls_on_threads_shards_and_ranks(self):
        self.rivals("old", measures=["mae"])
        whole = self.results("whole")
        self.assert_calls(old=40)
        self.assertEqual(self.results("threads", "--threads", 5), whole)
        self.assert_calls(old=40)
        for shard in "123":
            self.jackpot("run", "--out", shard, "--shard", f"{shard}/3")
            self.assertIn(self.take_calls()["old"], range(13, 18))
        run(BUILD / "jackpot", "merge", *"123", "--out", "merged", cwd=self.folder)
        self.assertEqual(self.read("merged/results.csv"), whole)
        self.assertEqual(self.results("again", "--reuse", "merged"), whole)
        self.assert_calls()
        if shutil.which("mpirun") and "libmpi" in run("ldd", BUILD / "jackpot"):
            run("mpirun", "--allow-run-as-root", "--oversubscribe", "-n", 4,
                *self.command("run", "--out", "ranks", "--keep-replicates", 40), cwd=self.folder)
            self.assertEqual(self.read("ranks/results.csv"), whole)
            self.assert_calls(old=40)

    def test_a_quick_function_gives_the_bytes_of_a_slow_one(self):
        self.rivals("old", replicates=1100)
        slow = self.results("slow", "--threads", 8)
        self.rivals("old", replicates=1100, script=COUNTED.replace("0.004", "0"))
        self.assertEqual(self.results("quick"), slow)

    def test_a_kill_loses_only_the_calls_in_flight(self):
        self.rivals("old", "new", script=COUNTED.replace("0.004", "0.06"))
        whole = self.results("whole", "--threads", 8)
        self.take_calls()
        self.write("hold")
        killed = self.start("--out", "out", "--threads", 2, "--checkpoint-every", 1000)
        wait_until(lambda: len(self.read("calls").splitlines()) > 20)
        killed.kill()
        killed.wait()
        (self.folder / "hold").unlink()
        # A record that the kill cut short.
        with open(self.folder / "out/answers.bin", "ab") as file:
            file.write(b"\x40\x00\x00")
        self.assertEqual(self.results("out", "--threads", 8), whole)
        self.assertLessEqual(self.take_calls().total(), 80 + 2 + 2 * 2)

    def test_reuse_calls_only_for_what_is_new(self):
        self.rivals("old")
        self.results("first")
        self.take_calls()
        more = {"design": {"stages": [{"method": "srs", "n": [20, 12]}]}, "measures": ["mae"]}
        for names, settings, calls in ((("new", "old"), {}, {"new": 40}),
                                       (("old",), more, {"old": 40}),
                                       (("old",), {"replicates": 50}, {"old": 10}),
                                       (("old",), {"seed": 2}, {"old": 40})):
            self.rivals(*names, **settings, script=COUNTED + "# An edit.")
            reused = self.results("second", "--overwrite", "--reuse", "first")
            self.assert_calls(**calls)
            self.assertEqual(self.results("fresh", "--overwrite"), reused)
            self.take_calls()

    def test_reuse_refuses_a_function_that_has_changed(self):
        self.rivals("old")
        self.results("first")
        self.rivals("old", script=COUNTED.replace("1e8", "2e8"))
        said = self.jackpot("run", "--out", "second", "--reuse", "first", status=2).stderr
        self.assertRegex(said, "first: it holds answers that function old no longer gives")

    def test_the_shards_and_answers_of_format_3_still_serve(self):
        shutil.copytree(SOURCE / "tests/fixtures/format-3", self.folder, dirs_exist_ok=True)
        run(BUILD / "jackpot", "merge", "rivals-1", "rivals-2", "--out", "merged", cwd=self.folder)
        said = run(BUILD / "jackpot", "run", "rivals.json", "--script", "rivals.R", "--reuse",
                   "merged", "--out", "reused", cwd=self.folder)
        self.assertEqual(said.count("called"), 1)
        rows = [row | {"run": name} for name in ("rivals", "merged", "reused")
                for row in table(self.read(f"{name}/results.csv"))]
        for name in ("merged", "reused"):
            self.assert_alike(rows, "run", name, "rivals", ["value", "mcse"])

    def test_a_worker_that_dies_is_started_again_and_twice_is_a_failure(self):
        self.rivals("unlucky", "deadly")
        rows = table(self.results("out", "--threads", 2))
        fatal = [row["replicate"]
                 for row in table(self.jackpot("draw", "--replicates", 40).stdout)[::12]
                 if int(row["row"]) % 7 == 0]
        self.assertEqual({row["procedure"]: int(row["value"]) for row in rows
                          if row["measure"] == "failures" and not row["estimator"]},
                         {"built": 0, "unlucky": 0, "deadly": len(fatal)})
        error = table(self.read("out/script-errors/errors.csv"))[0]
        self.assertEqual(error["replicate"], fatal[0])
        self.assertIn("died twice", error["message"])
        self.assertEqual(len(table(self.read(f"out/script-errors/{error['sample']}"))), 12)
        self.assertEqual(json.loads(self.read("out/manifest.json"))["status"], "complete")


if __name__ == "__main__":
    unittest.main()
