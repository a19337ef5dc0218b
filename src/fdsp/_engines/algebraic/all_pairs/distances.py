"""All distances, exact or within 1 + eps, and their paths, by min-plus products.

With A the short paths and X the stops, the distances are

    min(A, (A * A[V, X]) * (A[X, V] * A * A[V, X])^n * (A[X, V] * A)).

Each factor A beside A[V, X] or A[X, V] only supplies one arc: that at a node of C or D, which the
paths avoid, or the one that leaves a stop. And a path needs only the first stop that it meets. So
the products with n rows have a sparse factor. The witnesses are kept, and a path is unfolded from
them.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdsp._core.algebraic.first_stops import keep_first_stops, lower_by_product
from fdsp._core.apsp.betweenness import Betweenness, betweenness_of
from fdsp._core.graph.digraph import Digraph
from fdsp._core.runtime import memory, threads
from fdsp._engines.algebraic.all_pairs.measures import NO_PATH, DistanceAnswers, as_floats
from fdsp._engines.algebraic.all_pairs.short_paths import AllPairsEngine, ShortPaths
from fdsp._engines.algebraic.arrays import FAR
from fdsp.linalg.meter import Meter
from fdsp.linalg.minplus import Narrow, narrow_product, resolution_for
from fdsp.tuning import Tuning

# Products that an estimate passes through, besides the squarings.
_OTHER_PRODUCTS = 4
# Entries that a thread lowers at a time: about a millisecond's work.
_SLICE_WORK = 1 << 22


class _Formula:
    """The value of the formula, in `lengths`. A subclass finds the distances from the stops."""

    _resolution: int | None = None

    def __init__(self, short: ShortPaths, meter: Meter) -> None:
        self._short, self._meter = short, meter
        stops, avoided, a = short.stops, short.avoided, short.lengths
        self._places = np.cumsum(avoided) - 1  # of each avoided stop, among them
        self._is_stop = np.zeros(len(a), np.bool_)
        self._is_stop[stops] = True
        to_stops, from_stops = _widened(a.take(stops, axis=1)), _widened(a[stops])
        to_stops[:, avoided], self._to_avoided = self._multiply(a, a.take(stops[avoided], axis=1))
        from_stops[avoided], self._from_avoided = self._multiply(a[stops[avoided]], a)
        self._arcs = _widened(a[stops] | (short.weights[stops] == 0) * np.uint8(FAR))
        between = to_stops[stops]
        self._one_leg = stops.astype(np.uint16)[:, None].repeat(len(stops), axis=1)
        self._lower(between, self._one_leg, self._arcs, to_stops)
        onward = self._onward(between, from_stops)
        graph = a, short.weights, short.predecessors
        keep_first_stops(to_stops, stops, self._is_stop, avoided, *graph)
        self.lengths, self._first_stop = _widened(a), np.empty(a.shape, np.uint16)
        self._lower(self.lengths, self._first_stop, to_stops, onward)

    def _onward(self, between: Narrow, from_stops: Narrow) -> Narrow:
        """Return ``between^n * from_stops``."""
        raise NotImplementedError

    def _corners(self, source: int, target: int) -> Iterator[int]:
        """Yield nodes of which each is joined to the one before by an entry of A."""
        raise NotImplementedError

    def _count(self, a: Narrow, b: Narrow, lanes: int) -> None:
        self._meter.add(len(a) * b.size // lanes + (a.size + b.size + len(a) * b.shape[1]) // 8)

    def _multiply(self, a: Narrow, b: Narrow) -> tuple[Narrow, NDArray[np.int32]]:
        self._count(a, b, 32)
        product, witnesses = narrow_product(a, b, resolution=self._resolution)
        return _widened(product), witnesses

    def _lower(self, best: Narrow, witnesses: NDArray[np.uint16], a: Narrow, b: Narrow) -> None:
        entries = int(np.count_nonzero(a != NO_PATH))
        self._meter.add(a.size + (entries + len(a)) * b.shape[1] // 8)
        rows = max(1, _SLICE_WORK * len(a) // max(1, entries * b.shape[1]))
        threads.run_slices(partial(lower_by_product, best, witnesses, a, b), len(a), rows)

    def walk(self, source: int, target: int) -> list[int]:
        """Return a walk no longer than the finite estimate, in time linear in its length."""
        nodes = [source]
        for corner in self._corners(source, target):
            nodes += self._short.between(nodes[-1], corner)
        return nodes

    def _is_short(self, source: int, target: int) -> bool:
        return bool(FAR != self._short.lengths[source, target] == self.lengths[source, target])

    def _into_stop(self, source: int, place: int) -> Iterator[int]:
        if self._short.avoided[place]:
            yield int(self._to_avoided[source, self._places[place]])
        yield int(self._short.stops[place])


class Distances(_Formula):
    """The exact value. The dense products need no witnesses, which would widen their lanes.

    One more product, of the stops' arcs with the distances, names the arc on which to leave a stop.
    """

    def __init__(self, short: ShortPaths, meter: Meter) -> None:
        super().__init__(short, meter)
        self._ranks = np.cumsum(self._is_stop) - 1
        self._arcs[self._ranks[short.stops], short.stops] = NO_PATH  # a loop leads nowhere
        self._next_node = np.empty(self._arcs.shape, np.uint16)
        self._lower(np.full_like(self._arcs, NO_PATH), self._next_node, self._arcs, self.lengths)

    def _onward(self, between: Narrow, from_stops: Narrow) -> Narrow:
        def product(a: Narrow, b: Narrow) -> Narrow:
            self._count(a, b, 64)
            return narrow_product(a, b, witnesses=False)[0]

        between = product(between, between)
        while not np.array_equal(squared := product(between, between), between):
            between = squared
        return _widened(product(between, from_stops))

    def _corners(self, source: int, target: int) -> Iterator[int]:
        while not self._is_short(source, target):
            if self._is_stop[source]:
                source = int(self._next_node[self._ranks[source], target])
                yield source
            else:
                place = self._first_stop[source, target]
                yield from self._into_stop(source, place)
                source = int(self._short.stops[place])
        yield target


class Estimates(_Formula):
    """The value within 1 + `eps`, by Zwick's products, each with its witnesses."""

    def __init__(self, short: ShortPaths, eps: float, meter: Meter) -> None:
        self._squarings = max(0, len(short.stops) - 2).bit_length()
        products = self._squarings + _OTHER_PRODUCTS
        self._resolution = resolution_for((1 + eps) ** (1 / products) - 1)
        super().__init__(short, meter)

    def _onward(self, between: Narrow, from_stops: Narrow) -> Narrow:
        # An entry's witness names two strictly smaller entries, so one matrix serves all squarings.
        self._halfway = np.full(between.shape, -1, np.int32)
        for _ in range(self._squarings):
            squared, halfway = self._multiply(between, between)
            if not (better := squared < between).any():
                break
            np.minimum(between, squared, out=between)
            self._halfway += (halfway - self._halfway) * better
        onward, self._last_stop = self._multiply(between, from_stops)
        return onward

    def _corners(self, source: int, target: int) -> Iterator[int]:
        if not self._is_short(source, target):
            at = self._first_stop[source, target]
            ahead = [last := self._last_stop[at, target]]
            yield from self._into_stop(source, at)
            while ahead:
                if (halfway := self._halfway[at, ahead[-1]]) >= 0:
                    ahead.append(halfway)
                    continue
                middle, at = int(self._one_leg[at, ahead[-1]]), ahead.pop()
                yield middle
                yield from self._into_stop(middle, at)
            if self._short.avoided[last]:
                yield int(self._from_avoided[self._places[last], target])
        yield target


