"""When a job may use a contraction hierarchy, and the shortcuts that it then gets.

The choice rests on the job's input alone. What an earlier job has left only saves time.
"""

import numpy as np
from numpy.typing import NDArray

from fdsp._core.demand.inputs import Network
from fdsp._core.demand.shortcuts import Shortcuts
from fdsp._core.graph.digraph import Digraph
from fdsp._core.hierarchy.dissection import partitioner
from fdsp._core.hierarchy.elimination import plan
from fdsp._core.runtime import memory

# Costs are in arcs read, as everywhere in the runtime.
NODE_WORK = 24
_ITEM_PRICE = 256  # of ordering and contracting, for each node and arc
_BASE_PRICE = 1 << 21
_DENSEST = 32  # arcs a node
EXACT_BITS = 52  # float64 holds the sum of two whole numbers of so many bits


def search_work(network: Network) -> int:
    """Return the cost of one search of the whole network."""
    return NODE_WORK * network.node_count + network.arc_count


def price(network: Network) -> int:
    """Return the cost of building a hierarchy."""
    return _BASE_PRICE + _ITEM_PRICE * (network.node_count + network.arc_count)


def sums_are_exact(weights: NDArray[np.float64], bound: float) -> bool:
    """Say whether no sum of `weights` up to `bound` is rounded, in whatever order it is made."""
    return bound < 2.0**EXACT_BITS and bool((weights == np.floor(weights)).all())


class ShortcutStore:
    """Keeps the shortcuts of the last network, or their refusal, while only its weights change."""

    def __init__(self, memory_limit: int | None) -> None:
        self._memory_limit = memory_limit
        self._last: tuple[Network, Shortcuts | None] | None = None

    def of(self, network: Network) -> Shortcuts | None:
        """Return the shortcuts, or None if the network or the machine allows none."""
        last = self._last
        if last and all(
            np.array_equal(getattr(last[0], name), getattr(network, name))
            for name in ("indptr", "heads")
        ):
            return last[1]
        self._last = None
        shortcuts = self._build(network)
        if self._memory_limit is None:  # under a limit, nothing outlasts the call
            self._last = network, shortcuts
        return shortcuts

    def _build(self, network: Network) -> Shortcuts | None:
        if network.arc_count > _DENSEST * network.node_count:
            return None
        try:
            partitioner()
            linked = plan(Digraph(network.indptr, network.heads)).order[::-1]
            alone = np.setdiff1d(np.arange(network.node_count), linked, assume_unique=True)
            shortcuts = Shortcuts(network, np.concatenate([alone, linked]))
        except (MemoryError, ImportError):
            return None
        fits = shortcuts.link_count and memory.fits(shortcuts.nbytes, self._memory_limit)
        return shortcuts if fits else None
