"""Calling a function in this session, for the program to compare with a worker's answer."""

import contextlib
import importlib
import io
import json
import math
import pickle
import sys
import types
import warnings
from pathlib import Path
from typing import Any

from jackpot._functions import OwnFunctions


def _worker_part(folder: str, name: str) -> Any:
    """One of the modules by which a worker seeds a call, makes it and reads its value."""
    package = f"_jackpot_worker_{abs(hash(folder))}"
    if package not in sys.modules:
        sys.modules[package] = types.ModuleType(package)
        sys.modules[package].__path__ = [str(Path(folder) / "jackpot_worker")]
    # The folder may be an installed one, which is not ours to write to.
    before, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        return importlib.import_module(f"{package}.{name}")
    finally:
        sys.dont_write_bytecode = before


def _answer(event: dict[str, Any], function: Any, inputs: list[Any]) -> dict[str, Any]:
    roles = _worker_part(event["workers"], "roles")
    sample = inputs[0]
    function = roles.as_called(function, event["role"], inputs.pop if len(inputs) > 1 else None)
    units = len(sample[".row"])
    # The worker has shown what the function prints and warns of.
    hidden = io.StringIO()
    try:
        with contextlib.redirect_stdout(hidden), warnings.catch_warnings(record=True):
            value = function(sample)
        numbers, terms = roles.CONVERSIONS[event["role"]](value, event["has_terms"], units)
    except Exception as error:
        return {"error": _worker_part(event["workers"], "values").describe(error)}
    return {"values": [x if math.isfinite(x) else None for x in numbers], "terms": terms}


def call_at_prompt(own: OwnFunctions, event: dict[str, Any]) -> dict[str, Any]:
    """The answer to the program's event "call". It leaves the generators as they were."""
    if event["call"] not in own.functions:
        return {}
    seeds = _worker_part(event["workers"], "seeds")
    inputs = [pickle.loads(Path(file).read_bytes()) for file in event["saved"][:-1]]
    workers_keys = json.loads(event["saved"][-1])
    found = seeds.find_generators()
    states = [seeds.state_of(one) for one in found]
    try:
        generators = seeds.Generators(found)
        generators.keys[: len(seeds.SHARED)] = workers_keys[: len(seeds.SHARED)]
        generators.seed(event["seed"])
        generators.watch()
        seeds.Entropy.start(event["seed"])
        with seeds.seeding_new_generators():
            answer = _answer(event, own.functions[event["call"]], inputs)
        used = {key for key, is_used in zip(generators.keys, generators.used()) if is_used}
    finally:
        for one, state in zip(found, states):
            seeds.set_state(one, state)
    own.note_call()
    # A module's generator that this session has drawn from cannot be seeded as the worker's was.
    return answer if used <= set(workers_keys) else {}
