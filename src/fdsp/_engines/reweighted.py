"""The engines of ``negative=True``: another engine's answers, with the potentials added back."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any, NoReturn, cast

import numpy as np
from numpy.typing import NDArray

from fdsp._core.engine import NO_PREDECESSOR
from fdsp._core.graph.digraph import Digraph
from fdsp._core.potential.reweighted import HubView, Reweighted
from fdsp._core.sssp.engine import TrackedSources
from fdsp.tuning import Tuning

if TYPE_CHECKING:
    from fdsp.linalg.lazy import Indices

Floats = NDArray[np.float64]

_CELLS_AT_ONCE = 1 << 18


class ReweightedAnswers(Reweighted):
    """The queries that both classes have."""

    def path(self, source: int, target: int) -> list[int] | None:
        return cast("list[int] | None", self.inner.path(source, target))

    def distances(self, source: int) -> Floats:
        potentials = self.potentials()
        row: Floats = self.inner.distances(source)
        row += potentials - potentials[source]
        return row

    def pair_distances(self, sources: Indices, targets: Indices) -> Floats:
        lengths: Floats = self.inner.pair_distances(sources, targets)
        return lengths + (self.potentials(targets) - self.potentials(sources))

    def table(self, sources: Indices, targets: Indices) -> Floats:
        rows = self.inner.table(sources, targets)
        return _restored(rows, self.potentials(sources), self.potentials(targets))


class ReweightedSSSP(ReweightedAnswers):
    """The engine of a `DynamicSSSP`. It is given no cutoff."""

    def __init__(
        self,
        graph: Digraph,
        directed: bool,
        tuning: Tuning,
        build: Callable[[Digraph], Any],
        grid: tuple[float, ...] | None,
    ) -> None:
        super().__init__(graph, directed, tuning, build, grid)
        self._tuning = tuning
        self._read_moves: dict[int, int] = {}  # by feed: the `move_count` at its last reading

    def prepare(self) -> None:
        self.inner.prepare()

    def track(self, source: int) -> None:
        self.inner.track(source)
        self.pin(source, True)

    def untrack(self, source: int) -> None:
        self._read_moves.pop(source, None)
        if source < 0:
            self.views.pop(source, None)
        else:
            self.inner.untrack(source)
            self.pin(source, False)

    def open_view(self, key: int, roots: Indices, cutoff: float, reverse: bool) -> None:
        build = partial(TrackedSources, tuning=self._tuning)
        self.views[key] = HubView(self, roots, reverse, build)

    def set_root(self, key: int, node: int, on: bool) -> None:
        self.views[key].set_root(node, on)

    def distances(self, source: int) -> Floats:
        if source >= 0:
            return super().distances(source)
        view = self.views[source]
        row: Floats = view.engine.distances(0)[1:]
        return row - (view.base - view.sign * self.potentials())

    def tree(self, source: int) -> NDArray[np.int32]:
        if source >= 0:
            return cast("Indices", self.inner.tree(source))
        parents = self.views[source].engine.tree(0)[1:]
        return np.where(parents > 0, parents - 1, NO_PREDECESSOR)

    def path(self, source: int, target: int) -> list[int] | None:
        if source >= 0:
            return super().path(source, target)
        nodes = self.views[source].engine.path(0, target + 1)
        return None if nodes is None else [node - 1 for node in nodes[1:]]

    def within(self, source: int, cutoff: float) -> tuple[Indices, Floats]:
        nodes, reduced = self.inner.within(source, math.inf)
        lengths = reduced + (self.potentials(nodes) - self._potential(source))
        order = np.argsort(lengths, kind="stable")
        return nodes[order], lengths[order]

    def detours(self, path: list[int]) -> dict[tuple[int, int], float]:
        gap = self._potential(path[-1]) - self._potential(path[0])
        return {arc: length + gap for arc, length in self.inner.detours(path).items()}

    def take_touched(self, source: int) -> list[int] | None:
        if source >= 0:
            touched: list[int] | None = self.inner.take_touched(source)
        elif (touched := self.views[source].engine.take_touched(0)) is not None:
            touched = [node - 1 for node in touched if node]
        moved = self.moved_since(self._read_moves.get(source, -1))
        self._read_moves[source] = self.move_count
        if touched is None or moved is None or source in moved:
            return None
        return touched + moved

    def _potential(self, node: int) -> float:
        return float(self.potentials(np.array([node], np.int32))[0])


class ReweightedAPSP(ReweightedAnswers):
    """The engine of a `DynamicAPSP`. Its measures read the whole matrix at each call."""

    def matrix(self) -> Floats:
        potentials = self.potentials()
        return _restored(self.inner.matrix(), potentials, potentials)

    def eccentricity(self) -> Floats:
        farthest = (band.max(axis=1, where=band < np.inf, initial=0) for band in self._bands())
        return np.concatenate([np.zeros(0), *farthest])

    def mean_distance(self) -> float:
        pairs, sums = -self.graph.node_count, []
        for band in self._bands():
            finite = band[band < np.inf]
            pairs += len(finite)
            sums.append(finite.sum())
        return math.fsum(sums) / max(pairs, 1)

    def _refused(self) -> NoReturn:
        raise NotImplementedError("the structure refuses this measure")

    inward_sums = harmonic = betweenness = _refused

    def _bands(self) -> Iterator[Floats]:
        nodes = np.arange(self.graph.node_count, dtype=np.int32)
        height = 1 + _CELLS_AT_ONCE // (1 + len(nodes))
        for top in range(0, len(nodes), height):
            yield self.table(nodes[top : top + height], nodes)


def _restored(rows: Floats, of_sources: Floats, of_targets: Floats) -> Floats:
    """Add the potentials back in place. Their exact difference comes first, as in `distance`."""
    height = 1 + _CELLS_AT_ONCE // (1 + len(of_targets))
    for top in range(0, len(rows), height):
        rows[top : top + height] += of_targets - of_sources[top : top + height, None]
    return rows
