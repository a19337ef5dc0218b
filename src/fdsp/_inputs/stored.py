"""The one form in which a graph is stored, and the way into it from edges between positions."""

from collections.abc import Hashable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fdsp._core.graph.bundles import bundle_edges, list_edges
from fdsp._core.graph.csr import sort_arcs
from fdsp._core.graph.digraph import require_room
from fdsp._inputs.arguments import Keys, Weights

PackedLabels: TypeAlias = range | NDArray[np.int64] | tuple[Hashable, ...]


class EdgeColumns(NamedTuple):
    """Edges between positions. `closed` is None if all are open."""

    tails: NDArray[np.int32]
    heads: NDArray[np.int32]
    weights: Weights
    keys: Keys = None
    closed: NDArray[np.bool] | None = None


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

    def columns(self) -> EdgeColumns:
        """Return every edge once, parallel and closed ones included, by tail and then by head."""
        tails, heads = self.tails(), self.indices
        if self.directed and not self.bundles:
            return EdgeColumns(tails, heads, self.weights)
        plain = np.ones(len(tails), bool) if self.directed else tails <= heads
        weights = np.ones(len(tails)) if self.weights is None else self.weights
        if not self.bundles:
            return EdgeColumns(tails[plain], heads[plain], weights[plain])
        more_tails, more_heads, more_weights, keys, closed = list_edges(self.bundles)
        plain &= ~np.isin(tails.astype(np.int64) << 32 | heads, list(self.bundles))
        keys += [None] * int(plain.sum())
        tails, heads = np.r_[more_tails, tails[plain]], np.r_[more_heads, heads[plain]]
        order = np.lexsort((heads, tails))
        return EdgeColumns(
            tails[order],
            heads[order],
            np.r_[more_weights, weights[plain]][order],
            [keys[i] for i in order.tolist()],
            np.pad(closed, (0, len(keys) - len(closed)))[order],
        )

    def restated(self, directed: bool, weighted: bool) -> "Stored":
        """Return the graph with this direction, and unless `weighted` with all weights 1."""
        if not self.bundles and (directed or not self.directed):
            return self._replace(weights=self.weights if weighted else None, directed=directed)
        if weighted and directed == self.directed:
            return self
        tails, heads, weights, keys, closed = self.columns()
        if directed and not self.directed:
            tails, heads = np.r_[tails, heads], np.r_[heads, tails]
            weights = None if weights is None else np.tile(weights, 2)
            keys, closed = keys and 2 * keys, None if closed is None else np.tile(closed, 2)
        edges = EdgeColumns(tails, heads, weights if weighted else None, keys, closed)
        return from_columns(self.nodes, edges, directed)


def from_columns(nodes: PackedLabels, edges: EdgeColumns, directed: bool) -> Stored:
    """Return the graph of checked edges."""
    tails, heads, weights, keys, closed = edges
    require_room(len(nodes), len(tails) * (1 if directed else 2), weights is not None, None)
    bundles = None
    if keys is not None or closed is not None:
        count = len(tails)
        flags = [False] * count if closed is None else closed.tolist()
        lengths = np.ones(count) if weights is None else weights
        bundles = bundle_edges(tails, heads, lengths, keys or [None] * count, flags, directed)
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
