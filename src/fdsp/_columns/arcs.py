"""The rows of an input as edges, each of which leads one way, both, or none."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdsp._columns.reading import direction_in_words
from fdsp._columns.words import Way

Floats = NDArray[np.float64]


@dataclass
class Edges:
    """The rows of an input, in their order. With `nodes`, the ends are positions in it.

    Attributes
    ----------
    ways : array or None
        The `Way` of each row. None if each is one edge, from its tail to its head.
    back : array or None
        The weight of each row's way back, where that has one of its own.
    columns : dict
        The other columns that the caller asked to keep.
    """

    tails: NDArray[Any]
    heads: NDArray[Any]
    nodes: Sequence[Hashable] | NDArray[Any] | None = None
    weights: Floats | None = None
    keys: NDArray[np.object_] | None = None
    closed: NDArray[np.bool] | None = None
    directed: bool = True
    direction: str = field(default="", compare=False)  # in words, with the reason
    ways: NDArray[np.uint8] | None = None
    back: Floats | None = None
    columns: dict[str | int, NDArray[Any]] = field(default_factory=dict)

    def first(self) -> "Edges":
        """Return the first row that leads some way, or no row."""
        row = 0 if self.ways is None or not self.ways.any() else int(np.argmax(self.ways > 0))
        arrays = ("tails", "heads", "weights", "keys", "closed", "ways", "back")
        found = {name: each for name in arrays if (each := getattr(self, name)) is not None}
        return replace(self, **{name: each[row : row + 1] for name, each in found.items()})

    def arcs(self, directed: bool) -> tuple["Edges", NDArray[np.intp] | None]:
        """Return what a graph that is `directed` or not has of the rows, and the row of each.

        None stands for an edge for each row. An undirected edge is listed once.
        """
        ways, weights = self.ways, self.weights
        if directed and not self.directed:
            some = np.ones(len(self.tails), bool) if ways is None else ways > 0
            ways = some.astype(np.uint8) * np.uint8(Way.BOTH)
        if ways is None:
            return self, None
        back = weights if self.back is None or weights is None else self.back
        forward, backward = (ways & Way.FORWARD) > 0, (ways & Way.BACKWARD) > 0
        if weights is not None and back is not None and weights is not back:
            # Where the two ways of a row are one edge, that is the lighter.
            one = forward & backward & ((self.tails == self.heads) | (not directed))
            weights = np.where(one, np.minimum(weights, back), weights)
        backward &= ~forward | ((self.tails != self.heads) & directed)
        rows, turned = np.nonzero(np.stack([forward, backward], axis=1))
        tails, heads = self.tails[rows], self.heads[rows]
        if weights is not None and back is not None:
            weights = np.where(turned, back[rows], weights[rows])
        keys = None if self.keys is None else self.keys[rows]
        closed = None if self.closed is None else self.closed[rows]
        ends = np.where(turned, heads, tails), np.where(turned, tails, heads)
        return Edges(*ends, self.nodes, weights, keys, closed, directed), rows


def oriented(
    edges: Edges, ways: NDArray[np.uint8] | None, asked: bool | None, stated: bool | None = None
) -> Edges:
    """Return `edges`, directed as the caller `asked`, else as their `ways` or the input state."""
    if ways is not None and len(ways):
        stated = not (ways == Way.BOTH).all()
        if stated and not (ways == Way.FORWARD).all():
            edges = replace(edges, ways=ways)
    directed, why = direction_in_words(asked, stated)
    return replace(edges, directed=directed, direction=why)
