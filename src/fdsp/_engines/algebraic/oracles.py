"""The two sources of trees of short paths, in a graph whose nodes are being switched off."""

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from fdsp._core.algebraic.bounded_search import BoundedSearch
from fdsp._core.algebraic.path_collection import PathCollection
from fdsp._engines.algebraic import blocks
from fdsp._engines.algebraic.arrays import FAR
from fdsp._engines.algebraic.walks import Walks
from fdsp.linalg.boolean import Bits
from fdsp.linalg.lazy import Indices
from fdsp.linalg.meter import Meter

Shares = NDArray[np.uint16]


class Oracle(Protocol):
    """No path leaves a node that is off. With `sinks` one may still end there."""

    # Whether threads should share its sources, as they should not if BLAS has threads under it.
    wants_threads: bool

    def switch_off(self, node: int) -> None:
        """Switch a node off for good."""

    def write_trees(self, sources: Indices, paths: PathCollection, shares: Shares) -> None:
        """Write and link the trees of these sources, which are on, and the loads they would add."""


def oracle_for(walks: Walks, sinks: bool) -> Oracle:
    """Return the oracle that the parameters name."""
    if walks.parameters.paths == "blocks":
        return BlockOracle(walks, sinks)
    return SearchOracle(walks.arcs_out, walks.parameters.reach, sinks, walks.meter, walks)


class BlockOracle:
    """The paper's structure T."""

    def __init__(self, walks: Walks, sinks: bool) -> None:
        if not walks.parameters.worst_case:
            for inverse in walks.inverses:
                inverse.fold()  # it costs what the waiting steps would add to reading every row
        self._walks, self._sinks = walks.branch(), sinks
        self.wants_threads = walks.shift is not None

    def switch_off(self, node: int) -> None:
        self._walks.switch_off(node)

    def write_trees(self, sources: Indices, paths: PathCollection, shares: Shares) -> None:
        lengths, predecessors = blocks.trees_from(self._walks, sources)
        if not self._sinks:
            lengths[:, ~self._walks.active] = FAR
        paths.lengths[sources], paths.predecessors[sources] = lengths, predecessors
        paths.link(sources, shares)
        self._walks.meter.add(2 * shares.size)


class SearchOracle:
    """A search by levels on the rows of bits `arcs`, with the weights of `walks` or none."""

    wants_threads = True

    def __init__(
        self, arcs: Bits, reach: int, sinks: bool, meter: Meter, walks: Walks | None = None
    ) -> None:
        if walks is None or walks.by_weight is None:
            self._search = BoundedSearch(arcs, reach, sinks)
        else:
            self._search = BoundedSearch(arcs, reach, sinks, walks.weights, walks.by_weight)
        self._meter = meter
        meter.add(self._search.preparation)

    def switch_off(self, node: int) -> None:
        self._search.switch_off(node)

    def write_trees(self, sources: Indices, paths: PathCollection, shares: Shares) -> None:
        self._meter.add(self._search.grow_trees(sources, paths, shares))
