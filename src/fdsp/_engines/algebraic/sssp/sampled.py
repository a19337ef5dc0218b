"""The randomized single-source structure: hubs are sampled, and only their trees are stored.

The paper trusts the sample to hit every long shortest path, which at any practical hop bound takes
nearly all nodes. Here the query finds the nodes at which the sample falls short, and reads their
rows from the inverse. So the sample can be small, and decides the time of a query but not its
answer, even against an adversary who knows it.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from fdsp._core.algebraic import auxiliary_search as auxiliary
from fdsp._engines.algebraic.arrays import Lengths, indices, where
from fdsp._engines.algebraic.congestion import collect_around
from fdsp._engines.algebraic.oracles import oracle_for
from fdsp._engines.algebraic.parameters import Parameters
from fdsp._engines.algebraic.sssp.single_source import SingleSource
from fdsp._engines.algebraic.walks import Walks

# Each hub brings one loaded node into C, so at most about a quarter of the nodes store a tree.
# Twice the rate is a fifth slower on dense and on social graphs, and a third faster on a grid.
_HIGHEST_RATE = 1 / 8


def sample_rate(parameters: Parameters) -> float:
    """Return the chance p of a node to be a hub.

    A node is missed only if the last `hops` nodes of a shortest path to it are all unsampled. So a
    query expects to read n (1 - p)^h rows at most, which is below 1 for p = ln(n) / h.
    """
    return min(_HIGHEST_RATE, math.log(parameters.size) / parameters.hops)


def most_stored(parameters: Parameters) -> int:
    """Return a size that C is all but sure to stay below: twice that of a large sample."""
    expected = parameters.size * sample_rate(parameters)
    return min(parameters.size, 2 * math.ceil(expected + 6 * math.sqrt(expected) + 6))


class SampledSource(SingleSource):
    """Every intact stored path is an arc of X.

    A node whose tree is stored may still end later paths, or the piece of a shortest path from a
    later node of C to an earlier one would have no arc.
    """

    def __init__(self, walks: Walks, rng: np.random.Generator) -> None:
        super().__init__(walks)
        self._rng = rng
        self.rows = self.paths.lengths

    def store_paths(self) -> Iterator[None]:
        size = self.parameters.size
        self.hubs = where(self._rng.random(size) < sample_rate(self.parameters))
        oracle = oracle_for(self.walks, sinks=True)
        self.congested = yield from collect_around(self.paths, oracle, self.hubs)
        self.ranks = np.where(self.congested, np.arange(size, dtype=np.int32), -1)

    def search(self, source: int, anchors: NDArray[np.uint16] | None = None) -> NDArray[np.float64]:
        missed: list[int] = []

        def read_rows(nodes: list[int]) -> Lengths:
            missed.extend(nodes)
            return self.walks.distances_from(indices(*nodes))

        # Well within the source's own row, a node's arcs are needed only to keep others from
        # being missed.
        long_from = self.parameters.long_from
        expand_from = long_from - self.parameters.heaviest
        arcs = self.arcs_from(source)
        found = auxiliary.search(source, *arcs, anchors, long_from, read_rows, expand_from)
        distances, operations = found
        self.walks.meter.add(operations)
        self.missed = missed
        return distances
