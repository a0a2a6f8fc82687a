"""A data frame on its way to the program and to functions."""

import datetime
import decimal
import pickle
import tempfile
import unittest
import warnings

import numpy as np
import pandas as pd

import jackpot

ROWS = 12
COLUMN_MAKERS = {
    "float64": lambda rng: [np.nan, np.inf, -0.0, *rng.normal(size=ROWS - 3)],
    "float32": lambda rng: rng.normal(size=ROWS).astype("float32"),
    "int8": lambda rng: rng.integers(-9, 9, ROWS, "int8"),
    "long": lambda rng: 2**60 + rng.integers(0, 9, ROWS),
    "uint64": lambda rng: rng.integers(2**63, 2**64 - 1, ROWS, "uint64"),
    "bool": lambda rng: rng.random(ROWS) < 0.5,
    "complex": lambda rng: rng.normal(size=ROWS) + 1j,
    "text": lambda rng: rng.choice(np.array(["01", " b ", "", "NA", "é", None], object), ROWS),
    "string": lambda rng: pd.array(rng.choice(np.array(["a", None], object), ROWS), "string"),
    "category": lambda rng: pd.Categorical(rng.choice(["z", "a", "x"], ROWS), ["z", "unused", "a"]),
    "ordered": lambda rng: pd.Categorical(rng.integers(1, 4, ROWS), [3, 2, 1], ordered=True),
    "intervals": lambda rng: pd.cut(rng.normal(size=ROWS), 3),
    "Int64": lambda rng: pd.array([None, *rng.integers(0, 9, ROWS - 1)], "Int64"),
    "Float64": lambda rng: pd.array([None, *rng.normal(size=ROWS - 1)], "Float64"),
    "boolean": lambda rng: pd.array([None, *(rng.random(ROWS - 1) < 0.5)], "boolean"),
    "time": lambda rng: pd.to_datetime([None, *rng.integers(0, 10**18, ROWS - 1)]),
    "zoned": lambda rng: pd.date_range("2021-03-27", periods=ROWS, tz="Europe/Rome"),
    "wait": lambda rng: pd.to_timedelta(rng.random(ROWS), "h"),
    "period": lambda rng: pd.period_range("2020-01", periods=ROWS, freq="M"),
    "date": lambda rng: [datetime.date(2020, 1, day) for day in rng.integers(1, 29, ROWS)],
    "decimal": lambda rng: [decimal.Decimal(int(k)) / 3 for k in rng.integers(0, 9, ROWS)],
    "lists": lambda rng: [list(range(k)) for k in range(ROWS)],
}
DESIGNS = [{"method": "srs", "n": 5}, {"method": "srs", "n": 2, "cluster": "id %/% 3"},
           {"method": "with-replacement", "n": 9, "size": "row()"}]


def true_values(statistics, population, functions=None, more=None, **flags):
    study = {"design": {"stages": [{"method": "srs", "n": 4}]}, "statistics": statistics,
             "replicates": 2, **(more or {})}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", jackpot.JackpotWarning)
        results = jackpot.run(study, population, functions, threads=1, quiet=True, **flags)
    return list(results["value"][results["measure"] == "true-value"])


def inputs_of_calls(frame, seed, data):
    with tempfile.NamedTemporaryFile() as file:
        path = file.name

        def f(s):
            with open(path, "ab") as output:
                pickle.dump(s, output)
            # No later call may see this.
            for one in s["lists"] if "lists" in s else ():
                one.append(-1)
            return s[".weight"].sum()

        more = {"design": {"stages": [DESIGNS[seed % 3]]}, "population": {"where": "id != 2"},
                "estimators": {"b": {"method": "rao-wu", "resamples": 2}}}
        true_values({"s": {"function": "f", "columns": list(frame), "data": data}}, frame,
                    {"f": f}, more)
        inputs = []
        while file.peek(1):
            inputs.append(pickle.load(file))
    assert len(inputs) > 3
    return inputs


def random_frame(seed):
    """The first three seeds take every type."""
    rng = np.random.default_rng(seed)
    names = rng.permutation(list(COLUMN_MAKERS))[: None if seed < 3 else 4]
    frame = pd.DataFrame({"id": range(ROWS), **{str(n): COLUMN_MAKERS[n](rng) for n in names}})
    return frame.set_axis([f"unit{k % 7}" for k in range(ROWS)]) if seed % 2 else frame


class FramesTest(unittest.TestCase):
    def test_a_function_receives_its_rows_of_the_frame_whatever_their_types(self):
        for seed in range(6):
            frame = random_frame(seed)
            for got in inputs_of_calls(frame, seed, "frame"):
                pd.testing.assert_frame_equal(got[list(frame)], frame.iloc[got["id"]],
                                              check_exact=True)

    def test_or_their_arrays(self):
        for seed in range(3):
            frame = random_frame(seed)
            for got in inputs_of_calls(frame, seed, "arrays"):
                for name in frame:
                    expected = frame[name].to_numpy()[got["id"]]
                    self.assertEqual(list(map(repr, got[name])), list(map(repr, expected)))
                    self.assertEqual(got[name].dtype, expected.dtype)

    def test_categories_keep_their_order_in_models_and_domains(self):
        frame = pd.DataFrame({"y": [3, 8, 1, 9, 4, 12], "edu": pd.Categorical(
            ["mid", "low", "high"] * 2, ["low", "mid", "high"])})
        np.testing.assert_allclose(
            true_values({"a": {"model": "y ~ edu"}, "b": {"formula": "mean(y)", "by": "edu"}},
                        frame), [6, 0, 0.5, 6, 6, 6.5], atol=1e-12)

    def test_the_studys_own_na_and_labels_apply(self):
        self.assertEqual(true_values({"m": "mean(y)"}, pd.DataFrame({"y": [1, 2, 3, 4, 5, -99]}),
                                     more={"population": {"na": ["-99"], "missing": "drop"}}), [3])
        frame = pd.DataFrame({"y": [1, 2, 5, 6, 20, 21], "g": [1, 1, 2, 2, 3, 3]})
        fit = true_values({"m": {"model": "y ~ g"}}, frame, more={"population": {"labels": ["g"]}})
        np.testing.assert_allclose(fit, [1.5, 4, 19])

    def test_two_rows_of_names_are_refused(self):
        frame = pd.DataFrame(np.ones((5, 2)), columns=pd.MultiIndex.from_product([["y"], [1, 2]]))
        with self.assertRaisesRegex(jackpot.InputError, "several rows of names"):
            true_values({"m": "mean(y)"}, frame)
