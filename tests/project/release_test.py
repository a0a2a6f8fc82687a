"""C++ written for a release builds against this version's installed tree, and its runs go on."""

import csv
import os
import shutil
import unittest

from support import BUILD, SOURCE, FolderTest, run

RELEASES = sorted(SOURCE.glob("tests/fixtures/release-*"))
RELEASE = RELEASES[0]


def assert_released_values(test, folder, released_file):
    def values(path):
        with open(path, newline="") as file:
            return {(row["scenario"], row["estimator"], row["measure"]): float(row["value"])
                    for row in csv.DictReader(file) if row["value"] != "NA"}

    now, released = values(folder / "results.csv"), values(released_file)
    test.assertIn(("1", "hajek", "rb"), released)
    for cell, value in released.items():
        test.assertAlmostEqual(now[cell], value, delta=1e-9 * max(abs(value), 1e-3), msg=cell)


class InstalledTree(FolderTest):
    def setUp(self):
        super().setUp()
        # Staged as a package would be, so that it runs from another place than its prefix.
        run("cmake", "--install", BUILD, "--prefix", "/opt/jackpot",
            env=os.environ | {"DESTDIR": str(self.folder)})
        self.prefix = self.folder / "opt/jackpot"

    def build(self, project):
        built = self.folder / project.parent.name / project.name
        run("cmake", "-S", project, "-B", built, f"-DCMAKE_PREFIX_PATH={self.prefix}",
            "-DCMAKE_BUILD_TYPE=Debug", "-DCMAKE_CXX_FLAGS_DEBUG=")
        run("cmake", "--build", built)
        return built

    def test_has_every_released_header(self):
        released = [name for release in RELEASES
                    for name in (release / "headers.txt").read_text().split()]
        self.assertIn("studies/plugin.hpp", released)
        headers = self.prefix / "include/jackpot"
        self.assertEqual([name for name in released if not (headers / name).is_file()], [])

    def test_declares_and_defines_all_that_they_declared(self):
        for release in RELEASES:
            run(self.build(release / "program") / "declarations")

    def test_runs_the_released_plugins(self):
        built = self.build(RELEASE / "plugins")
        run(self.prefix / "bin/jackpot", "run", RELEASE / "plugins/study.json",
            "--replicates", 2000, "--out", self.folder / "out",
            "--plugin", built / "libsequential_poisson.so",
            "--plugin", built / "librandom_groups.so")
        assert_released_values(self, self.folder / "out", RELEASE / "plugins.csv")


class Enumeration(FolderTest):
    """Were samples numbered otherwise than in the release, some would count twice."""

    def setUp(self):
        super().setUp()
        shutil.copytree(RELEASE / "exact", self.folder, dirs_exist_ok=True)

    def enumerate(self, *flags):
        return run(BUILD / "jackpot", "run", RELEASE / "exact/study.json", "--exact", *flags,
                   cwd=self.folder)

    def test_a_stopped_one_is_completed(self):
        said = self.enumerate("--out", "stopped")
        self.assertIn("continuing from", said)
        self.assertIn("another version of Jackpot", said)
        assert_released_values(self, self.folder / "stopped", RELEASE / "exact/results.csv")

    def test_shards_of_two_versions_merge(self):
        self.enumerate("--out", "shard-2", "--shard", "2/2")
        said = run(BUILD / "jackpot", "merge", "shard-1", "shard-2", "--out", "all",
                   cwd=self.folder)
        self.assertIn("another version of Jackpot", said)
        assert_released_values(self, self.folder / "all", RELEASE / "exact/results.csv")


class HeaderLists(FolderTest):
    def install(self, public, moved="", status=0):
        self.write("source/cmake/public-headers.txt", f"# A comment\n\n{public}\n")
        self.write("source/cmake/released-headers.txt", f"# A comment\n{moved}\n")
        script = self.write("install.cmake", f"""
            include({SOURCE}/cmake/InstallHeaders.cmake)
            jackpot_install_headers({self.folder}/source {self.folder}/none {self.folder}/to)""")
        return run("cmake", "-P", script, status=status)

    def test_only_what_a_public_header_needs_is_installed_and_unchanged(self):
        text = '#include "a/needed.hpp"\n// [ @x@ ${y} \\n ; ]]\n'
        self.write("source/a/public.hpp", text)
        self.write("source/a/needed.hpp", '#include "b/deeper.hpp"\n')
        self.write("source/b/deeper.hpp", "\n")
        self.write("source/a/private.hpp", "\n")
        self.install("a/public.hpp")
        self.assertEqual(sorted(path.stem for path in self.folder.glob("to/*/*")),
                         ["deeper", "needed", "public"])
        self.assertEqual((self.folder / "to/a/public.hpp").read_text(), text)

    def test_moved_split_and_renamed_declarations_stay_under_the_old_path(self):
        for header, name in {"new": "New", "other": "Other", "split": "Kept"}.items():
            self.write(f"source/{header}.hpp",
                       f"#pragma once\nnamespace jackpot {{ struct {name} {{}}; }}\n")
        self.install("old.hpp\nsplit.hpp", "old.hpp new.hpp other.hpp Old=New\nsplit.hpp other.hpp")
        for header, names in {"old": "Old New Other", "new": "Old",
                              "split": "Kept Other"}.items():
            uses = "".join(f"jackpot::{name} my_{name};" for name in names.split())
            program = self.write("to/use.cpp", f'#include "{header}.hpp"\n{uses}')
            run(os.environ.get("CXX", "c++"), "-fsyntax-only", program)

    def test_a_lost_header_fails_the_install(self):
        self.assertIn("lost.hpp is to be installed", self.install("lost.hpp", status=1))


if __name__ == "__main__":
    unittest.main()
