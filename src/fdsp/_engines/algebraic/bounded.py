"""Distances up to a hop bound, and counts of walks: the dynamic inverse as it is."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdsp._core.algebraic.block_scan import scan_arcs
from fdsp._core.engine import NO_PREDECESSOR, path_in
from fdsp._core.graph.digraph import Digraph
from fdsp._engines.algebraic import blocks, parameters
from fdsp._engines.algebraic.arrays import FAR, LONGEST, Lengths, indices
from fdsp._engines.algebraic.base import AlgebraicEngine
from fdsp._engines.algebraic.counting import Counting
from fdsp._engines.algebraic.inverses import watched_pair_bytes
from fdsp._engines.algebraic.parameters import Parameters
from fdsp._engines.algebraic.walks import Changes, Walks, walks_bytes
from fdsp.errors import TooLarge
from fdsp.linalg.lazy import Indices
from fdsp.linalg.packed import PackedResolvent
from fdsp.linalg.watchlist import WatchList, tell
from fdsp.tuning import Tuning


class InverseEngine(AlgebraicEngine[Walks]):
    """Keeps what distances need, until counts are asked for that need more moduli or planes."""

    advice = "Use fewer hops."
    packed: PackedResolvent | None = None

    def __init__(
        self,
        graph: Digraph,
        tuning: Tuning,
        rng: np.random.Generator | None,
        hops: int,
    ) -> None:
        self._hops, self._watchlist, self._every_walk = hops, WatchList(), False
        self.version = object()
        super().__init__(graph, tuning, rng)

    def choose(self, size: int, heaviest: int) -> Parameters:
        hops = self._hops if self._every_walk else min(self._hops, size)
        tuning = self.tuning if hops <= LONGEST else replace(self.tuning, paths="bfs")
        return replace(parameters.choose(replace(tuning, hops=hops), size, heaviest), hops=hops)

    def counting_for(self, parameters: Parameters) -> Counting:
        return Counting(parameters, self.rng is not None, self._every_walk)

    def state_bytes(self, parameters: Parameters, counting: Counting) -> int:
        return walks_bytes(parameters, counting, 0, watched=False)

    def build(self, weights: Lengths) -> Walks:
        walks = Walks(weights, self.parameters, self.counting, self.meter)
        first = walks.inverses[0]
        if isinstance(first, PackedResolvent) and self._counts_every_walk():
            self.packed = first
        self._watchlist.replay(walks)
        return walks

    def rebuild(self, size: int, heaviest: int) -> None:
        self.packed = None  # its memory is needed
        super().rebuild(size, heaviest)

    def arcs_changed(
        self, tails: Indices, heads: Indices, old: NDArray[np.float64], new: NDArray[np.float64]
    ) -> None:
        self.version = object()
        super().arcs_changed(tails, heads, old, new)

    def keep_watching(self, watchlist: WatchList) -> None:
        self._watchlist = watchlist
        watchlist.replay(self.state)

    def watch(self, sources: Indices | None, targets: Indices | None, on: bool) -> None:
        tell(self.state, sources, targets, on)

    def pair_bytes(self) -> int:
        return watched_pair_bytes(self.parameters, self.counting)

    def distances_between(
        self, sources: Indices, targets: Indices, changes: Changes | None = None
    ) -> NDArray[np.float64]:
        return self.state.distances_between(sources, targets, changes)

    def distance(self, source: int, target: int) -> float:
        return float(self.distances_between(indices(source), indices(target))[0])

    def distances(self, source: int) -> NDArray[np.float64]:
        if self.parameters.reach <= LONGEST:
            lengths = self.state.distances_from(indices(source))[0, : self.graph.node_count]
            return np.where(lengths == FAR, np.inf, lengths)
        targets = np.arange(self.graph.node_count, dtype=np.int32)
        return self.distances_between(np.full_like(targets, source), targets)

    def tree(self, source: int) -> NDArray[np.int32]:
        if self.parameters.paths == "bfs":
            return scan_arcs(self.graph, self.distances(source))
        tree = blocks.trees_from(self.state, indices(source))[1][0, : self.graph.node_count]
        return np.where(tree < 0, NO_PREDECESSOR, tree)

    def path(self, source: int, target: int) -> list[int] | None:
        return path_in(self.tree(source), source, target)

    def walk_counts(
        self, sources: Indices, targets: Indices, changes: Changes | None = None
    ) -> NDArray[Any]:
        self._count_every_walk()
        return self.state.counts(sources, targets, changes)

    def short_walk_counts(
        self, sources: Indices, targets: Indices, changes: Changes | None = None
    ) -> NDArray[Any]:
        if not self.counting.recovers_paths:
            self._count_every_walk()
        return self.state.counts(sources, targets, changes)

    def _counts_every_walk(self) -> bool:
        return self.counting.recovers_counts and self.parameters.hops == self._hops

    def _count_every_walk(self) -> None:
        before, self._every_walk = self._every_walk, True
        if not self._counts_every_walk():
            try:
                self.require(self.parameters.size, 1)
            except TooLarge:
                self._every_walk = before
                raise
            self.rebuild(self.parameters.size, 1)

    def stats(self) -> dict[str, Any]:
        return super().stats() | self.state.stats()
