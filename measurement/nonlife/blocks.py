"""Simulation in blocks, each with its own random stream, so that the number of workers changes nothing."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from zlib import crc32

import numpy as np

from measurement.arrays import Floats

Seed = tuple[int, ...]
Task = Callable[[int, np.random.Generator], Floats]
"""Given a number of simulations and a generator, returns one row for each. It must pickle, to reach a cluster."""
Block = tuple[int, np.random.SeedSequence]
Spread = Callable[[Callable[[Block], Floats], Sequence[Block]], Iterable[Floats]]
"""Runs blocks and gives their results in order, as `map` and `Executor.map` do."""


def stream(seed: int, *names: str) -> Seed:
    """A seed of its own for each name, so that adding a line leaves the draws of the others as they were."""
    return (seed, *(crc32(name.encode()) for name in names))


def in_blocks(task: Task, simulations: int, block: int, seed: Seed, spread: Spread = map) -> Floats:
    """The rows of `task`, run on at most `block` simulations at a time."""
    sizes = np.diff([*range(0, simulations, block), simulations]).tolist()
    blocks = list(zip(sizes, np.random.SeedSequence(seed).spawn(len(sizes)), strict=True))
    return np.concatenate(list(spread(partial(_run, task), blocks)))


def _run(task: Task, block: Block) -> Floats:
    size, seed = block
    # Pickling can change the layout in memory, and with it the last digits of any sum that is taken later.
    return np.ascontiguousarray(task(size, np.random.Generator(np.random.SFC64(seed))))
