"""The Windows program under Wine, beside the ordinary build."""

import json
import os
import signal
import subprocess
import tempfile
import time
import unittest
import zipfile

from common import BUILD, QUICKSTART, QUICKSTART_RESULTS, SOURCE, SystemTest, packaged, run

STUDY = {"population": {"file": "mu284.csv"}, "statistics": {"R": "ratio(RMT85, P85)"},
         "design": {"stages": [{"method": "sampford", "size": "P75", "n": [10, 20]}]},
         "estimators": {"v": {"method": "jackknife"}}, "replicates": 20000}


class WindowsTest(SystemTest):
    @classmethod
    def setUpClass(cls):
        home = tempfile.TemporaryDirectory(prefix="Jürgen 山田 😀 ")
        cls.addClassCleanup(home.cleanup)
        zipfile.ZipFile(packaged("*-windows-x86_64.zip")).extractall(home.name)
        cls.program = next(SOURCE.joinpath(home.name).glob("*/bin/jackpot.exe"))
        cls.environment = os.environ | {
            "WINEPREFIX": f"{home.name}/prefix", "WINEDEBUG": "-all", "LC_ALL": "C.UTF-8",
            "WINEDLLOVERRIDES": "mscoree,mshtml="}
        cls.addClassCleanup(subprocess.run, ["wineserver", "--kill"], env=cls.environment)
        # Wine's own services would keep open whatever pipe its first program has.
        os.mkdir(cls.environment["WINEPREFIX"])
        for command in (["wineserver", "--persistent"], ["wine", "wineboot"]):
            subprocess.run(command, env=cls.environment, stdout=subprocess.DEVNULL,
                           stderr=subprocess.DEVNULL, check=True)

    def windows(self, *words, status=0, **variables):
        return run("wine", self.program, *words, cwd=self.folder, status=status,
                   env=self.environment | variables)

    def linux(self, *words):
        return run(BUILD / "jackpot", *words, cwd=self.folder)

    def study(self, **changes):
        return self.write("étude.json", json.dumps(STUDY | changes)).name

    def read(self, name):
        return (self.folder / name).read_bytes()

    def test_it_reproduces_the_quickstarts_table_under_any_name(self):
        self.windows(*QUICKSTART, "--out", "résultats 日本")
        self.linux(*QUICKSTART, "--out", "linux")
        self.assert_same_but_for_rounding(f"résultats 日本/{QUICKSTART_RESULTS}",
                                          f"linux/{QUICKSTART_RESULTS}")
        self.assertIn("</html>",
                      self.read("résultats 日本/escobar-berger-2013-two-stage/report.html").decode())

    def test_every_example_gives_linuxs_results_with_any_vectors(self):
        for file in sorted((SOURCE / "configs/examples").glob("*.json")):
            if "--script" in file.read_text():
                continue
            with self.subTest(file.name):
                flags = ["--exact"] if file.stem == "exact" else ["--replicates", 64]
                self.linux("run", file, *flags, "--out", "linux", "--overwrite")
                self.windows("run", file, *flags, "--out", "best", "--overwrite")
                self.windows("run", file, *flags, "--out", "plain", "--overwrite",
                             JACKPOT_ISA="portable")
                for out in ("best", "plain"):
                    self.assert_same_but_for_rounding(f"{out}/results.csv", "linux/results.csv")

    def test_it_stops_at_a_time_limit_or_ctrl_c_and_continues(self):
        study = self.study(replicates=6_000_000)
        self.windows("run", study, "--out", "out", "--max-time", 0.3, "--threads", 1, status=3)
        saved = self.read("out/checkpoint.bin")
        with subprocess.Popen(["wine", self.program, "run", study, "--out", "out", "--threads", "1",
                               "--checkpoint-every", "0.1"], cwd=self.folder,
                              env=self.environment, stderr=subprocess.DEVNULL) as process:
            while self.read("out/checkpoint.bin") == saved:
                time.sleep(0.02)
            self.assertIn("another run is using",
                          self.windows("run", study, "--out", "out", status=2))
            process.send_signal(signal.SIGINT)
        self.assertEqual(process.returncode, 3)
        self.assertIn("continuing from", self.windows("run", study, "--out", "out"))
        self.windows("run", study, "--out", "whole")
        self.assertEqual(self.read("out/results.csv"), self.read("whole/results.csv"))

    def test_it_merges_shards_from_linux(self):
        for number in "12":
            self.linux("run", self.study(), "--shard", f"{number}/3", "--out", f"shards/{number}")
        self.windows("run", self.study(), "--shard", "3/3", "--out", "shards/3")
        self.windows("merge", "shards/*", "--out", "merged")
        self.linux("run", self.study(), "--out", "whole")
        self.assert_same_but_for_rounding("merged/results.csv", "whole/results.csv")

    def test_it_calls_a_workers_function_and_outlives_its_deaths(self):
        source = SOURCE / "tests/systems/windows_worker.cpp"
        run("x86_64-w64-mingw32-g++-posix", "-static", "-s", source, "-o",
            self.folder / "mon ouvrière.exe")
        run("g++", source, "-o", self.folder / "worker")
        for name, replicates in (("total", 500), ("deadly", 20)):
            study = self.study(replicates=replicates,
                               **({"estimators": {}} if name == "deadly" else {}),
                               statistics={"Y": {"function": name, "columns": ["P85"],
                                                 "target": 1}})
            self.windows("run", study, "--script", "mon ouvrière.exe", "--out", name)
            self.linux("run", study, "--script", "worker", "--out", "linux", "--overwrite")
            self.assert_same_but_for_rounding(f"{name}/results.csv", "linux/results.csv")
        self.assertIn(b"ended with status 7", self.read("deadly/script-errors/errors.csv"))

    def test_it_reads_encodings(self):
        for encoding, label, is_named in (("utf-16", "山田😀", False), ("utf-32", "é😀", False),
                                          ("cp1252", "città", False),
                                          ("windows-1250", "Łódź", True),
                                          ("shift_jis", "山田", True), ("iso-8859-7", "Αθήνα", True)):
            text = f"y,g\r\n1,{label}\r\n2,b\r\n"
            (self.folder / "données.csv").write_bytes(text.encode(encoding))
            study = self.study(population={"file": "données.csv"}
                               | ({"encoding": encoding} if is_named else {}),
                               design={"stages": [{"method": "srs", "n": 2}]}, estimators={},
                               statistics={"Y": {"formula": "total(y)", "by": "g"}})
            self.assertIn(f"Y,{label},,1,", self.windows("estimate", study, "--replicate", 1))

    def test_it_says_what_it_lacks(self):
        self.assertIn("takes no C++ plug-ins",
                      self.windows("list", "--plugin", "any.dll", status=2))
        self.assertIn("MPI: none", self.windows("list"))
        stata = SOURCE / "tests/fixtures/populations/frame.dta"
        self.assertRegex(self.windows("init", stata, status=2), "frame.dta: .*build")


if __name__ == "__main__":
    unittest.main()
