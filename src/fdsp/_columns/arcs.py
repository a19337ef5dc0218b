"""From whole columns to edges: each row leads the ways that its direction and its costs allow."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fdsp._columns import words
from fdsp._columns.advice import option
from fdsp._columns.options import Options
from fdsp._columns.reading import direction_in_words
from fdsp._columns.sample import Field
from fdsp._columns.values import BadValue, quote
from fdsp._columns.words import Way

if TYPE_CHECKING:
    from fdsp._columns.roles import Roles

Floats = NDArray[np.float64]


class Coded(NamedTuple):
    """A column of few different words: for each row, the position of its word."""

    codes: NDArray[np.integer[Any]]
    words: Sequence[str]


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
            ways = np.full(len(self.tails), Way.BOTH, np.uint8) if ways is None else 3 * (ways > 0)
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
        keys, closed = (None if each is None else each[rows] for each in (self.keys, self.closed))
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


def way_table(column: Field, found: Sequence[str], options: Options) -> NDArray[np.uint8]:
    """Return the `Way` of each of the words `found` in a column of directions."""
    known = words.ways_of(column.name or "", {*found, *column.distinct}, bool(options.direction))
    for word in found:
        if word not in known:
            raise BadValue(
                f"{quote(word)} in {column} is no clear direction; "
                f"{option('direction', False)} passes over the column"
            )
    return np.array([known[word] for word in found], np.uint8)


def settled(
    edges: Edges, columns: dict[str, Any], roles: "Roles", options: Options, stated: bool | None
) -> Edges:
    """Return the edges that the rows mean. `columns` has the values of the other roles."""
    if roles.closed:
        codes, found = columns["closed"]
        states = [words.is_closed(roles.closed.name or "", word) for word in found]
        if None in states:
            word = quote(found[states.index(None)])
            raise BadValue(f"{word} in {roles.closed} says neither open nor closed")
        edges.closed = np.array(states, bool)[codes]
    ways = None
    if roles.direction:
        codes, found = columns["direction"]
        ways = way_table(roles.direction, found, options)[codes]
        if words.names_one_way(roles.direction.name or "") and _are_mirrored(edges, ways):
            ways = np.where(ways == Way.BOTH, np.uint8(Way.FORWARD), ways)
    if roles.backward:
        forth, back = columns["forward"], columns["backward"]
        allowed = (forth >= 0) * np.uint8(Way.FORWARD) | (back >= 0) * np.uint8(Way.BACKWARD)
        own = roles.weight is roles.forward
        edges.weights = forth if own else edges.weights
        edges.ways, edges.back = allowed if ways is None else allowed & ways, back if own else None
        ways, stated = None, True
    edges = oriented(edges, ways, options.directed, stated)
    if (column := roles.backward or roles.direction) and options.directed is None:
        edges.direction = edges.direction.replace("as stated", f"as {column} says row by row")
    return edges


def _are_mirrored(edges: Edges, ways: NDArray[np.uint8]) -> bool:
    """Say whether each two-way street has a row for each direction already, as OSMnx writes."""
    both = ways == Way.BOTH
    if not both.any():
        return False
    ends = np.unique(np.stack([edges.tails[both], edges.heads[both]]), return_inverse=True)[1]
    tails, heads = ends.reshape(2, -1).astype(np.int64)
    return bool(np.array_equal(np.sort(tails << 32 | heads), np.sort(heads << 32 | tails)))
