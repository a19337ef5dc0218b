"""Scenarios as the kernels read them: for each, the arcs that get another weight."""

from __future__ import annotations

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from fdsp._core.demand.inputs import Network


class ArcChanges(NamedTuple):
    """The changes of scenario i are from ``starts[i]`` to ``starts[i + 1]``, one for each arc.

    A new arc has the number -1, and a closed one the weight infinity.
    """

    starts: NDArray[np.int64]
    tails: NDArray[np.int32]
    heads: NDArray[np.int32]
    arcs: NDArray[np.int32]
    weights: NDArray[np.float64]

    @classmethod
    def net(
        cls,
        network: Network,
        count: int,
        owners: NDArray[np.intp],
        tails: NDArray[np.int32],
        heads: NDArray[np.int32],
        weights: NDArray[np.float64],
    ) -> Self:
        """Keep the heaviest of a scenario's weights for an arc, if that changes anything."""
        order = np.lexsort((weights, tails.astype(np.int64) << 32 | heads, owners))
        owners, tails, heads, weights = owners[order], tails[order], heads[order], weights[order]
        arcs = network.find(tails, heads)
        kept = (weights != np.append(network.weights, np.inf)[arcs]) & (tails != heads)
        kept[:-1] &= (np.diff(owners) | np.diff(tails) | np.diff(heads)) != 0
        starts = np.searchsorted(owners[kept], np.arange(count + 1)).astype(np.int64)
        return cls(starts, tails[kept], heads[kept], arcs[kept], weights[kept])

    def sizes(self) -> NDArray[np.int64]:
        """Return each scenario's number of changes."""
        return np.diff(self.starts)

    def how_many(self, flags: NDArray[np.bool]) -> NDArray[np.int64]:
        """Return for each scenario the number of its changes that are flagged."""
        return np.diff(np.append(0, flags.cumsum())[self.starts])

    def single_closures(self) -> NDArray[np.bool]:
        """Flag the scenarios that close one arc, or two that are each other's reverse.

        A tree has at most one of those two, and the other is no way round it.
        """
        sizes = self.sizes()
        pairs = np.flatnonzero(sizes == 2)
        first, single = self.starts[pairs], sizes == 1
        single[pairs] = (self.tails[first] == self.heads[first + 1]) & (
            self.heads[first] == self.tails[first + 1]
        )
        single &= self.how_many(self.weights < np.inf) == 0
        return np.asarray(single)
