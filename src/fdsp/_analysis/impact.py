"""The harm of many scenarios to many trips, each scenario by the cheapest of three ways.

Single closures are answered together, by replacement paths in each origin's tree. Any other
scenario repairs those trees, unless it would touch so much of so many that it is cheaper to
customize a hierarchy for it, and read a table.

A part is some origins and some scenarios. The parts are added up in their order.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fdsp._analysis.changes import ArcChanges
from fdsp._analysis.hierarchy import NODE_WORK, ShortcutStore, price, search_work, sums_are_exact
from fdsp._analysis.job import Bench, Job
from fdsp._analysis.replay import Builder, Replay
from fdsp._core.demand.inputs import Network, Trips
from fdsp._core.demand.scenario_repair import ScenarioRepair
from fdsp._core.demand.single_closures import SingleClosures
from fdsp._core.runtime.sharing import SHORTEST_SLICE
from fdsp.demand import Impact

_PART_WORK = 1 << 22  # of the searches of a part's origins, in arcs read
_FEWEST_PARTS = 64  # where there is work for so many, so that threads end together
_TABLE_CELLS = 1 << 22
_FEWEST_SINGLES = 8  # that repay the layout of a tree for replacement paths
_SINGLES_WORK = 4  # searches, for an origin's replacement paths
# Prices of a hierarchy. On the roads of Chicago, judging the order and then building a structure
# for each thread cost roughly this many.
_SET_UP = 5
_SAMPLED_ORIGINS = 6

Harm = NDArray[np.float64]  # a row of what is added and what is cut off


class Part(NamedTuple):
    way: Literal["singles", "repair", "replay"]
    first: int
    stop: int
    scenarios: NDArray[np.intp]


class Assessment(Job[Impact]):
    """The impact of `changes` on `trips`. A `cutoff` makes it a view's, as `Replay` describes.

    Call `replay_all` or `choose` before anything else.
    """

    def __init__(
        self, network: Network, trips: Trips, changes: ArcChanges, cutoff: float | None = None
    ) -> None:
        self._network, self._trips, self._changes, self._cutoff = network, trips, changes, cutoff
        self._rows = len(trips.origins) if trips.pair_count else 0
        self._columns = min(len(trips.destinations), network.node_count)
        self._limit = math.inf if cutoff is None else cutoff
        self._parts: list[Part] = []
        self._singles = np.zeros(0, np.intp)

    @property
    def part_count(self) -> int:  # type: ignore[override]
        return len(self._parts)

    def replay_all(self, build: Builder) -> None:
        """Leave every scenario to the engine of a structure that `build` makes."""
        self._build, self.is_serial = build, True
        self._parts = list(self._replays(np.flatnonzero(self._changes.sizes()), 1))

    def choose(self, store: ShortcutStore | None, rounds: bool, build: Builder) -> None:
        """Share out the scenarios. With a `store`, a hierarchy from `build` may take some."""
        self._build = build
        busy = self._changes.sizes() > 0
        single = self._changes.single_closures()
        if np.count_nonzero(single) < _FEWEST_SINGLES or self._limit < math.inf:
            single[:] = False
        if store and self._cutoff is None:
            replayed, step = self._cheaper_by_hierarchy(busy, single, store, rounds)
            self._parts += self._replays(np.flatnonzero(replayed), step)
            busy &= ~replayed
        work = search_work(self._network) + 1
        step = max(
            1, SHORTEST_SLICE // 8 // work, min(self._rows // _FEWEST_PARTS, _PART_WORK // work)
        )
        spans = [(first, min(first + step, self._rows)) for first in range(0, self._rows, step)]
        self._singles = np.flatnonzero(busy & single)
        firsts = self._changes.starts[self._singles]
        seconds = self._changes.arcs[self._changes.starts[self._singles + 1] - 1]
        self._closed = (
            self._changes.arcs[firsts],
            np.where(self._changes.sizes()[self._singles] == 2, seconds, -1),
        )
        if len(self._singles):
            self._parts += [Part("singles", *span, self._singles) for span in spans]
        if len(others := np.flatnonzero(busy & ~single)) and spans:
            # A thread keeps its last tree, so few origins can be shared by their scenarios.
            most = min(len(others) / 4, len(others) * work / SHORTEST_SLICE)
            shares = np.array_split(others, math.ceil(min(_FEWEST_PARTS / len(spans), most)))
            self._parts += [Part("repair", *span, some) for span in spans for some in shares]

    def run(self, progress: bool = False) -> Impact:
        with self._summing() as (take, harm):
            self._share(self._compute, range(self.part_count), take, progress)
        return Impact(*harm.T.copy())

    def compute_many(self, parts: range) -> list[NDArray[Any]]:
        results: list[NDArray[Any]] = []
        self._share(self._compute, parts, lambda _, result: results.append(result))
        return results

    def finish(self, results: Iterable[NDArray[Any]]) -> Impact:
        with self._summing() as (take, harm):
            for part, result in zip(range(self.part_count), results, strict=True):
                take(part, result)
        return Impact(*harm.T.copy())

    @contextmanager
    def _summing(self) -> Iterator[tuple[Callable[[int, Harm], None], Harm]]:
        """Yield a call that takes the result of a part, and the array that ends with the sum."""
        harm = np.zeros((len(self._changes.starts) - 1, 2))
        by_arc = np.zeros((self._network.arc_count + 1 if len(self._singles) else 0, 2))

        def take(part: int, result: Harm) -> None:
            if self._parts[part].way == "singles":
                np.add(by_arc, result, by_arc)
            else:
                harm[self._parts[part].scenarios] += result

        yield take, harm
        if len(self._singles):
            harm[self._singles] = by_arc[self._closed[0]] + by_arc[self._closed[1]]

    def _compute(self, bench: Bench, part: int) -> Harm:
        way, first, stop, scenarios = self._parts[part]
        if way == "singles":
            return bench.tool(way, self._single_closures).harm(first, stop)
        if way == "repair":
            return bench.tool(way, self._repair).harm(first, stop, scenarios)
        return bench.tool(way, self._replay).harm(first, stop, scenarios)

    def _replay(self) -> Replay:
        return Replay(self._network, self._trips, self._changes, self._cutoff, self._build)

    def _repair(self) -> ScenarioRepair:
        return ScenarioRepair(self._network, self._trips, self._changes, self._limit)

    def _single_closures(self) -> SingleClosures:
        asked = np.zeros(self._network.arc_count + 1, np.uint8)
        asked[np.concatenate(self._closed)] = True
        return SingleClosures(self._network, self._trips, asked)

    def _replays(self, scenarios: NDArray[np.intp], step: int) -> Iterator[Part]:
        height = max(1, _TABLE_CELLS // max(self._columns, 1))
        for first in range(0, self._rows, height):
            for start in range(0, len(scenarios), step):
                stop = min(first + height, self._rows)
                yield Part("replay", first, stop, scenarios[start : start + step])

    def _cheaper_by_hierarchy(
        self, busy: NDArray[np.bool], single: NDArray[np.bool], store: ShortcutStore, rounds: bool
    ) -> tuple[NDArray[np.bool], int]:
        """Flag the scenarios for the hierarchy, and say how many of them make a part."""
        network, changes, rows = self._network, self._changes, self._rows
        none, searches = np.zeros_like(busy), rows * search_work(network)
        finite = changes.weights[changes.weights < np.inf]
        heaviest, most = float(finite.max(initial=0)), int(changes.sizes().max(initial=0))
        bound = network.length_bound() + heaviest * most
        is_exact = sums_are_exact(np.append(network.weights, finite), bound)
        most_searches = searches * max(int((busy & ~single).sum()), _SINGLES_WORK)
        if not (is_exact or rounds) or most_searches < price(network):
            return none, 1
        # A new arc changes the shape for good, and with it the rounding of later scenarios.
        grows = changes.how_many(changes.arcs < 0)
        able = busy & (is_exact | (grows == 0))
        by_trees = np.zeros(len(busy))
        if (busy & ~single).any():
            repair, sample = self._repair(), np.linspace(0, rows - 1, min(rows, _SAMPLED_ORIGINS))
            touched = np.mean([repair.reach(row) for row in sample.astype(int).tolist()], axis=0)
            node_work = NODE_WORK + 4 * network.arc_count / network.node_count
            by_trees = np.where(single, 0, rows * (touched * node_work + changes.sizes()))

        def best(triangles: float) -> tuple[NDArray[np.bool], int]:
            by_table = _table_work(
                network, triangles, rows, self._columns, changes.sizes() + 64 * grows
            )

            def cost(replayed: NDArray[np.bool]) -> float:
                left = busy & ~replayed
                trees = _SINGLES_WORK * (left & single).any() + (left & ~single).any()
                each = by_table[replayed].sum() + by_trees[left].sum()
                return float(_SET_UP * price(network) * replayed.any() + searches * trees + each)

            chosen = min([none, able & (by_table < by_trees), able & ~single, able], key=cost)
            return chosen, math.ceil(price(network) / by_table.mean())

        # The order is paid for only if the best of separators would make it pay.
        if not busy.any() or not best(0)[0].any() or not (shortcuts := store.of(network)):
            return none, 1
        return best(shortcuts.triangle_count)


def _table_work(
    network: Network, triangles: float, rows: int, columns: int, changes: NDArray[np.int64]
) -> NDArray[np.float64]:
    """Return the cost of a trial with so many changes on a hierarchy, and of a table in it."""
    whole = triangles / 2 + 16 * network.arc_count
    climb = 16 * math.sqrt(network.node_count) + triangles / network.node_count
    customizing = whole * np.minimum(changes / 64, 1)
    return (1 << 16) + customizing + (rows + columns) * climb + 2 * rows * columns
