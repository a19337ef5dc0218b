"""The hubs H: a greedy hitting set of the long paths of a collection."""

from functools import partial

import numpy as np

from fdsp._core.algebraic.hubs import GreedyHittingSet
from fdsp._core.algebraic.path_collection import PathCollection
from fdsp._core.runtime import threads
from fdsp._engines.algebraic.arrays import indices
from fdsp._engines.algebraic.phases import Steps
from fdsp.linalg.lazy import Indices
from fdsp.linalg.meter import Meter
from fdsp.linalg.resolvent import chunks

# Pairs that one thread counts at a time: more work than waking it is.
_SLICE_PAIRS = 1 << 18
# Hubs that are handed on may add up. Starting afresh at this growth keeps the greedy bound.
_GROWTH = 1.5


def hit_long_paths(
    paths: PathCollection,
    long_from: int,
    batch: int,
    meter: Meter,
    known: Indices | None = None,
    sources: Indices | None = None,
) -> Steps[Indices]:
    """Return hubs for the paths from `sources`, or all: those of `known` that help, and new ones.

    The long paths from other sources must have a hub among the `known`.
    """
    greedy = GreedyHittingSet(paths, long_from, indices() if known is None else known)
    listed = np.arange(paths.size, dtype=np.int32) if sources is None else sources

    def count(some: Indices, start: int, stop: int) -> None:
        meter.add(greedy.count(some[start:stop]))

    for part in chunks(len(listed), batch):
        some = listed[part]
        threads.run_slices(partial(count, some), len(some), max(1, _SLICE_PAIRS // paths.size))
        yield
    while greedy.missed:
        meter.add(greedy.pick())
        yield
    return greedy.hubs


class HandedOnHubs:
    """The hubs of one phase after another. Starting from the last ones leaves few to be picked."""

    def __init__(self) -> None:
        self._hubs, self._greedy_count = indices(), 0

    def hit(
        self, paths: PathCollection, long_from: int, batch: int, meter: Meter
    ) -> Steps[Indices]:
        """Return hubs for all the long paths."""
        afresh = not 0 < len(self._hubs) <= _GROWTH * self._greedy_count
        known = None if afresh else self._hubs
        self._hubs = yield from hit_long_paths(paths, long_from, batch, meter, known)
        if afresh:
            self._greedy_count = len(self._hubs)
        return self._hubs
