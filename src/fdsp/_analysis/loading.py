"""All-or-nothing loading: every trip takes one shortest path, and each arc counts its trips.

Two things make the result the same by search and by hierarchy, on any number of threads. Trips are
added in fixed point. And whole weights gain a small fraction that depends on the arc's ends, which
leaves nearly every pair one shortest path; the hierarchy hands the others to the search.
"""

import itertools
import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fdsp._analysis.hierarchy import EXACT_BITS, ShortcutStore, price, search_work, sums_are_exact
from fdsp._analysis.job import Bench, Job
from fdsp._core.demand.inputs import Network, Trips
from fdsp._core.demand.shortcuts import BATCH, Metric, ShortcutLoader
from fdsp._core.demand.tree_search import TreeLoader

_PART_WORK = 1 << 22
_TIE_BITS = 32
# "hierarchy" rounds fractional weights, if by no more than these shares of the median weight and of
# the least. The first steps of an assignment make a few links a million times as slow as the rest.
_MEDIAN_ROUNDING, _LEAST_ROUNDING = 2.0**-20, 2.0**-10


class Carriers(NamedTuple):
    """The arcs whose loads count for each of `size` rows."""

    rows: NDArray[np.intp]
    arcs: NDArray[np.int32]
    size: int

    def totals(self, by_arc: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.bincount(self.rows, by_arc[self.arcs], self.size).astype(float, copy=False)


class Loading(Job[NDArray[np.float64]]):
    """The loads of `trips`. A `store` allows shortcuts: for whole weights, or if it `rounds`."""

    def __init__(
        self,
        network: Network,
        trips: Trips,
        carriers: Carriers,
        store: ShortcutStore | None,
        rounds: bool,
    ) -> None:
        self._trips, self._carriers = trips, carriers
        self._rows = np.arange(len(trips.origins) if trips.pair_count else 0)
        self._metric: Metric | None = None
        bound, searches = network.length_bound(), len(self._rows) * search_work(network)
        is_exact = sums_are_exact(network.weights, bound)
        if is_exact:
            network = _without_ties(network, bound)
        # "hierarchy" may take either of two equal paths, unless one could hold a cycle.
        self._avoids_ties = is_exact and not (rounds and network.weights.all())
        row_work = search_work(network)
        if store and searches > price(network):
            summable = network if is_exact else _rounded(network, bound) if rounds else None
            shortcuts = summable and store.of(network)
            if summable and shortcuts:
                by_shortcuts = 2 * shortcuts.link_count // BATCH + 4 * network.node_count
                if shortcuts.triangle_count + len(self._rows) * by_shortcuts < searches:
                    network, row_work = summable, by_shortcuts
                    self._metric = Metric(shortcuts, network)
                    self._rows = np.argsort(shortcuts.ranks[trips.origins], kind="stable")
        self._network = network
        self._step = max(1, _PART_WORK // (row_work + 1))
        if self._metric:
            self._step = BATCH * math.ceil(self._step / BATCH)
        self.part_count = math.ceil(len(self._rows) / self._step)

    def run(self, progress: bool = False) -> NDArray[np.float64]:
        return self.finish(self.compute_many(range(self.part_count), progress))

    def compute_many(self, parts: range, progress: bool = False) -> list[NDArray[Any]]:
        tools = [each.tools for each in self._share(self._load, parts, lambda *_: None, progress)]
        loads = [each["trees"].loads for each in tools if "trees" in each]
        packed = [each["shortcuts"].loads for each in tools if "shortcuts" in each]
        if self._metric and packed:
            loads.append(self._metric.unpack(_added(packed[0], packed[1:])))
        return [self._total(loads)]

    def finish(self, results: Iterable[NDArray[Any]]) -> NDArray[np.float64]:
        return self._carriers.totals(self._trips.as_floats(self._total(results)))

    def _total(self, loads: Iterable[NDArray[Any]]) -> NDArray[Any]:
        return _added(np.zeros((self._network.arc_count, 2), np.uint64), loads)

    def _load(self, bench: Bench, part: int) -> None:
        rows, trips = self._rows[part * self._step : (part + 1) * self._step], self._trips
        if metric := self._metric:
            loader = bench.tool(
                "shortcuts", lambda: ShortcutLoader(metric, trips, self._avoids_ties)
            )
            rows = loader.load(rows)
        if len(rows):
            bench.tool("trees", lambda: TreeLoader(self._network, trips)).load(rows)


def load_paths(
    network: Network, trips: Trips, path: Callable[[int, int], list[int] | None]
) -> NDArray[np.float64]:
    """Return the load of each arc if every trip takes the `path` that an engine gives."""
    loads = np.zeros(network.arc_count)
    for row, origin in enumerate(trips.origins.tolist() if trips.pair_count else ()):
        for destination, count in zip(*(each.tolist() for each in trips.pairs(row)), strict=True):
            if count and origin != destination and (nodes := path(origin, destination)):
                loads[network.find(*np.array(list(itertools.pairwise(nodes)), np.int32).T)] += count
    return loads


def _added(total: NDArray[Any], others: Iterable[NDArray[Any]]) -> NDArray[Any]:
    for other in others:
        total += other
    return total


def _without_ties(network: Network, bound: float) -> Network:
    """Add to each whole weight a fraction so small that those on a path stay below 1 together."""
    fraction_bits = EXACT_BITS - int(bound).bit_length()
    spare_bits = min(fraction_bits - network.node_count.bit_length(), _TIE_BITS)
    if spare_bits < 1:
        return network
    mixed = network.tails.astype(np.uint64) << 32 | network.heads.astype(np.uint64)
    for multiplier in (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB):
        mixed = (mixed ^ mixed >> 29) * np.uint64(multiplier)
    fractions = np.ldexp((mixed >> 64 - spare_bits) + 1.0, -fraction_bits)
    return Network(network.indptr, network.heads, network.weights + fractions)


def _rounded(network: Network, bound: float) -> Network | None:
    """Round the weights up to positive multiples of a unit in which all sums are exact.

    A cycle then has a length, so that no chain of shortcuts unpacks to one.
    """
    weights, unit = network.weights, math.ldexp(1, math.frexp(bound)[1] + 1 - EXACT_BITS)
    positive = weights[weights > 0] if weights.any() else np.ones(1)
    allowed = min(_MEDIAN_ROUNDING * float(np.median(positive)), _LEAST_ROUNDING * positive.min())
    if not 0 < unit <= allowed or bound > 1e300:
        return None
    return Network(network.indptr, network.heads, np.maximum(np.ceil(weights / unit), 1) * unit)
