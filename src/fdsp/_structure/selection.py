"""Edges in the caller's order, so that arrays can go in and come out by row."""

from __future__ import annotations

import sys
from collections.abc import Hashable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fdsp._columns.arcs import objects
from fdsp._inputs import batches
from fdsp._inputs.arguments import EdgeList, LabelList
from fdsp.demand import real_array
from fdsp.errors import EdgeNotFound
from fdsp.graph import Graph

if TYPE_CHECKING:
    from fdsp._structure.base import Structure

_NO_EDGES = EdgeList(())


class Arcs(NamedTuple):
    """Selected edges as they are now, with the row of each, and their ends as slots.

    An edge's share of its arc is 0 if it carries no path, and 1/k if it is one of k that tie.
    """

    rows: NDArray[np.intp]
    tails: NDArray[np.int32]
    heads: NDArray[np.int32]
    weights: NDArray[np.float64]
    shares: NDArray[np.float64]
    parallel: NDArray[np.bool]
    keys: NDArray[np.object_] | None


class EdgeSelection:
    """Edges of a structure in the caller's order, a row each. `DynamicSSSP.select` makes it.

    ``len`` counts the rows. An index, which is an integer, a slice, a mask or an array of integers,
    gives a selection of those rows. Iterating gives ``(u, v, key)`` for each row.

    It names its edges by label and key, so it outlasts any update, and pickles with its structure.
    A call raises `EdgeNotFound` if one of them is not in the graph just then.

    Examples
    --------
    >>> roads = fdsp.DynamicSSSP([("a", "b", 2), ("b", "c", 3), ("a", "c", 9)])
    >>> links = roads.select([("b", "c"), ("a", "b")])
    >>> links.set_weights(2 * links.weights())
    >>> links.weights(), roads.distance("a", "c")
    (array([6., 4.]), 9.0)
    >>> list(links[links.weights() > 5])
    [('b', 'c', None)]
    """

    __slots__ = ("_ends", "_keys", "_starts", "_structure")

    # The edges of row i are from ``_starts[i]`` to ``_starts[i + 1]``: two if it leads both ways.
    _structure: Structure[Any]
    _starts: NDArray[np.intp]
    _ends: NDArray[Any]  # labels, a pair for each edge
    _keys: NDArray[np.object_] | None

    def __init__(self) -> None:
        raise TypeError("a selection is made by select")

    @classmethod
    def _of(cls, structure: Structure[Any], starts: Any, ends: Any, keys: Any) -> Self:
        made = object.__new__(cls)
        made._structure, made._starts, made._ends, made._keys = structure, starts, ends, keys
        return made

    def __len__(self) -> int:
        return len(self._starts) - 1

    def __getitem__(self, index: Any) -> EdgeSelection:
        if isinstance(index, slice):
            span = range(len(self))[index]
            firsts = self._starts[np.arange(span.start, span.stop, span.step)]
            stops = self._starts[1:][index]
        else:
            index = np.asarray(index) if np.size(index) else np.zeros(0, np.intp)
            if index.ndim > 1 or (not index.ndim and index.dtype == bool):
                raise IndexError("an index is an integer, a slice, or has one dimension")
            firsts, stops = np.atleast_1d(self._starts[:-1][index], self._starts[1:][index])
        starts = np.append(0, (stops - firsts).cumsum())
        edges = np.arange(starts[-1]) + np.repeat(firsts - starts[:-1], stops - firsts)
        keys = None if self._keys is None else self._keys[edges]
        return self._of(self._structure, starts, self._ends[edges], keys)

    def __iter__(self) -> Iterator[tuple[Any, Any, Any]]:
        for first, stop in zip(self._starts.tolist(), self._starts[1:].tolist(), strict=False):
            yield self._edge(first) if first < stop else (None, None, None)

    def __repr__(self) -> str:
        return f"<EdgeSelection: {len(self):,} row{'s' * (len(self) != 1)}>"

    def weights(self) -> NDArray[np.float64]:
        """Return the weight of each row, in linear time. The array is the caller's.

        A closed edge gives the weight that it remembers, a two-way row that of its own direction,
        and a row that leads no way ``inf``.

        Raises
        ------
        EdgeNotFound
            If an edge has been removed.

        Examples
        --------
        >>> fdsp.DynamicSSSP([(0, 1, 4), (1, 2, 5)]).select([(1, 2), (0, 1)]).weights()
        array([5., 4.])
        """
        with self._structure._lock:
            weights = np.append(self._inspect().weights, np.inf)
        return weights[np.where(np.diff(self._starts), self._starts[:-1], -1)]

    def set_weights(self, weights: ArrayLike) -> None:
        """Give each row a weight, or all the same one, as one batch. No closed edge opens.

        Raises
        ------
        TypeError, ValueError
            If the shape is wrong, or a weight is not one that the structure takes.
        EdgeNotFound
            If an edge has been removed. After any error nothing has changed.

        Examples
        --------
        >>> roads = fdsp.DynamicSSSP([(0, 1), (1, 2)])
        >>> roads.select([(0, 1), (1, 2)]).set_weights([0.5, 4])
        >>> roads.distance(0, 2)
        4.5
        """
        structure, values = self._structure, real_array(weights, "weights", durations=True)
        if values.shape not in ((), (len(self),)):
            raise ValueError(
                f"weights must have the shape {(len(self),)}, one for each row, not {values.shape}"
            )
        rows = self._rows()
        values = np.broadcast_to(values, len(self))[rows] + 0.0  # never -0.0
        negative = structure._negative
        if not (good := np.isfinite(values) & (negative | (values >= 0))).all():
            place = good.argmin()
            raise ValueError(
                f"row {rows[place]}: a weight must be a finite number"
                f"{'' if negative else ' of at least 0'}, not {values[place]:g}"
            )
        edges = self._edge_list()._replace(weights=values if structure._weighted else None)
        self._edit(structure._reweigh_edges, edges)

    def close(self) -> None:
        """Close every edge, as one batch.

        Raises
        ------
        EdgeNotFound
            If an edge has been removed. Nothing has changed then.

        Examples
        --------
        >>> roads = fdsp.DynamicSSSP([(0, 1), (1, 2)])
        >>> roads.select([(0, 1), (1, 2)])[1].close()
        >>> roads.distances(0)
        array([ 0.,  1., inf])
        """
        self._edit(self._structure._update_edges, *[_NO_EDGES] * 2, self._edge_list(), _NO_EDGES)

    def reopen(self) -> None:
        """Reopen every edge, as one batch. The errors are those of `DynamicSSSP.reopen_edge`.

        Examples
        --------
        >>> roads = fdsp.DynamicSSSP([(0, 1)])
        >>> bridge = roads.select([(0, 1)])
        >>> bridge.close()
        >>> bridge.reopen()
        >>> roads.distance(0, 1)
        1.0
        """
        self._edit(self._structure._update_edges, *[_NO_EDGES] * 3, self._edge_list())

    def _edit(self, update: Any, *groups: EdgeList) -> None:
        try:
            update(*groups)
        except EdgeNotFound:
            try:
                with self._structure._lock:
                    self._inspect()
            except EdgeNotFound as with_its_row:
                raise with_its_row from None
            raise

    def _rows(self) -> NDArray[np.intp]:
        return np.repeat(np.arange(len(self)), np.diff(self._starts))

    def _edge(self, place: int) -> tuple[Any, Any, Any]:
        u, v = self._ends[place].tolist()
        return u, v, None if self._keys is None else self._keys[place]

    def _edge_list(self) -> EdgeList:
        ends = self._ends.ravel()
        keys = None if self._keys is None else self._keys.tolist()
        return EdgeList(ends.tolist() if ends.dtype == object else ends, None, keys)

    def _inspect(self) -> Arcs:
        """Look up every edge, in the direction that it was given in. The lock must be held."""
        slots, weights, shares, parallel = self._structure._inspect_edges(self._edge_list())
        rows = self._rows()
        if (missing := np.isnan(weights)).any():
            error = EdgeNotFound(*self._edge(int(missing.argmax())))
            error.place = f"row {rows[missing.argmax()]}"
            raise error
        return Arcs(rows, slots[0::2], slots[1::2], weights, shares, parallel, self._keys)

    def _arcs(self) -> Arcs:
        """As `_inspect`, but an undirected edge comes once for each direction."""
        arcs = self._inspect()
        if self._structure._directed:
            return arcs
        back = arcs.tails != arcs.heads
        turned = arcs._replace(tails=arcs.heads, heads=arcs.tails)
        columns = zip(arcs, turned, strict=True)
        both: Any = (a if a is None or b is None else np.append(a, b[back]) for a, b in columns)
        return Arcs(*both)


