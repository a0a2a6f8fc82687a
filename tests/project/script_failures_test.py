"""Functions that fail, interpreters that die or hang, and a third language."""

import json
import signal
import sys
import unittest

from script_job import ScriptTest, function, is_running, table, wait_until
from support import run

SOMETIMES = {"f.R": """
f <- function(s) if (16 %in% s$.row && sum(s$.row) %% 3 == 0) stop("sum ", sum(s$y)) else 1
""", "f.py": """
def g(s):
    if s[".weight"][s[".row"] == 29].sum() == 0 and 29 in s[".row"]:
        raise ValueError("29 is gone")
    return s[".weight"].sum()
"""}

# It serves three blocks and then misbehaves, while the file "trouble" exists.
TROUBLED = """
import os, subprocess, time
calls = 0
def f(s):
    global calls
    calls += 1
    if calls > 200 and os.path.exists("trouble"):
        child = subprocess.Popen(["sleep", "600"])
        with open("writing", "w") as file:
            print(os.getpid(), child.pid, os.environ["TMPDIR"], file=file)
        os.rename("writing", "processes")
        {}
    return s["y"] @ s[".weight"]
"""

# Written from docs/script-protocol.md alone.
OTHER_LANGUAGE = f"""#!{sys.executable}
import struct
requests, replies = open(3, "rb"), open(4, "wb", 0)
def take(kind, n): return struct.unpack(f"={{n}}{{kind}}", requests.read(n * struct.calcsize(kind)))
def value():
    tag, n = take("i", 2)
    if tag in (16, 19): return [value() for _ in range(n)]
    return requests.read(n).decode() if tag == 32777 else take("i" if tag == 13 else "d", n)
def reply(numbers, text=b""):
    numbers = [0, len(numbers), len(text), *numbers]
    replies.write(struct.pack(f"={{len(numbers)}}d", *numbers) + text)
reply([], b"total\\0")
while requests.read(18):
    _, names, _, _, varying, _, _, calls = value()
    s, totals = dict(zip(names, calls[0])), []
    for i, call in enumerate(calls):
        s.update(zip([names[j - 1] for j in varying], call if i else []))
        totals.append(sum(w * y for w, y in zip(s[".weight"], s["y"])))
    reply([1] * len(calls) + totals)
"""


