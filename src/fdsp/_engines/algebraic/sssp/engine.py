"""Exact distances from any source under edge updates: the paper's main structure."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdsp._core.algebraic.block_scan import scan_arcs
from fdsp._core.algebraic.hubs import HubArcs
from fdsp._core.engine import NO_PREDECESSOR, path_in
from fdsp._core.graph.digraph import Digraph
from fdsp._core.runtime import memory
from fdsp._engines.algebraic import blocks, parameters
from fdsp._engines.algebraic.arrays import Lengths, where
from fdsp._engines.algebraic.base import AlgebraicEngine
from fdsp._engines.algebraic.congestion import collect_below
from fdsp._engines.algebraic.counting import Counting, packed_hops
from fdsp._engines.algebraic.hitting import HandedOnHubs
from fdsp._engines.algebraic.oracles import oracle_for
from fdsp._engines.algebraic.parameters import Parameters
from fdsp._engines.algebraic.phases import Amortised, PhaseState, WorstCase, batch_size, schedule
from fdsp._engines.algebraic.sssp import sampled
from fdsp._engines.algebraic.sssp.on_demand import OnDemand
from fdsp._engines.algebraic.sssp.single_source import SingleSource, stored_path
from fdsp._engines.algebraic.walks import Walks, walks_bytes
from fdsp.linalg.resolvent import chunks
from fdsp.tuning import Tuning

_NO_NODE = np.iinfo(np.uint16).max


class HubbedSource(SingleSource):
    """The deterministic structure: in X, a long intact path is two arcs that meet at a hub."""

    def __init__(self, walks: Walks) -> None:
        super().__init__(walks)
        self._handed_on = HandedOnHubs()

    def store_paths(self) -> Iterator[None]:
        chosen, paths, batch = self.parameters, self.paths, batch_size(self.parameters)
        meter, oracle = self.walks.meter, oracle_for(self.walks, sinks=False)
        self.congested = yield from collect_below(paths, oracle, chosen.load_limit, batch)
        del oracle
        self.hubs = yield from self._handed_on.hit(paths, chosen.long_from, batch, meter)
        self.ranks = np.full(chosen.size, -1, np.int32)
        self.ranks[self.hubs] = np.arange(len(self.hubs))
        hub_arcs = self.listener = HubArcs(paths, self.ranks, chosen.long_from, chosen.reach)
        self.rows, self.columns = hub_arcs.minima
        for hubs in chunks(len(self.hubs), batch):
            hub_arcs.clear(hubs.start, hubs.stop)
            meter.add((hubs.stop - hubs.start) * chosen.size * (chosen.reach + 2) // 4)
            yield
        for sources in chunks(chosen.size, batch):
            meter.add(hub_arcs.add(sources.start, sources.stop))
            yield
        nodes = where(self.congested)
        for part in chunks(len(nodes), batch):
            self.cover(nodes[part])
            yield


class SingleSourceEngine(
    OnDemand, AlgebraicEngine[Amortised[SingleSource] | WorstCase[SingleSource]]
):
    """Answers by a search of X. Those of the tracked sources and the last one are kept."""

    def __init__(self, graph: Digraph, tuning: Tuning, rng: np.random.Generator | None) -> None:
        self._tracked: set[int] = set()
        self.views = {}
        self._answers: dict[int, NDArray[np.float64]] = {}
        self._trees: dict[int, NDArray[np.uint16]] = {}  # the last that each source was given
        super().__init__(graph, tuning, rng)

    def choose(self, size: int, heaviest: int) -> Parameters:
        phase_length = 16 + 6 * math.isqrt(size)
        hops = packed_hops(size)
        return parameters.choose(self.tuning, size, heaviest, hops=hops, phase_length=phase_length)

    def state_bytes(self, parameters: Parameters, counting: Counting) -> int:
        off = sampled.most_stored(parameters) if self.rng else parameters.most_congested
        walks = walks_bytes(parameters, counting, off * (parameters.paths == "blocks"), True)
        paths_and_hubs = (15 + 4 * parameters.reach) * parameters.size**2
        return (1 + parameters.worst_case) * (walks + paths_and_hubs)

    def build(self, weights: Lengths) -> Amortised[SingleSource] | WorstCase[SingleSource]:
        def make_copy() -> SingleSource:
            walks = Walks(weights.copy(), self.parameters, self.counting, self.meter)
            return sampled.SampledSource(walks, self.rng) if self.rng else HubbedSource(walks)

        return schedule(make_copy, self.parameters, self.meter)

    def changed(self) -> None:
        self.version = object()
        self._answers.clear()
        self.forget_views()

    def _kept(self, source: int) -> NDArray[np.float64]:
        if source not in self._answers:
            for other in self._answers.keys() - self._tracked:
                del self._answers[other]
            self._answers[source] = self.state.serving.search(source)
        return self._answers[source]

    def row(self, source: int) -> NDArray[np.float64]:
        return self._kept(source)[: self.graph.node_count]

    def tree(self, source: int) -> NDArray[np.int32]:
        """Return a tree in which a node keeps its last predecessor while that is still right.

        Ties would otherwise follow the phase, so that an update and its undoing changed paths.
        """
        if source < 0:
            raise ValueError("a view has no tree of its own")
        tree, distances = self._any_tree(source), self._kept(source)
        if (last := self._trees.get(source)) is not None:
            nodes = where((last[: len(tree)] < len(tree)) & (tree[: len(last)] >= 0))
            before = last[nodes]
            arcs = self.state.serving.walks.weights[before, nodes]
            right = (arcs > 0) & (distances[before] + arcs == distances[nodes])
            tree[nodes[right]] = before[right]
        self._trees[source] = np.where(tree < 0, _NO_NODE, tree).astype(np.uint16)
        return tree

    def _any_tree(self, source: int) -> NDArray[np.int32]:
        if self.parameters.paths == "bfs":
            return scan_arcs(self.graph, self._kept(source))
        # An arc of X on a shortest path stands for a shortest path within the reach.
        serving = self.state.serving
        anchors = np.empty(self.parameters.size, np.uint16)
        distances = serving.search(source, anchors)
        targets = where((distances > 0) & (distances < np.inf))
        tree = np.full(self.graph.node_count, NO_PREDECESSOR, np.int32)
        starts = anchors[targets].astype(np.int32)
        tree[targets] = blocks.predecessors_of(serving.walks, starts, targets)[1]
        return tree

    def route(self, source: int, target: int) -> list[int] | None:
        return path_in(self.tree(source), source, target)

    def take_touched(self, source: int) -> None:
        return None

    def track(self, source: int) -> None:
        self._tracked.add(source)

    def untrack(self, source: int) -> None:
        self._tracked.discard(source)
        self.views.pop(source, None)

    def phase(self) -> PhaseState:
        serving, chosen = self.state.serving, self.parameters
        hubs = np.isin(np.arange(chosen.size), serving.hubs)
        copies = serving.congested.copy(), serving.touched.copy(), serving.paths.loads.copy()
        return PhaseState(self.state.phases, chosen.hops, hubs, *copies)

    def stored_path(self, source: int, target: int) -> list[int] | None:
        return stored_path(self.state.serving.paths, source, target)

    def auxiliary_lengths(self, source: int, parts: Sequence[str]) -> Lengths:
        memory.require(4 * self.parameters.size**2, "the auxiliary graph")
        return self.state.serving.auxiliary_lengths(source, parts)

    def stats(self) -> dict[str, Any]:
        serving = self.state.serving
        stats = super().stats() | serving.walks.stats()
        return stats | {
            "phases": self.state.phases,
            "congested": int(serving.congested.sum()),
            "hubs": len(serving.hubs),
            "touched": int(serving.touched.sum()),
            "rows_read": len(serving.missed),
            "largest_load": int(serving.paths.loads.max()),
        }
