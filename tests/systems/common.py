"""What the checks of other systems share. scripts/check runs them, after scripts/package."""

import csv
import io
import sys
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "project"))
from support import BUILD, SOURCE, FolderTest, python_with, run  # noqa: E402, F401

QUICKSTART = ("reproduce", "escobar-berger-2013-two-stage", "--table", 2, "--quiet")
QUICKSTART_RESULTS = "escobar-berger-2013-two-stage/table-2/results.csv"


def packaged(pattern):
    (file,) = (SOURCE / "dist").glob(pattern)
    return file


class SystemTest(FolderTest):
    def assert_same_but_for_rounding(self, one, other):
        """Of two files of results."""
        rows = [list(csv.reader(io.StringIO((self.folder / name).read_text())))
                for name in (one, other)]
        self.assertEqual(*map(len, rows))
        for ours, theirs in zip(*rows):
            for a, b in zip(ours, theirs, strict=True):
                if a != b:
                    self.assertAlmostEqual(float(a), float(b), delta=1e-7 * abs(float(b)) + 1e-7,
                                           msg=(ours, theirs))