class ScriptFailuresTest(ScriptTest):
    def test_errors_are_counted_and_their_calls_can_be_repeated(self):
        self.study(SOMETIMES, {"f": function("f", "y", target=1), "g": function("g")},
                   estimators={"jackknife": {"method": "jackknife"}})
        said = self.jackpot("run", "--out", "out").stderr
        samples = {}
        for row in table(self.jackpot("draw", "--replicates", 200).stdout):
            samples.setdefault(int(row["replicate"]), []).append(int(row["row"]))
        expected = {("f", ""): [r for r, s in samples.items() if 16 in s and sum(s) % 3 == 0],
                    ("g", "jackknife"): [r for r, s in samples.items() if 29 in s]}
        counts = {(row["statistic"], row["estimator"]): int(row["value"])
                  for row in table(self.read("out/results.csv")) if row["measure"] == "failures"}
        self.assertEqual(counts, {("f", "jackknife"): 0, ("g", ""): 0,
                                  **{key: len(failed) for key, failed in expected.items()}})
        errors = {}
        for row in table(self.read("out/script-errors/errors.csv")):
            errors.setdefault(row["function"], row)
        self.assertEqual(int(errors["f"]["replicate"]), expected["f", ""][0])
        self.assertEqual((errors["g"]["weights"], errors["g"]["message"]),
                         ("replicate", "ValueError: 29 is gone (f.py, line 4)"))
        again = f"source('f.R'); f(read.csv('out/script-errors/{errors['f']['sample']}'))"
        self.assertIn(errors["f"]["message"],
                      run("Rscript", "-e", again, cwd=self.folder, status=1))
        self.assertIn(errors["f"]["message"], said)
        self.assertIn("function f: no replicate weights changed its value", said)

    def test_hopeless_functions_stop_the_run_with_the_interpreters_message(self):
        for name, text, message in (
            ("f.R", "f <- function(s) log(s$z)", "failed in all of its .* non-numeric argument"),
            ("f.R", "f <- function(s) absent::g(s)", "no package called .absent"),
            ("f.R", "f <- function(s) s$y", "class numeric and length 12; expected one number"),
            ("f.R", "f <- function(s) {", "cannot load it: .*unexpected end of input"),
            ("f.py", "def f(s): return float('nan')", "failed in all of its .* returned nan"),
            ("f.py", "def f(s): import absent", "No module named 'absent'"),
            ("f.py", "def f(s): pass", "returned NoneType None; expected one number"),
            ("f.py", "def ff(s): pass", r'statistics.Y.function: there is no function "f".*ff'),
        ):
            with self.subTest(text):
                self.study({name: text}, {"Y": function("f", "y", target=1)}, replicates=1e12)
                self.assertRegex(self.jackpot("run", "--out", "out", status=2).stderr, message)

    def test_misuse_is_refused(self):
        script = {"f.py": "import random\ndef f(s): return random.random()\n"
                          "def g(u): return [0, 0]\ndef h(s): return 1 / 0"}
        one = {"stages": [{"method": "srs", "n": 1}]}
        items = {"response": {"items": {"y": {"probability": 0.5}}},
                 "procedures": {"p": [{"method": "imputation", "variable": "y", "model": "mean"}]}}
        for scripts, statistic, more, flags, message in (
            ({}, function("f"), {}, [], "Y.function: name the file .* --script"),
            ({}, "total(y)", {"estimators": {"v": function("f")}}, [], "v.function: .* --script"),
            (script, function("f"), {"design": one}, ["--exact"], "--exact cannot enumerate"),
            (script, function("h"), {}, [], "(?s)on the population.*ZeroDivisionError.*target"),
            (script, function("f"), {"estimators": {"v": {"method": "hajek"}}}, [], "linearised"),
            (script, "total(y)", {"design": {"stages": [function("g", n=2)]}}, [], "a unit twice"),
            (script, function("f", "y"), items, [], 'reads the item "y"'),
            (script, "total(x)", {**items, "estimators": {"v": function("f", "y")}}, [], "blank"),
            ({"f.R": ""}, function("f"), {}, ["--rscript", "/no/R"], "cannot start /no/R"),
        ):
            with self.subTest(message):
                self.study(scripts, {"Y": statistic}, **more)
                said = self.jackpot("run", "--out", "out", *flags, status=2).stderr
                self.assertRegex(said, message)

    def troubled(self, action):
        self.study({"f.py": TROUBLED.format(action)}, {"Y": function("f", "y")}, replicates=640)
        self.write("trouble")

    def assert_nothing_is_left(self):
        *processes, temporary = self.read("processes").split()
        wait_until(lambda: not any(map(is_running, processes)))
        self.assertFalse((self.folder / temporary).exists())
        (self.folder / "processes").unlink()

    def saved(self):
        return json.loads(self.read("out/manifest.json"))["replicates_done"]

    def test_a_dead_interpreter_loses_nothing_and_an_edited_script_is_another_study(self):
        self.troubled("os._exit(7)")
        survived = self.results("out")
        self.assert_nothing_is_left()
        (self.folder / "trouble").unlink()
        self.assertEqual(survived, self.results("fresh"))
        self.troubled("pass")
        self.assertIn("checksums differ", self.jackpot("run", "--out", "out", status=2).stderr)

    def test_a_hung_interpreter_outlives_no_stop_kill_or_timeout(self):
        self.troubled("time.sleep(600)")
        for number, status, saved in ((signal.SIGTERM, 3, 192), (signal.SIGKILL, -9, 192)):
            process = self.start("--out", "out")
            wait_until((self.folder / "processes").exists)
            process.send_signal(number)
            self.assertEqual((process.wait(), self.saved()), (status, saved))
            self.assert_nothing_is_left()
        said = self.jackpot("run", "--out", "out", "--script-timeout", 0.01, status=2).stderr
        self.assertIn("gave no answer in 0.01 s", said)

    def test_a_program_that_follows_the_protocol_joins(self):
        self.study({"other": OTHER_LANGUAGE},
                   {"built": "total(y)", "other": function("total", "y")},
                   estimators={"jackknife": {"method": "jackknife"}})
        self.assert_alike(table(self.results("out")), "statistic", "other", "built", ["value"])


if __name__ == "__main__":
    unittest.main()