def _widened(matrix: Narrow) -> Narrow:
    """Return the entries in 32 bits, and keep infinity, which adding 1 wraps to 0 in any width."""
    wide = np.empty(matrix.shape, np.uint32)
    np.subtract(matrix + 1, 1, out=wide, dtype=np.uint32)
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
    """Keeps `Distances`, or `Estimates`."""

    def __init__(
        self, graph: Digraph, tuning: Tuning, rng: np.random.Generator | None, eps: float
    ) -> None:
        self._eps = min(eps, 1.0)  # a looser factor saves nothing, and estimates must fit 32 bits
        super().__init__(graph, tuning, rng)

    def compute_answers(self) -> None:
        short, eps, meter = self.short, self._eps, self.meter
        self._estimates = Estimates(short, eps, meter) if eps else Distances(short, meter)

    def lengths(self) -> Narrow:
        return self._estimates.lengths

    def betweenness(self) -> Betweenness:
        exact = Distances(self.short, self.meter) if self._eps else self._estimates
        return betweenness_of(self.graph, exact.lengths)

    def distance(self, source: int, target: int) -> float:
        length = self._estimates.lengths.item(source, target)
        return np.inf if length == NO_PATH else float(length)

    def distances(self, source: int) -> NDArray[np.float64]:
        return as_floats(self._estimates.lengths[source, : self.graph.node_count])

    def matrix(self) -> NDArray[Any]:
        count = self.graph.node_count
        memory.require(8 * count**2, f"a matrix of {count:,} nodes")
        return as_floats(self._estimates.lengths[:count, :count])

    def path(self, source: int, target: int) -> list[int] | None:
        if self._estimates.lengths[source, target] == NO_PATH:
            return None
        return without_loops(self._estimates.walk(source, target))
