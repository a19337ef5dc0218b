"""The one form in which a graph is stored, and the way into it from edges between positions."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fdsp._columns.arcs import Edges, objects
from fdsp._core.graph.bundles import bundle_edges, list_edges
from fdsp._core.graph.csr import sort_arcs
from fdsp._core.graph.digraph import require_room
from fdsp._inputs.arguments import Weights

PackedLabels: TypeAlias = range | NDArray[np.int64] | tuple[Hashable, ...]


class Stored(NamedTuple):
    """CSR whose rows ascend. An undirected edge is two arcs. Nobody writes to the contents.

    `bundles` has the keyed and the closed edges, for which the CSR has just the lightest open one
    of each pair; see `fdsp._core.graph.bundles`.
    """

    nodes: PackedLabels
    indptr: NDArray[np.int64]
    indices: NDArray[np.int32]
    weights: Weights
    directed: bool
    bundles: dict[int, tuple[Any, ...]] | None = None

    def tails(self) -> NDArray[np.int32]:
        """Return the row of each entry of `indices`."""
        return rows_of(self.indptr)

    def lowest_weight(self) -> float:
        """Return the least weight, those of closed edges included, or 1 if that is less."""
        weights = [] if self.weights is None else [self.weights.min(initial=1.0)]
        weights += [min(bundle[1::3]) for bundle in (self.bundles or {}).values()]
        return float(min(weights, default=1.0))

    def columns(self) -> Edges:
        """Return every edge once, parallel and closed ones included, by tail and then by head."""
        edges = Edges(self.tails(), self.indices, self.nodes, self.weights, directed=self.directed)
        if not self.directed:
            edges = edges.take(edges.tails <= edges.heads)
        if not self.bundles:
            return edges
        pairs = edges.tails.astype(np.int64) << 32 | edges.heads
        plain = edges.take(~np.isin(pairs, list(self.bundles)))
        count = len(plain.tails)
        tails, heads, weights, keys, closed = list_edges(self.bundles)
        edges.tails, edges.heads = np.r_[tails, plain.tails], np.r_[heads, plain.heads]
        edges.weights = np.r_[weights, np.ones(count) if plain.weights is None else plain.weights]
        edges.keys, edges.closed = objects(keys + [None] * count), np.pad(closed, (0, count))
        return edges.take(np.lexsort((edges.heads, edges.tails)))

    def restated(self, directed: bool, weighted: bool) -> "Stored":
        """Return the graph with this direction, and unless `weighted` with all weights 1."""
        if weighted and directed == self.directed:
            return self
        if not self.bundles and (directed or not self.directed):
            return self._replace(weights=self.weights if weighted else None, directed=directed)
        edges = self.columns()
        return stored_of(edges if weighted else replace(edges, weights=None), directed)


def stored_of(edges: Edges, directed: bool) -> Stored:
    """Return the graph, `directed` or not, of checked rows between positions."""
    arcs, _ = edges.arcs(directed)
    nodes, tails, heads = arcs.nodes, arcs.tails, arcs.heads
    weights, keys, closed = arcs.weights, arcs.keys, arcs.closed
    require_room(len(nodes), len(tails) * (1 if directed else 2), weights is not None, None)
    bundles = None
    if keys is not None or closed is not None:
        count = len(tails)
        flags = [False] * count if closed is None else closed.tolist()
        lengths = np.ones(count) if weights is None else weights
        names = [None] * count if keys is None else keys.tolist()
        bundles = bundle_edges(tails, heads, lengths, names, flags, directed)
    if closed is not None:
        tails, heads = tails[~closed], heads[~closed]
        weights = None if weights is None else weights[~closed]
    if not directed:
        tails, heads = np.concatenate([tails, heads]), np.concatenate([heads, tails])
        weights = None if weights is None else np.concatenate([weights, weights])
    indptr, indices, weights = sort_arcs(len(nodes), tails, heads, weights)
    if weights is not None and (weights == 1).all():
        weights = None
    return Stored(nodes, indptr, indices, weights, directed, bundles or None)


def rows_of(indptr: NDArray[np.int64]) -> NDArray[np.int32]:
    """Return the row of each entry of a CSR matrix."""
    return np.repeat(np.arange(len(indptr) - 1, dtype=np.int32), np.diff(indptr))
