"""Procedures, populations and designs that are functions, standing in the study itself."""

import tempfile
import unittest
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import jackpot

FRAME = pd.DataFrame({"y": np.arange(1.0, 41), "g": pd.Categorical(["b", "a"] * 20, ["b", "a"])})
STUDY = {"design": {"stages": [{"method": "srs", "n": 20}]}, "replicates": 30,
         "statistics": {"Y": {"formula": "mean(y)", "by": "g"}}}


class ProceduresTest(unittest.TestCase):
    def test_a_series_by_domain_from_pandas_frames_is_the_built_in(self):
        def by_group(s, frame):
            assert frame["g"].equals(FRAME["g"]) and s["y"].isna().equals(~s[".responded"])
            return s.groupby("g", observed=True)["y"].mean()

        mine = {"function": by_group, "columns": ["y"], "auxiliary": ["g"], "data": "frame"}
        found = jackpot.replicates(STUDY | {"response": {"indicator": "y > 8"}, "procedures": {
            "built": [], "mine": mine}}, FRAME, count=5).groupby("procedure")["estimate"]
        np.testing.assert_allclose(found.get_group("mine"), found.get_group("built"), rtol=1e-12)

    def test_a_grouped_frames_index_names_the_domains(self):
        def by_groups(s):
            return s.groupby(["g", s["y"] > 20], observed=True)["y"].agg(estimate="mean", se="sem")

        found = jackpot.replicates(STUDY | {
            "statistics": {"Y": {"formula": "mean(y)", "by": "interaction(g, y > 20)"}},
            "procedures": {"built": [], "mine": {"function": by_groups, "columns": ["y", "g"],
                                                 "data": "frame"}},
        }, FRAME, count=2).groupby("procedure")["estimate"]
        np.testing.assert_allclose(found.get_group("mine"), found.get_group("built"), rtol=1e-12)

    def test_a_population_and_a_design(self):
        results = jackpot.run({
            "parameters": {"size": [5, 9]}, "statistics": {"Y": "total(y)"}, "replicates": 2,
            "population": {"function": lambda size: pd.DataFrame({"y": np.arange(size) + 1})},
            "design": {"function": lambda rows: {".row": rows[".row"][-1:], ".weight": 2}},
        }, threads=1, quiet=True)
        self.assertEqual(list(results.query("measure == 'bias'")["value"]), [10 - 15, 18 - 45])

    def test_reuse_calls_only_the_new_rival(self):
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            notes = Path(folder) / "notes"

            def old(s):
                with notes.open("a") as file:
                    file.write("x")
                return {"a": 1.0, "b": float(s[".row"].sum())}

            first = jackpot.run(STUDY | {"procedures": {"old": old}}, FRAME, threads=1, quiet=True)
            notes.unlink()
            second = jackpot.run(STUDY | {"procedures": {"old": old, "built": []}}, FRAME,
                                 threads=1, quiet=True, reuse=first)
            self.assertLessEqual(len(notes.read_text()), 3)
        self.assertEqual(*(list(results.query("procedure == 'old' & measure == 'mse'")["value"])
                           for results in (first, second)))
