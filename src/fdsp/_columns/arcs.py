"""The rows of an input as edges, each of which leads one way, both, or none."""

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
    nodes : sequence, array or None
        The labels.
    ways : array or None
        The `Way` of each row. None if each is one edge, from its tail to its head.
    back : array or None
        The weight of each row's way back, where that has one of its own.
    columns : dict
        The other columns that the caller asked to keep.
    """

    tails: NDArray[Any]
    heads: NDArray[Any]
    nodes: Any = None
    weights: Floats | None = None
    keys: NDArray[np.object_] | None = None
    closed: NDArray[np.bool] | None = None
    directed: bool = True
    direction: str = field(default="", compare=False)  # in words, with the reason
    ways: NDArray[np.uint8] | None = None
    back: Floats | None = None
    columns: dict[str | int, NDArray[Any]] = field(default_factory=dict)

    def take(self, rows: Any) -> "Edges":
        """Return the `rows` that an index chooses, without the kept columns."""
        arrays = {name: each for name, each in vars(self).items() if isinstance(each, np.ndarray)}
        chosen = {name: each[rows] for name, each in arrays.items() if name != "nodes"}
        return replace(self, columns={}, **chosen)

    def arcs(self, directed: bool) -> tuple["Edges", NDArray[np.intp] | None]:
        """Return what a graph that is `directed` or not has of the rows, and the row of each.

        None stands for an edge for each row. An undirected edge is listed once.
        """
        ways = self.ways
        if directed and not self.directed:
            some = np.ones(len(self.tails), bool) if ways is None else ways > 0
            ways = some * np.uint8(Way.BOTH)
        if ways is None:
            return self, None
        forward, backward = (ways & Way.FORWARD) > 0, (ways & Way.BACKWARD) > 0
        one = forward & backward & ((self.tails == self.heads) | (not directed))
        rows, turned = np.nonzero(np.stack([forward, backward & ~one], axis=1))
        arcs = self.take(rows)
        tails, heads, weights = arcs.tails, arcs.heads, arcs.weights
        if weights is not None and arcs.back is not None:
            # Where the two ways of a row are one edge, that is the lighter.
            weights = np.where(turned | (one[rows] & (arcs.back < weights)), arcs.back, weights)
        ends = np.where(turned, heads, tails), np.where(turned, tails, heads)
        return Edges(*ends, self.nodes, weights, arcs.keys, arcs.closed, directed), rows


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


def objects(values: Any) -> NDArray[np.object_]:
    """Return a sequence as an array of one dimension, even if its items are tuples."""
    return np.fromiter(values, object, len(values))
