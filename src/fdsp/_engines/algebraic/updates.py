"""A change of some arcs, seen as updates of the nodes that cover them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from fdsp._engines.algebraic.arrays import Lengths
from fdsp.linalg.lazy import Indices


@dataclass(frozen=True)
class Update:
    """Distinct arcs and their new weights, 0 for a deletion."""

    tails: Indices
    heads: Indices
    weights: Lengths

    def __len__(self) -> int:
        return len(self.tails)

    def __getitem__(self, arcs: NDArray[Any]) -> Self:
        return type(self)(self.tails[arcs], self.heads[arcs], self.weights[arcs])

    def pivots(self, costs: NDArray[np.uint32] | None = None) -> Indices:
        """Return an end of each arc: the one on more of the arcs, then the one that costs less.

        The pivots cover the arcs, and an update of one node has that node as its only pivot.
        """
        ends = np.stack([self.tails, self.heads])
        keys = -np.bincount(ends.ravel())[ends] << 32
        if costs is not None:
            keys += costs[ends]
        by_tail = (keys[0] < keys[1]) | ((keys[0] == keys[1]) & (self.tails < self.heads))
        return np.where(by_tail, self.tails, self.heads)

    def node_count(self) -> int:
        """Return the number of node updates that this amounts to."""
        return 1 if len(self) == 1 else len(np.unique(self.pivots()))

    def split(self, nodes: int, pivots: Indices | None = None) -> Iterator[Self]:
        """Yield parts that have at most `nodes` pivots each."""
        if len(self) == 1:
            yield self
        elif len(self):
            part = np.unique(self.pivots() if pivots is None else pivots, return_inverse=True)[1]
            part //= nodes
            order = np.argsort(part, kind="stable")
            for arcs in np.split(order, np.flatnonzero(np.diff(part[order])) + 1):
                yield self[arcs]
