"""Calling a function in this session, for the program to compare with a worker's answer."""

import contextlib
import io
import json
import math
import pickle
import types
import warnings
from pathlib import Path
from typing import Any

from jackpot._functions import OwnFunctions


def _worker_part(folder: str, name: str) -> Any:
    """One of the modules by which a worker seeds a call and reads its value."""
    file = Path(folder) / "jackpot_worker" / f"{name}.py"
    module = types.ModuleType(name)
    module.__file__ = str(file)
    exec(compile(file.read_bytes(), file, "exec"), vars(module))
    return module


def _answer(event: dict[str, Any], function: Any, sample: Any) -> dict[str, Any]:
    values = _worker_part(event["workers"], "values")
    units = len(sample[".row"])
    # The worker has shown what the function prints and warns of.
    hidden = io.StringIO()
    try:
        with contextlib.redirect_stdout(hidden), warnings.catch_warnings(record=True):
            value = function(sample)
        numbers, terms = values.CONVERSIONS[event["role"]](value, event["has_terms"], units)
    except Exception as error:
        return {"error": values.describe(error)}
    return {"values": [x if math.isfinite(x) else None for x in numbers], "terms": terms}


def call_at_prompt(own: OwnFunctions, event: dict[str, Any]) -> dict[str, Any]:
    """The answer to the program's event "call". It leaves the generators as they were."""
    seeds = _worker_part(event["workers"], "seeds")
    sample = pickle.loads(Path(event["saved"][0]).read_bytes())
    workers_keys = json.loads(event["saved"][1])
    found = seeds.find_generators()
    states = [seeds.state_of(one) for one in found]
    try:
        generators = seeds.Generators(found)
        generators.keys[: len(seeds.SHARED)] = workers_keys[: len(seeds.SHARED)]
        generators.seed(event["seed"])
        generators.watch()
        seeds.Entropy.start(event["seed"])
        with seeds.seeding_new_generators():
            answer = _answer(event, own.functions[event["call"]], sample)
        used = {key for key, is_used in zip(generators.keys, generators.used()) if is_used}
    finally:
        for one, state in zip(found, states):
            seeds.set_state(one, state)
    own.note_call()
    # A module's generator that this session has drawn from cannot be seeded as the worker's was.
    return answer if used <= set(workers_keys) else {}
