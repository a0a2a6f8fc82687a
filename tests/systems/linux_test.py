"""The Linux archive in an empty root, and the packages with no program on the PATH."""

import json
import os
import re
import shutil
import tarfile
import unittest

from common import (BUILD, QUICKSTART, QUICKSTART_RESULTS, SOURCE, SystemTest, packaged,
                    python_with, run)

PYTHON = python_with("cloudpickle", "pandas", "pip", "wheel")
OFFLINE = ["--no-index", "--no-deps", "--no-build-isolation", "--no-cache-dir", "--quiet"]


def readme_example(language):
    return re.search(rf"```{language} no-run\n([^`]*jackpot[.:]+run[^`]*)```",
                     (SOURCE / "README.md").read_text())[1]


class ArchiveTest(SystemTest):
    def setUp(self):
        super().setUp()
        with tarfile.open(packaged("jackpot-*-linux-x86_64.tar.gz")) as archive:
            archive.extractall(self.folder)
        next(self.folder.iterdir()).rename(self.folder / "a b:c")

    def in_empty_root(self, *words):
        """As a user who is not root."""
        self.folder.chmod(0o777)
        return run("chroot", "--userspec=12345:12345", self.folder, "/a b:c/bin/jackpot", *words)

    def test_it_gives_the_ordinary_builds_bytes(self):
        self.in_empty_root(*QUICKSTART, "--out", "bare")
        run(BUILD / "jackpot", *QUICKSTART, "--out", self.folder / "usual")
        self.assertEqual(*((self.folder / out / QUICKSTART_RESULTS).read_bytes()
                           for out in ("bare", "usual")))
        self.assertIn("MPI: none", self.in_empty_root("list"))

    def test_it_reads_every_format_and_encoding(self):
        for file in (SOURCE / "tests/fixtures/populations").glob("frame.*"):
            shutil.copy(file, self.folder)
            self.in_empty_root("init", file.name, "--out", "bare.json", "--overwrite")
            run(BUILD / "jackpot", "init", file.name, "--out", "usual.json", "--overwrite",
                cwd=self.folder)
            self.assertEqual(*((self.folder / name).read_text()
                               for name in ("bare.json", "usual.json")), file)
        for encoding, label in (("utf-16", "é"), ("windows-1250", "Łódź"), ("euc-jp", "山田")):
            (self.folder / "text.csv").write_bytes(f"y,g\n1,{label}\n2,b\n".encode(encoding))
            self.write("study.json", json.dumps({
                "population": {"file": "text.csv", "encoding": encoding},
                "design": {"stages": [{"method": "srs", "n": 2}]},
                "statistics": {"Y": {"formula": "total(y)", "by": "g"}}}))
            self.assertIn(label, self.in_empty_root("estimate", "study.json", "--replicate", 1))

    def test_a_link_to_it_runs_scripts_that_see_nothing_of_its_libraries(self):
        (self.folder / "link").symlink_to("a b:c/bin/jackpot")
        script = self.write("f.R", (SOURCE / "configs/examples/self-selected.R").read_text()
                            + 'stopifnot(!grepl("a b:c/(bin/../)?lib", Sys.getenv()))')
        run(self.folder / "link", "run", SOURCE / "configs/examples/self-selected.json", "--script",
            script, "--replicates", 5, "--out", self.folder / "out")


class PackagesTest(SystemTest):
    def call(self, *command, status=0, **variables):
        path = os.pathsep.join(folder for folder in os.environ["PATH"].split(os.pathsep)
                               if not shutil.which("jackpot", path=folder))
        environment = {name: text for name, text in os.environ.items() if "JACKPOT" not in name}
        profile = self.write("profile.R", f"options(repos = c(CRAN = 'file://{self.folder}'))\n")
        self.write("src/contrib/PACKAGES")
        return run(*command, cwd=self.folder, status=status, env=environment | {
            "PATH": path, "R_LIBS": str(self.folder), "PYTHONPATH": str(self.folder / "site"),
            "R_PROFILE_USER": str(profile), "_R_CHECK_RD_XREFS_": "false",
            "_R_CHECK_SYSTEM_CLOCK_": "false"} | variables)

    def repository(self):
        """The checkout as it now is."""
        clone = self.folder / "clone"
        for name in run("git", "-C", SOURCE, "ls-files", "-co", "--exclude-standard").splitlines():
            if (SOURCE / name).exists():
                (clone / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(SOURCE / name, clone / name)
        git = ["git", "-C", clone, "-c", "user.name=Test", "-c", "user.email=test@example.org"]
        for command in (["init"], ["add", "."], ["commit", "--message", "Copy"]):
            run(*git, *command)
        return clone.as_uri()

    def assert_runs_in_r(self):
        printed = self.call("Rscript",
                            self.write("example.R", readme_example("r") + "jackpot::program()"))
        self.assertRegex(printed, rf"(?s)mine +\d.*{self.folder}/jackpot/program")

    def assert_runs_in_python(self):
        printed = self.call(PYTHON, "-c", readme_example("python") + "print(jackpot.program())")
        self.assertRegex(printed, rf"(?s)mine +\d.*{self.folder}/site/jackpot/program")

    def test_the_wheel(self):
        self.call(PYTHON, "-m", "pip", "install", *OFFLINE, "--target", "site",
                  packaged("jackpot_survey-*linux*.whl"))
        self.assert_runs_in_python()

    def test_the_r_package_which_passes_its_check(self):
        package = packaged("jackpot_*.[0-9].tar.gz")
        self.call("R", "CMD", "INSTALL", f"--library={self.folder}", package)
        self.assert_runs_in_r()
        log = self.call("R", "CMD", "check", "--no-manual", "--no-vignettes", package)
        # Both notes are of the program that the package holds.
        self.assertEqual(re.findall(r"checking (.*) \.\.\. (?:NOTE|WARNING)", log),
                         ["if this is a source package", "installed package size"])
        self.assertIn("SKIP 0", next(self.folder.glob("*.Rcheck/tests/testthat.Rout")).read_text())

    def test_from_git_pip_builds_the_program(self):
        self.call(PYTHON, "-m", "pip", "install", *OFFLINE, "--target", "site",
                  f"git+{self.repository()}#subdirectory=bindings/python")
        shutil.rmtree(self.folder / "clone")
        self.assert_runs_in_python()

    def test_from_git_remotes_builds_the_program(self):
        self.call("Rscript", "-e", f"remotes::install_git('{self.repository()}', "
                  "subdir = 'bindings/r', dependencies = FALSE)")
        shutil.rmtree(self.folder / "clone")
        self.assert_runs_in_r()

    def test_a_missing_compiler_or_library_is_named(self):
        install = (PYTHON, "-m", "pip", "install", *OFFLINE, "--target", "site",
                   f"git+{self.repository()}#subdirectory=bindings/python")
        self.assertIn("C++20 compiler", self.call(*install, status=1, CXX="/no/compiler"))
        self.assertIn("Boost", self.call(
            "R", "CMD", "INSTALL", f"--library={self.folder}", "clone/bindings/r", status=1,
            JACKPOT_CMAKE_FLAGS="-DBoost_NO_BOOST_CMAKE=ON -DBoost_NO_SYSTEM_PATHS=ON"))


if __name__ == "__main__":
    unittest.main()
