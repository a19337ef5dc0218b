"""A second copy of the graph, which SciPy searches from scratch. No engine has a part in it."""

import math
from collections.abc import Hashable, Mapping

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from fdsp.cli._output import Mismatch, cell
from fdsp.graph import Graph
from fdsp.io import Update


class Reference:
    """Follows the updates, and checks distances and reported changes against a fresh search."""

    def __init__(self, graph: Graph) -> None:
        self._directed = graph.directed
        self._nodes: list[Hashable] = list(graph.nodes)
        self._positions = {node: i for i, node in enumerate(self._nodes)}
        arcs = sparse.coo_array(graph.to_scipy())
        once = np.full(arcs.nnz, True) if graph.directed else arcs.row <= arcs.col
        # A row for each edge: tail, head, weight. A deletion moves the last row into the gap.
        self._edges = np.stack([arcs.row, arcs.col, arcs.data], axis=1, dtype=np.float64)[once]
        ends = zip(arcs.row[once].tolist(), arcs.col[once].tolist(), strict=True)
        self._rows: dict[tuple[int, int], int] = {edge: row for row, edge in enumerate(ends)}
        self._reported: dict[Hashable, NDArray[np.float64]] = {}
        self._matrix: sparse.csr_array[np.float64] | None = None

    def apply(self, update: Update) -> None:
        """Follow an update, which deletes only an edge that is there."""
        tail, head = self._position(update.u), self._position(update.v)
        edge = (tail, head) if self._directed or tail <= head else (head, tail)
        self._matrix = None
        if update.insert:
            row = self._rows.setdefault(edge, len(self._rows))
            if row == len(self._edges):
                self._edges = np.resize(self._edges, (2 * row + 1, 3))
            self._edges[row] = *edge, update.weight
        elif (row := self._rows.pop(edge)) < len(self._rows):
            self._edges[row] = last = self._edges[len(self._rows)]
            self._rows[int(last[0]), int(last[1])] = row

    def check(
        self,
        step: int,
        source: Hashable,
        distances: NDArray[np.float64],
        changes: Mapping[Hashable, float],
    ) -> None:
        """Raise `Mismatch` unless `distances` and all the `changes` so far are right."""
        size = len(self._nodes)
        reported = self._reported.get(source, np.empty(0))
        if len(reported) < size:
            reported = np.append(reported, np.full(size - len(reported), math.inf))
            self._reported[source] = reported
        for node, distance in changes.items():
            reported[self._positions[node]] = distance
        if self._matrix is None:
            tails, heads, weights = self._edges[: len(self._rows)].T
            ends = tails.astype(np.int32), heads.astype(np.int32)
            self._matrix = sparse.csr_array((weights, ends), shape=(size, size))
        expected = dijkstra(self._matrix, self._directed, [self._positions[source]])[0]
        for what, found in (("distance", distances), ("reported distance", reported)):
            if len(wrong := np.flatnonzero(found != expected)):
                i = int(wrong[0])
                raise Mismatch(
                    f"mismatch at step {step}: the {what} from {source!r} to {self._nodes[i]!r} is "
                    f"{cell(float(found[i]))}, and SciPy's is {cell(float(expected[i]))}"
                )

    def _position(self, node: Hashable) -> int:
        position = self._positions.setdefault(node, len(self._nodes))
        if position == len(self._nodes):
            self._nodes.append(node)
        return position
