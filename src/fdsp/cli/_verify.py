"""A second copy of the graph, which SciPy searches from scratch. No engine has a part in it."""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence

import numpy as np
import scipy  # loads its submodules when they are used, so only under --verify
from numpy.typing import NDArray

from fdsp._core.runtime import memory
from fdsp.cli._output import Mismatch, cell
from fdsp.errors import EdgeNotFound
from fdsp.graph import Graph

Floats = NDArray[np.float64]
Pair = tuple[int, int]

_ROUNDING = 1e-9  # relative; a measure is a sum, which SciPy's distances add up in another order


class Reference:
    """Takes the calls that change a structure, and checks its answers against a fresh search.

    `resolution` gives the step to which the structure rounds weights, if it takes negative ones.
    """

    def __init__(self, graph: Graph, resolution: Callable[[], float] = float) -> None:
        self.directed, self._resolution = graph.directed, resolution
        self._nodes: list[Hashable] = list(graph.nodes)
        self._positions = {node: i for i, node in enumerate(self._nodes)}
        # For each pair and each key, the weight and whether the edge is open.
        self._pairs: dict[Pair, dict[Hashable, tuple[float, bool]]] = {}
        # A row for each pair with an open edge. A deletion moves the last row into the gap.
        self._edges, self._rows = np.empty((0, 3)), dict[Pair, int]()
        self._reported: dict[tuple[Hashable, ...], Floats] = {}
        self._matrix: scipy.sparse.csr_array[np.float64] | None = None
        for u, v, weight, key, closed in graph.all_edges():
            self._pairs.setdefault(pair := self._pair(u, v), {})[key] = weight, not closed
            self._write(pair)

    def add_edge(self, u: Hashable, v: Hashable, weight: float, key: Hashable = None) -> None:
        edges = self._pairs.setdefault(pair := self._pair(u, v), {})
        if key is None:
            edges.clear()
        edges[key] = weight, True
        self._write(pair)

    def remove_edge(self, u: Hashable, v: Hashable, key: Hashable = None) -> None:
        self._switch(u, v, key, None)

    def close_edge(self, u: Hashable, v: Hashable, key: Hashable = None) -> None:
        self._switch(u, v, key, False)

    def reopen_edge(self, u: Hashable, v: Hashable, key: Hashable = None) -> None:
        self._switch(u, v, key, True)

    def check_distances(
        self,
        step: int,
        sources: Sequence[Hashable],
        cutoff: float,
        reverse: bool,
        distances: Floats,
        changes: Mapping[Hashable, float],
    ) -> None:
        """Raise `Mismatch` unless `distances` and all the `changes` so far are right."""
        size = len(self._nodes)
        reported = self._reported.get(tuple(sources), np.empty(0))
        if len(reported) < size:
            reported = np.append(reported, np.full(size - len(reported), math.inf))
            self._reported[tuple(sources)] = reported
        for node, distance in changes.items():
            reported[self._positions[node]] = distance
        starts = [self._positions[s] for s in sources]
        expected = self._search(starts, reverse).min(axis=0)
        expected[expected > cutoff] = math.inf
        error = 2 * size * self._resolution()
        for what, found in (("distance", distances), ("reported distance", reported)):
            close = np.isclose(found, expected, rtol=_ROUNDING * bool(error), atol=error)
            if len(wrong := np.flatnonzero(~close)):
                i = int(wrong[0])
                ends = " or ".join(map(repr, sources)), repr(self._nodes[i])
                route = "from {} to {}".format(*ends[:: -1 if reverse else 1])
                raise _mismatch(step, f"{what} {route}", found[i], expected[i])

    def check_measure(self, step: int, name: str, found: Floats) -> None:
        """Raise `Mismatch` unless `found` is the measure of the graph, or of each node."""
        size = len(self._nodes)
        memory.require(32 * size * size, "Verifying a measure")
        matrix = self._search(None, False) if size else np.zeros((0, 0))
        joined = np.isfinite(matrix) & ~np.eye(size, dtype=bool)
        lengths = np.where(joined, matrix, 0)
        if name == "closeness":
            reached, total = joined.sum(axis=0), lengths.sum(axis=0) * (size - 1)
            expected = np.divide(reached**2, total, out=np.zeros(size), where=total > 0)
        elif name == "harmonic":
            expected = np.divide(1, lengths, out=np.zeros_like(lengths), where=lengths > 0).sum(0)
        elif name == "mean-distance":
            expected = lengths.sum(keepdims=True)[0] / max(joined.sum(), 1)
        else:
            expected = lengths.max(axis=1 if name == "eccentricity" else None, initial=0)
        expected = np.atleast_1d(expected)
        if len(
            wrong := np.flatnonzero(
                ~np.isclose(found, expected, _ROUNDING, size * self._resolution())
            )
        ):
            raise _mismatch(step, name, found[wrong[0]], expected[wrong[0]])

    def _search(self, starts: list[int] | None, reverse: bool) -> Floats:
        matrix, searches = self._adjacency(), scipy.sparse.csgraph
        search = searches.bellman_ford if matrix.data.min(initial=0) < 0 else searches.dijkstra
        return search(matrix.T if reverse else matrix, self.directed, starts)

    def _adjacency(self) -> "scipy.sparse.csr_array[np.float64]":
        if self._matrix is None:
            tails, heads, weights = self._edges[: len(self._rows)].T
            ends, size = (tails.astype(np.int32), heads.astype(np.int32)), len(self._nodes)
            self._matrix = scipy.sparse.csr_array((weights, ends), shape=(size, size))
        return self._matrix

    def _switch(self, u: Hashable, v: Hashable, key: Hashable, is_open: bool | None) -> None:
        """Open or close an edge, or with None remove it. Without a key, all of the pair."""
        edges = self._pairs.get(pair := self._pair(u, v), {})
        if not (chosen := [each for each in edges if key in (None, each)]):
            raise EdgeNotFound(u, v)
        for each in chosen:
            weight, _ = edges.pop(each)
            if is_open is not None:
                edges[each] = weight, is_open
        self._write(pair)

    def _write(self, pair: Pair) -> None:
        self._matrix = None
        if weights := [weight for weight, is_open in self._pairs[pair].values() if is_open]:
            row = self._rows.setdefault(pair, len(self._rows))
            if row == len(self._edges):
                self._edges = np.resize(self._edges, (2 * row + 1, 3))
            self._edges[row] = *pair, min(weights)
        elif (row := self._rows.pop(pair, len(self._rows))) < len(self._rows):
            self._edges[row] = last = self._edges[len(self._rows)]
            self._rows[int(last[0]), int(last[1])] = row
        if not self._pairs[pair]:
            del self._pairs[pair]

    def _pair(self, u: Hashable, v: Hashable) -> Pair:
        for node in (u, v):
            if self._positions.setdefault(node, len(self._nodes)) == len(self._nodes):
                self._nodes.append(node)
        tail, head = self._positions[u], self._positions[v]
        return (tail, head) if self.directed or tail <= head else (head, tail)


def _mismatch(step: int, what: str, found: float, expected: float) -> Mismatch:
    return Mismatch(
        f"mismatch at step {step}: the {what} is {cell(float(found))}, "
        f"and SciPy's is {cell(float(expected))}"
    )
