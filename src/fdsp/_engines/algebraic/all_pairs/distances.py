"""All distances, exact or within 1 + eps, and their paths, by min-plus products.

With A the short paths and X the stops, the distances are

    min(A, (A * A[V, X]) * (A[X, V] * A * A[V, X])^n * (A[X, V] * A)).

In the first and the last bracket, the factor A only supplies the arc at a node of C or D, which the
paths avoid. So it is applied to those lines alone, and one product of n^2 |X| steps is left. The
witnesses of the products are kept, and a path is unfolded from them.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from fdsp._core.apsp.betweenness import Betweenness, betweenness_of
from fdsp._core.graph.digraph import Digraph
from fdsp._core.runtime import memory
from fdsp._engines.algebraic.all_pairs.measures import DistanceAnswers, as_floats, no_path
from fdsp._engines.algebraic.all_pairs.short_paths import AllPairsEngine, ShortPaths
from fdsp.linalg.meter import Meter
from fdsp.linalg.minplus import Narrow, narrow_product, resolution_for
from fdsp.tuning import Tuning

# Products that an estimate passes through, besides the squarings.
_OTHER_PRODUCTS = 4


class Estimates:
    """The value of the formula, in `lengths`, and its witnesses."""

    def __init__(self, short: ShortPaths, eps: float, meter: Meter) -> None:
        self._short, self._meter, stops, a = short, meter, short.stops, short.lengths
        squarings = max(0, len(stops) - 2).bit_length()
        self._resolution = resolution_for((1 + eps) ** (1 / (squarings + _OTHER_PRODUCTS)) - 1)
        avoided, ends = short.avoided, stops[short.avoided]
        to_stops, from_stops = _widened(a.take(stops, axis=1)), _widened(a[stops])
        self._to_stop = np.tile(stops, (len(a), 1))
        self._from_stop = stops[:, None].repeat(len(a), axis=1)
        to_stops[:, avoided], self._to_stop[:, avoided] = self._multiply(a, a.take(ends, axis=1))
        from_stops[avoided], self._from_stop[avoided] = self._multiply(a[ends], a)
        between, self._one_leg = self._multiply(a[stops], to_stops)
        # An entry's witness names two strictly smaller entries, so one matrix serves all squarings.
        self._halfway = np.full(between.shape, -1, np.int32)
        for _ in range(squarings):
            squared, halfway = self._multiply(between, between)
            if not (better := squared < between).any():
                break
            between[better], self._halfway[better] = squared[better], halfway[better]
        to_any_stop, self._first_stop = self._multiply(to_stops, between)
        through, self._last_stop = self._narrow(to_any_stop, from_stops)
        self.lengths: Narrow = np.minimum(_widened(a, through.dtype), through, out=through)

    def _multiply(self, a: Narrow, b: Narrow) -> tuple[Narrow, NDArray[np.int32]]:
        product, witnesses = self._narrow(a, b)
        return _widened(product), witnesses

    def _narrow(self, a: Narrow, b: Narrow) -> tuple[Narrow, NDArray[np.int32]]:
        self._meter.add((len(a) * b.size) // 32 + (a.size + b.size + len(a) * b.shape[1]) // 8)
        return narrow_product(a, b, resolution=self._resolution)

    def walk(self, source: int, target: int) -> list[int]:
        """Return a walk no longer than the finite estimate, in time linear in its length."""
        nodes = [source]
        for corner in self._corners(source, target):
            nodes += self._short.between(nodes[-1], corner)
        return nodes

    def _corners(self, source: int, target: int) -> Iterator[int]:
        """Yield nodes of which each is joined to the one before by an entry of A."""
        stops, direct = self._short.stops, self._short.lengths[source, target]
        if direct == self.lengths[source, target] and direct != np.iinfo(direct.dtype).max:
            yield target
            return
        last = self._last_stop[source, target]
        at = self._first_stop[source, last]
        yield from (int(self._to_stop[source, at]), int(stops[at]))
        ahead = [last]
        while ahead:
            if (halfway := self._halfway[at, ahead[-1]]) >= 0:
                ahead.append(halfway)
                continue
            middle, at = self._one_leg[at, ahead[-1]], ahead.pop()
            yield from (int(middle), int(self._to_stop[middle, at]), int(stops[at]))
        yield from (int(self._from_stop[last, target]), target)


def _widened(matrix: Narrow, dtype: DTypeLike = np.uint32) -> Narrow:
    """Widen the entries and keep infinity, which adding 1 wraps to 0 in any width."""
    if matrix.dtype == dtype:
        return matrix
    wide: Narrow = (matrix + 1).astype(dtype)
    wide -= 1
    return wide


def without_loops(walk: list[int]) -> list[int]:
    """Return the simple path that is left when every loop of `walk` is cut out."""
    last_visit = {node: place for place, node in enumerate(walk)}
    path, place = [], 0
    while place < len(walk):
        path.append(walk[place])
        place = last_visit[walk[place]] + 1
    return path


class DistanceEngine(DistanceAnswers, AllPairsEngine):
    """Keeps `Estimates`."""

    def __init__(
        self, graph: Digraph, tuning: Tuning, rng: np.random.Generator | None, eps: float
    ) -> None:
        self._eps = min(eps, 1.0)  # a looser factor saves nothing, and estimates must fit 32 bits
        super().__init__(graph, tuning, rng)

    def compute_answers(self) -> None:
        self._estimates = Estimates(self.short, self._eps, self.meter)
        self._no_path = no_path(self._estimates.lengths)

    def lengths(self) -> Narrow:
        return self._estimates.lengths

    def betweenness(self) -> Betweenness:
        exact = Estimates(self.short, 0, self.meter) if self._eps else self._estimates
        return betweenness_of(self.graph, _widened(exact.lengths))

    def distance(self, source: int, target: int) -> float:
        length = self._estimates.lengths.item(source, target)
        return np.inf if length == self._no_path else float(length)

    def distances(self, source: int) -> NDArray[np.float64]:
        return as_floats(self._estimates.lengths[source, : self.graph.node_count])

    def matrix(self) -> NDArray[Any]:
        count = self.graph.node_count
        memory.require(8 * count**2, f"a matrix of {count:,} nodes")
        return as_floats(self._estimates.lengths[:count, :count])

    def path(self, source: int, target: int) -> list[int] | None:
        if self._estimates.lengths[source, target] == self._no_path:
            return None
        return without_loops(self._estimates.walk(source, target))
