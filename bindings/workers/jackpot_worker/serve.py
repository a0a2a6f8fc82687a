"""The loop over requests."""

import itertools
import json
import os
import pickle
import random
import struct
import sys
import time
import types
from collections.abc import Iterator
from typing import Any

import numpy as np

from .frame import HOLDS_FRAME
from .replies import DONE, FATAL, RANDOM, Replies
from .request import Request
from .roles import CONVERSIONS, as_called, takes_frame
from .samples import Samples
from .seeds import Entropy, Generators, find_generators, seeding_new_generators
from .values import Misuse, describe

# A call that takes longer costs far more than its seeding.
SLOW_SECONDS = 0.005


class Answers:
    """A reply in the making."""

    def __init__(self) -> None:
        self.counts: list[float] = []
        self.terms: list[float] = []
        self.values: list[float] = []
        self.texts: list[str] = []

    def extend(self, other: "Answers") -> None:
        for name, own in vars(self).items():
            own += getattr(other, name)


def load(script: str) -> dict[str, Any]:
    """Runs it as a module, so that a part under `if __name__ == "__main__"` is left out."""
    sys.path[0] = os.path.dirname(os.path.abspath(script))
    sys.argv = [script]
    random.seed(0)
    np.random.seed(0)
    module = sys.modules["jackpot_script"] = types.ModuleType("jackpot_script")
    module.__file__ = script
    with open(script, "rb") as source:
        exec(compile(source.read(), script, "exec"), vars(module))
    return {name: one for name, one in vars(module).items() if callable(one)}


class Worker:
    def __init__(self, script: str) -> None:
        self.functions = load(script)
        self.generators = Generators(find_generators())
        self.samples = Samples()
        # By function: whether it is random. Unknown until it has drawn, or shown itself quick.
        self.is_random: dict[str, bool] = {}
        self.is_watching = False
        # Its position in its request, from 1.
        self.current_call = 0

    def call(self, request: Request, samples: Iterator[Any], first: int, seeded: bool) -> Answers:
        """Calls the function on each of the samples, which are those from number `first` on."""
        function = as_called(self.functions[request.function], request.role,
                             self.samples.frame_of(request))
        convert = CONVERSIONS[request.role]
        takes_number = request.role in ("statistic", "estimator")
        answers = Answers()
        for i, sample in enumerate(samples, first):
            if seeded:
                self.generators.seed(request.seeds[i])
            Entropy.start(request.seeds[i])
            self.current_call = i + 1
            try:
                value = function(sample)
            except (ImportError, Misuse):
                raise
            except Exception as error:
                answers.counts.append(-1)
                answers.terms.append(0)
                answers.texts.append(describe(error))
                continue
            terms: list[str] = []
            if isinstance(value, float) and takes_number:
                numbers = [value]
            else:
                numbers, terms = convert(value, request.has_terms, request.sizes[i])
            answers.counts.append(len(numbers))
            answers.terms.append(len(terms))
            answers.values += numbers
            answers.texts += terms
        return answers

    def run_block(self, request: Request) -> Answers:
        """Seeding costs more than a quick call. So calls are watched one by one until their
        function shows itself random or quick. A quick one goes unseeded, and its block runs again
        if it draws after all."""
        name = request.function
        samples = self.samples.of(request)
        answers = Answers()
        while name not in self.is_random and (done := len(answers.counts)) < len(request.sizes):
            self.generators.seed(request.seeds[done])
            self.generators.watch()
            start = time.perf_counter()
            answers.extend(self.call(request, itertools.islice(samples, 1), done, False))
            is_quick = time.perf_counter() - start < SLOW_SECONDS
            self.is_watching = not any(self.generators.used())
            if is_quick or not self.is_watching:
                self.is_random[name] = not self.is_watching
        done = len(answers.counts)
        if not self.is_random.get(name, True):
            if not self.is_watching:
                self.generators.watch()
            rest = self.call(request, samples, done, False)
            self.is_watching = not any(self.generators.used())
            if self.is_watching:
                answers.extend(rest)
                return answers
            self.is_random[name] = True
            samples = itertools.islice(self.samples.of(request), done, None)
        self.is_watching = False
        answers.extend(self.call(request, samples, done, True))
        return answers

    def answer(self, request: Request, replies: Replies) -> None:
        if request.save_as:
            paths = [request.save_as[0] + ".pickle"]
            dump(next(self.samples.of(request)), paths[0])
            if frame_of := self.samples.frame_of(request):
                paths.append(request.save_as[0] + "-frame.pickle")
                dump(frame_of(), paths[1])
            replies.send(DONE, texts=[*paths, json.dumps(self.generators.keys)])
            return
        answers = self.run_block(request)
        replies.send(RANDOM if self.is_random.get(request.function) else DONE,
                     answers.counts + answers.terms + answers.values, answers.texts)


def dump(sample: Any, path: str) -> None:
    """A package's frame may hold objects of the session's own classes, which need cloudpickle."""
    with open(path, "wb") as file:
        sys.modules.get("cloudpickle", pickle).dump(sample, file)


def serve(script: str, replies: Replies) -> None:
    requests = open(os.environ["JACKPOT_REQUESTS"], "rb")
    worker = None
    try:
        with seeding_new_generators():
            worker = Worker(script)
            replies.send(DONE, [2, HOLDS_FRAME, *map(takes_frame, worker.functions.values())],
                         list(worker.functions))
            while size := requests.read(4):
                worker.answer(Request(requests.read(struct.unpack("=i", size)[0])), replies)
    except Exception as fatal:
        replies.send(FATAL, [worker.current_call] if worker else [],
                     [str(fatal) if isinstance(fatal, Misuse) else describe(fatal)])
