"""The hubs H: a greedy hitting set of the long paths of a collection."""

from collections.abc import Generator

import numpy as np
from numpy.typing import NDArray

from fdsp._core.collection import PathCollection
from fdsp._core.hubs import GreedyHittingSet
from fdsp.linalg.resolvent import chunks

# The share of the work that goes into counting the paths, before the first pick.
_COUNTING = 0.25


def hit_long_paths(
    paths: PathCollection, long_from: int, batch: int
) -> Generator[float, None, NDArray[np.int32]]:
    """Yield the share done, and return each hub's rank in the order of picking, or else -1."""
    greedy = GreedyHittingSet(paths, long_from)
    for sources in chunks(paths.size, batch):
        greedy.count(sources.start, sources.stop)
        yield _COUNTING * sources.stop / paths.size
    total = greedy.missed
    while greedy.missed:
        greedy.pick()
        yield 1 - (1 - _COUNTING) * greedy.missed / total
    return greedy.ranks