def select(self: Structure[Any], edges: Any) -> EdgeSelection:
    """Return these edges, open or closed, as an `EdgeSelection`, in linear time.

    Parameters
    ----------
    edges : Graph, frame, iterable or array
        A `Graph` or a frame gives its rows, in their order; a two-way row stands for both its
        arcs. Otherwise ``(u, v)`` or ``(u, v, key)`` each, a NetworkX graph, or an array of shape
        (m, 2). Without a key, a row stands for all edges from `u` to `v`.

    Raises
    ------
    EdgeNotFound
        If an edge is not in the graph. The message names its row.
    ValueError
        If rows were merged into one edge when they were read, which ``key=True`` prevents.

    Examples
    --------
    >>> net = fdsp.Graph([("b", "c", 3), ("a", "b", 2)])
    >>> fdsp.DynamicSSSP(net).select(net).weights()
    array([3., 2.])
    """
    selection = named(self, edges)
    with self._lock:
        selection._inspect()
    return selection


def selected(structure: Structure[Any], edges: Any) -> EdgeSelection:
    """Return the argument `edges` of a query, which is a selection or what `select` takes."""
    if isinstance(edges, EdgeSelection) and edges._structure is not structure:
        raise ValueError("the selection belongs to another structure; give it to select first")
    return named(structure, edges)


