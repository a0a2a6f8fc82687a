"""Bringing every random generator that a function can reach under a call's seed."""

import contextlib
import copy
import gc
import hashlib
import random
import sys
import types
from collections.abc import Iterator
from typing import Any

import numpy as np

SHARED: list[Any] = [getattr(random.random, "__self__"), getattr(np.random.random, "__self__")]


class Entropy:
    """Stands in for the system's randomness, from which NumPy seeds a generator that has no seed.

    It has a stream of its own, because NumPy also asks for it on the way to RandomState(5).
    """

    seed = 0
    asked = 0

    @classmethod
    def start(cls, seed: int) -> None:
        cls.seed, cls.asked = seed, 0

    @classmethod
    def bits(cls, count: int) -> int:
        cls.asked += 1
        digest = hashlib.shake_128(f"{cls.seed} {cls.asked}".encode()).digest(count // 8 + 1)
        return int.from_bytes(digest, "little") % (1 << count)


def rebind(old: object, new: object) -> None:
    """Wherever a module or a closure has imported `old` by name."""
    # No comprehension may read `old`: its cell would be among the holders.
    for holder in gc.get_referrers(old):
        if isinstance(holder, types.CellType):
            holder.cell_contents = new
        for key, value in list(holder.items()) if isinstance(holder, dict) else ():
            if value is old:
                holder[key] = new


@contextlib.contextmanager
def seeding_new_generators() -> Iterator[None]:
    """Makes a generator that is given no seed take one that follows from the call's."""
    originals: list[Any] = [np.random.default_rng, random.Random.seed,
                            getattr(np.random.bit_generator, "randbits")]

    def default_rng(seed: Any = None) -> Any:
        if seed is None:
            seed = np.random.randint(2**32, size=4, dtype=np.int64)
        return originals[0](seed)

    def seed(self: random.Random, a: Any = None, version: int = 2) -> None:
        # The standard library's own, such as that of temporary names, are left alone.
        caller = sys._getframe(2).f_globals.get("__name__", "") if a is None else ""
        if a is None and caller.partition(".")[0] not in sys.stdlib_module_names:
            a = random.getrandbits(128)
        originals[1](self, a, version)

    rebind(originals[0], default_rng)
    setattr(random.Random, "seed", seed)
    setattr(np.random.bit_generator, "randbits", Entropy.bits)
    try:
        yield
    finally:
        rebind(default_rng, originals[0])
        setattr(random.Random, "seed", originals[1])
        setattr(np.random.bit_generator, "randbits", originals[2])


def find_generators() -> list[Any]:
    """Those of `random` and NumPy first, then every other one that exists."""
    kinds = (np.random.Generator, np.random.RandomState, random.Random)
    others = [one for one in gc.get_objects() if issubclass(type(one), kinds)
              and not issubclass(type(one), random.SystemRandom)]
    return SHARED + [one for one in others if all(one is not shared for shared in SHARED)]


def state_of(one: Any) -> Any:
    if isinstance(one, np.random.Generator):
        return one.bit_generator.state
    return one.getstate() if isinstance(one, random.Random) else one.get_state(legacy=False)


def set_state(one: Any, state: Any) -> None:
    if isinstance(one, np.random.Generator):
        one.bit_generator.state = state
    elif isinstance(one, random.Random):
        one.setstate(state)
    else:
        one.set_state(state)


class Generators:
    def __init__(self, generators: list[Any]) -> None:
        self.all = generators
        # A generator's first number names it, whatever the order in which it was found.
        self.keys = [int(2**32 * one.random()) for one in self.all]
        self.twins: list[Any] = []

    def watch(self) -> None:
        self.twins = copy.deepcopy(self.all)

    def used(self) -> list[bool]:
        """Since watch(). Drawing beside a twin is far quicker than comparing states."""
        return [one.random() != twin.random() for one, twin in zip(self.all, self.twins)]

    def seed(self, seed: int) -> None:
        for one, key in zip(self.all, self.keys):
            if isinstance(one, np.random.Generator):
                bits: Any = one.bit_generator
                bits.state = type(bits)([seed, key]).state
            else:
                one.seed(seed << 32 | key if isinstance(one, random.Random) else seed ^ key)
