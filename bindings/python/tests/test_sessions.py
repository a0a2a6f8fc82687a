"""What a function takes from the session around it."""

import importlib
import os
import random
import sys
import tempfile
import threading
import unittest
from pathlib import Path
from random import sample
from unittest import mock

import numpy as np
import pandas as pd
from numpy.random import default_rng
from test_frames import true_values

import jackpot

FRAME = pd.DataFrame({"y": np.arange(1.0, 41)})
MINE = {"s": {"function": "f", "columns": ["y"]}}


class SessionsTest(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def test_generators_follow_the_studys_seed_however_they_are_reached(self):
        own = random.Random(7)
        study = {"design": {"stages": [{"function": "d", "n": 5}]}}
        for draw in (lambda u: sample(range(40), 5), lambda u: own.sample(range(40), 5),
                     lambda u: default_rng().choice(40, 5, replace=False)):
            first, second, other = (
                list(jackpot.draw(study, FRAME, {"d": draw}, **flags)["row"])
                for flags in ({"replicates": 2}, {"replicate": 2}, {"seed": 2}))
            self.assertEqual(first[5:], second)
            self.assertEqual(len({tuple(first[:5]), tuple(second), tuple(other)}), 3)

    def test_randomness_that_no_seed_reaches_is_refused(self):
        functions = {"f": lambda s: int.from_bytes(os.urandom(6), "little")}
        with self.assertRaisesRegex(jackpot.InputError, "called twice on the same sample"):
            true_values(MINE, FRAME, functions)
        self.assertEqual(len(true_values(MINE, FRAME, functions, allow_unrepeatable=True)), 1)

    def test_an_edited_module_gives_no_stale_result(self):
        helper = self.folder / "jackpot_helper.py"
        helper.write_text("def value(): return 1000.0")
        with mock.patch.object(sys, "path", [str(self.folder), *sys.path]):
            module = importlib.import_module("jackpot_helper")
            functions = {"f": lambda s: module.value()}
            self.assertEqual(true_values(MINE, FRAME, functions, out=self.folder / "out"), [1000])
            helper.write_text("def value(): return 5.0")
            with self.assertRaisesRegex(jackpot.InputError, "gave 1000 here, and it gave 5 there"):
                true_values(MINE, FRAME, functions)
            importlib.reload(module)
            with self.assertRaisesRegex(jackpot.InputError, "overwrite"):
                true_values(MINE, FRAME, functions, out=self.folder / "out")

    def test_what_cannot_be_copied_is_named(self):
        lock = threading.Lock()
        with self.assertRaisesRegex(jackpot.InputError, "f uses lock, which cannot be copied"):
            true_values(MINE, FRAME, {"f": lambda s: lock.locked()})

    def test_flags_may_be_numpys_and_paths_may_start_at_home(self):
        with mock.patch.dict(os.environ, HOME=str(self.folder)):
            true_values({"s": "total(y)"}, FRAME[:6], exact=np.True_, out="~/out")
        self.assertIn('"exact": true', (self.folder / "out" / "manifest.json").read_text())

    def test_a_program_of_another_version_is_refused(self):
        other = self.folder / "jackpot"
        other.write_text("#!/bin/sh\necho jackpot 0.1.0")
        other.chmod(0o755)
        jackpot.set_program(other)
        self.addCleanup(jackpot.set_program, None)
        with self.assertRaisesRegex(jackpot.ProgramNotFound, 'says "jackpot 0.1.0"'):
            jackpot.check({})