def named(structure: Structure[Any], edges: Any) -> EdgeSelection:
    """Return a selection whose edges have not been looked for yet. It needs no lock."""
    if isinstance(edges, EdgeSelection):
        return EdgeSelection._of(structure, edges._starts, edges._ends, edges._keys)
    if (networkx := sys.modules.get("networkx")) and isinstance(edges, networkx.Graph):
        two_way = structure._directed and not edges.is_directed()
        edges = Graph(edges, weight=None) if two_way else edges.edges
    rows = edges._rows() if isinstance(edges, Graph) else edges
    directed, reading = structure._directed, structure._reading
    found, starts = batches.selected(rows, directed, reading, structure._between)
    keys = None if found.keys is None else objects(found.keys)
    return EdgeSelection._of(structure, starts, _label_array(found.ends).reshape(-1, 2), keys)


def joined(structure: Structure[Any], selections: list[EdgeSelection]) -> EdgeSelection:
    """Return a selection whose row i has all edges of ``selections[i]``."""
    sizes = [len(each._ends) for each in selections]
    filled = [each for each in selections if len(each._ends)]
    ends = np.concatenate([np.zeros((0, 2), np.int64), *(each._ends for each in filled)])
    keys = None
    if any(each._keys is not None for each in filled):
        keys = np.concatenate(
            [
                np.full(len(each._ends), None) if each._keys is None else each._keys
                for each in filled
            ]
        )
    return EdgeSelection._of(structure, np.cumsum([0, *sizes]), ends, keys)


def carrier(structure: Structure[Any], tail: int, head: int) -> Hashable:
    """Return the key of the edge that paths take between two slots: the first of the lightest."""
    edges = [edge for edge in structure._edges_between(tail, head) if not edge[2]]
    key: Hashable = min(edges, key=lambda edge: edge[1])[0]
    return key


def _label_array(labels: LabelList) -> NDArray[Any]:
    if isinstance(labels, np.ndarray):
        return labels.copy()
    if set(map(type, labels)) <= {int} and max(map(abs, labels), default=0) < 2**63:  # type: ignore[arg-type]
        return np.array(labels, np.int64)
    return objects(labels)
