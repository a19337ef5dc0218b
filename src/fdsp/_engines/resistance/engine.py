"""The engine of `DynamicResistance`. Updates are only noted, and the next query catches up."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from fdsp._core.engine import path_in
from fdsp._core.graph.bundles import Bundles
from fdsp._core.graph.digraph import Digraph
from fdsp._core.resistance.network import NotingEngine
from fdsp._core.runtime import memory
from fdsp._engines.resistance import queries
from fdsp._engines.resistance.circuit import Circuit
from fdsp._engines.resistance.inverses import (
    DenseInverse,
    Drift,
    Inverse,
    Nodes,
    SparseInverse,
    dense_bytes,
    sparse_bytes,
)
from fdsp.tuning import Tuning

Answer = TypeVar("Answer")

# Within these, no square of a potential overflows.
_LEAST, _MOST = 1e-100, 1e100
# Steps that wait. From here on a fold runs at the full speed of a matrix product.
_MAX_RANK = 64
# "auto" is dense up to this size, where the inverse takes 128 MiB and about a second.
_DENSE_SIZE = 4096
# Past it, "auto" is still dense if sparse factors would take this share of its memory, as those of
# a social or a random graph do.
_FILLED_SHARE = 1 / 8
# A sparse factorization of a planar network costs about as much as this many refined steps.
_SPARSE_STEPS = 16


class ResistanceEngine(NotingEngine):
    """A `Circuit` for the graph, made anew whenever that costs less or it has drifted."""

    def __init__(
        self, graph: Digraph, bundles: Bundles, tuning: Tuning, dense: bool | None
    ) -> None:
        super().__init__(graph)
        self._bundles, self._limit, self._wants_dense = bundles, tuning.memory_limit, dense
        self._max_rank = max(2, min(tuning.max_rank or _MAX_RANK, 1024))  # a bridge takes two
        self._circuit: Circuit | None = None
        self._size = max(1, graph.node_count)
        self._sparse_size = self._sized_at = 0
        self._counts = {"factorizations": 0, "steps": 0}
        bundles.touched = self.touched
        if (weights := graph.to_csr()[2]) is not None and len(weights):
            self.check_weight(weights.min())
            self.check_weight(weights.max())
        self.check_size(graph.node_count)

    def check_weight(self, weight: float) -> None:
        if not _LEAST <= weight <= _MOST:
            way_out = "; give the two ends of a short circuit one label" if weight < 1 else ""
            raise ValueError(
                f"a resistance must be from {_LEAST} to {_MOST}, not {weight}{way_out}"
            )

    def check_size(self, node_count: int) -> None:
        if self._wants_dense and (self._circuit is None or node_count > self._size):
            what, advice = "a dense inverse", 'Use method="sparse".'
            memory.require_nodes(self._dense_bytes, node_count, what, self._limit, advice)

    def prepare(self) -> None:
        with suppress(Drift):
            self._current()

    @property
    def is_dense(self) -> bool:
        """Whether the inverse is dense, or else would be."""
        if self._circuit is not None:
            return isinstance(self._circuit.inverse, DenseInverse)
        if self._wants_dense is not None:
            return self._wants_dense
        size, needed = self.graph.node_count, self._dense_bytes(self.graph.node_count)
        if not memory.fits(needed, self._limit):
            return False
        return size <= _DENSE_SIZE or _FILLED_SHARE * needed < self._sparse_bytes()

    def _sparse_bytes(self) -> int:
        """Return the size of sparse factors, found anew once the graph has grown by a hundredth."""
        size = self.graph.node_count + self.graph.arc_count
        if size > 1.01 * self._sized_at or (size and self.overflowed):
            most = memory.budget(self._limit)
            self._sparse_size = sparse_bytes(self._resistors(), self._max_rank, most)
            self._sized_at = size
        return self._sparse_size

    def _dense_bytes(self, size: int) -> int:
        return dense_bytes(size, self._max_rank)

    # Catching up with the graph

    def _conductance(self, u: int, v: int) -> float:
        lightest = self.graph.get(u, v)
        if self._bundles.table and lightest < math.inf:
            return math.fsum(
                1 / weight for weight in self._bundles.open_weights(u, v) or [lightest]
            )
        return 1 / lightest

    def _current(self) -> Circuit:
        circuit = self._circuit
        if circuit is not None and (self.touched or self.overflowed):
            self._circuit = None  # until it has caught up, whatever is raised
            with suppress(Drift):
                self._follow(circuit)
                self._circuit = circuit
        if self._circuit is None or self._circuit.size < self.graph.node_count:
            circuit = self._circuit = None  # its memory is needed
            self._circuit = self._factor()
        return self._circuit

    def _follow(self, circuit: Circuit) -> None:
        """Take a step for each pair that has changed, or raise `Drift` if that would not pay."""
        if self.overflowed or circuit.size < self.graph.node_count:
            raise Drift
        changes = []
        for pair in self.touched:
            u, v = pair >> 32, pair & 0xFFFFFFFF
            if u != v and v < self.graph.node_count:
                new, old = self._conductance(u, v), circuit.network.get(u, v)
                if new != old:
                    changes.append((new < old, u, v, new))
        self.touched.clear()
        if isinstance(circuit.inverse, DenseInverse):
            # A step costs n^2 operations and the inverse n^3. A refinement is bound by memory.
            too_costly = max(2 * len(changes), 4 * circuit.refined_rows) > circuit.size + 32
        else:
            too_costly = len(changes) > _SPARSE_STEPS
        if too_costly and changes:
            raise Drift
        # Insertions go first, so that no deletion meets a weaker network than it must.
        for _, u, v, new in sorted(changes):
            circuit.set_conductance(u, v, new)
        self._counts["steps"] += len(changes)

    def _factor(self) -> Circuit:
        count, dense = self.graph.node_count, self.is_dense
        if count > self._size:  # it grows, so leave room
            self._size = count + count // 8 + 8
        if dense and not memory.fits(self._dense_bytes(self._size), self._limit):
            self.check_size(count)
            self._size = max(1, count)
        if not dense:
            memory.require(self._sparse_bytes(), "factoring this Laplacian", self._limit)
        self.touched.clear()
        self.overflowed = False
        self._counts["factorizations"] += 1

        def invert(conductances: sparse.csr_array, roots: Nodes) -> Inverse:
            if dense:
                return DenseInverse(conductances, roots, self._max_rank)
            return SparseInverse(conductances, roots, self._max_rank)

        return Circuit(self._conductances(), invert)

    def _resistors(self) -> sparse.csr_array:
        """Return the lightest edge of each pair."""
        indptr, indices, weights = self.graph.to_csr()
        data = np.ones(len(indices)) if weights is None else weights
        return sparse.csr_array((data, indices, indptr), shape=(self.graph.node_count,) * 2)

    def _conductances(self) -> sparse.csr_array:
        arcs = self._resistors().tocoo()
        tails, heads, values = arcs.row, arcs.col, 1 / arcs.data
        if self._bundles.table:
            pairs = np.minimum(tails, heads).astype(np.int64) << 32 | np.maximum(tails, heads)
            for arc in np.flatnonzero(np.isin(pairs, list(self._bundles.table))).tolist():
                values[arc] = self._conductance(tails[arc], heads[arc])
        kept = tails != heads
        return sparse.csr_array((values[kept], (tails[kept], heads[kept])), (self._size,) * 2)

    def answer(self, query: Callable[..., Answer], *arguments: Any) -> Answer:
        """Return ``query(circuit, *arguments)``, from a fresh circuit if this one has drifted."""
        for last_try in (False, True):
            try:
                return query(self._current(), *arguments)
            except Drift:
                circuit, self._circuit = self._circuit, None
                if last_try or circuit is None or not circuit.steps:
                    break
                del circuit
        raise ValueError(
            "the resistances span too wide a range for this answer to have nine digits in float64; "
            "merge the ends of the smallest, or remove the largest"
        )

    # Queries that need no more than a line. The rest are in `queries`.

    def distance(self, source: int, target: int) -> float:
        ends = np.array([[source], [target]], np.int32)
        return self.answer(queries.resistances, *ends).item()

    def components(self) -> Nodes:
        """Return for each node one that stands for its component. The array is not the caller's."""
        ground: Nodes = self.answer(lambda circuit: circuit.ground)
        return ground

    def reachable(self, source: int, target: int) -> bool:
        ground = self.components()
        return bool(ground[source] == ground[target])

    def path(self, source: int, target: int) -> list[int] | None:
        parents = csgraph.dijkstra(self._resistors(), indices=[source], return_predecessors=True)[1]
        return path_in(parents[0], source, target)

    def stats(self) -> dict[str, Any]:
        return {**self._counts, "max_rank": self._max_rank}
