"""The single-source repair engine beside NetworKit and SciPy. A step is an update and a query."""

from importlib.util import find_spec

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

import fdsp

from . import workloads
from .measure import best_times, step_times
from .roads import road_like
from .workloads import networkit_player, player


class TrackedSource:
    """One distance from a tracked source, beside the faster of DynBFS and DynDijkstra."""

    params = ("social", "roads", "stream", "grid")
    param_names = ("graph",)
    unit = "times faster"
    steps = 30_000

    def setup(self, name):
        rng = np.random.default_rng(0)
        if name == "stream":
            self.graph, updates = workloads.message_log()
        else:
            files = {"social": "wiki-Vote.txt", "roads": "rome99.gr"}
            self.graph = (
                workloads.real_graph(files[name]) if name in files else workloads.grid(100, rng)
            )
            updates = workloads.churn(self.graph, self.steps, rng)
        self.source = workloads.busiest_node(self.graph)
        targets = rng.integers(self.graph.shape[0], size=self.steps).tolist()
        self.script = [(u, (self.source, t)) for u, t in zip(updates, targets, strict=False)]
        self.peer_script = [(update, pair[1:]) for update, pair in self.script]

    def track_step(self, name):
        structure = fdsp.DynamicSSSP(self.graph, sources=[self.source], method="repair")
        peers = ["DynDijkstra", "DynBFS"] if (self.graph.data == 1).all() else ["DynDijkstra"]
        ours, *theirs = step_times(
            (player(structure, structure.distance), self.script),
            *(
                (networkit_player(peer, self.graph, self.source), self.peer_script)
                for peer in peers
            ),
        )
        return min(theirs) / ours


class DenseGraph:
    """All distances from a new source, beside SciPy's search, which is spared the updates."""

    params = (1, 4, 100)
    param_names = ("heaviest",)
    unit = "times faster"
    n, steps = 4096, 600

    def track_step(self, heaviest):
        rng = np.random.default_rng(0)
        graph = workloads.layered(self.n, rng)
        graph.data = rng.integers(heaviest, size=graph.nnz) + 1.0
        sources = rng.integers(self.n, size=(self.steps, 1)).tolist()
        script = list(zip(workloads.churn(graph, self.steps, rng), sources, strict=True))
        structure = fdsp.DynamicSSSP(graph, method="repair")

        def search(steps):
            for _, (source,) in steps:
                if heaviest == 1:
                    csgraph.breadth_first_order(graph, source)
                else:
                    csgraph.dijkstra(graph, indices=source)

        ours, theirs = step_times(
            (player(structure, structure.distances), script), (search, script[::10])
        )
        return theirs / ours


class HubPairs:
    """One pair of a social graph, beside NetworKit's two-sided search, spared the updates."""

    params = ("whole", "fractional")
    param_names = ("weights",)
    unit = "times faster"
    steps = 5000

    def track_step(self, weights):
        from networkit.distance import BidirectionalDijkstra

        rng, votes = np.random.default_rng(0), workloads.real_graph("wiki-Vote.txt")
        graph = sparse.csr_array(votes + votes.T)
        graph.data = rng.uniform(1, 100, graph.nnz).round(0 if weights == "whole" else 9)
        pairs = rng.integers(graph.shape[0], size=(self.steps, 2)).tolist()
        script = list(zip(workloads.churn(graph, self.steps, rng), pairs, strict=True))
        structure, peer = fdsp.DynamicSSSP(graph), workloads.to_networkit(graph, weighted=True)

        def search(steps):
            for _, pair in steps:
                BidirectionalDijkstra(peer, *pair).run()

        ours, theirs = step_times(
            (player(structure, structure.distance), script), (search, script[::10])
        )
        return theirs / ours


class LargeBatch:
    """New weights for a share of a grid's arcs under a tracked source, beside SciPy's search."""

    params = (0.001, 0.01, 0.1)
    param_names = ("share",)
    unit = "times faster"

    def track_update(self, share):
        rng = np.random.default_rng(0)
        graph = workloads.grid(600, rng)
        structure, arcs = fdsp.DynamicSSSP(graph, sources=[0]), np.c_[graph.nonzero()]
        chosen = [rng.choice(arcs, int(share * graph.nnz), replace=False) for _ in range(5)]
        waiting = [np.c_[ends, rng.integers(1, 100, len(ends))] for ends in chosen]
        ours, theirs = best_times(
            lambda: structure.update(waiting.pop()), lambda: csgraph.dijkstra(graph, indices=0)
        )
        return theirs / ours


class LargeRoadBatch:
    """The same on a million road crossings, beside the faster backend of dyng.

    That peer needs Python 3.12 and ``pip install dyng``. Without it the benchmark is skipped.
    """

    params = (0.001, 0.01, 0.1)
    param_names = ("share",)
    unit = "times faster"
    timeout = 300

    def setup(self, share):
        if find_spec("dyng") is None:
            raise NotImplementedError("dyng is not installed")

    def track_update(self, share):
        import dyng

        def peer(backend):
            kept = dyng.Graph.from_edges(*arcs.T, weights, resources=dyng.Resources(backend))
            tree = dyng.sssp.compute(kept, source=source)
            waiting = [dyng.EdgeBatch(insert=tuple(map(np.int32, rows.T))) for rows in batches]
            return tree, lambda: dyng.sssp.update(kept, waiting.pop(), tree)

        rng = np.random.default_rng(0)
        graph = road_like(10**6, rng)
        arcs, weights = np.c_[graph.nonzero()], graph.data.astype(np.int32)
        chosen = [rng.choice(graph.nnz, int(share * graph.nnz), replace=False) for _ in range(5)]
        batches = [np.c_[arcs[some], rng.integers(100, 2000, len(some))] for some in chosen]
        source = workloads.busiest_node(graph)
        trees, peers = zip(peer("sequential"), peer("openmp"), strict=True)
        roads = fdsp.DynamicSSSP(graph, sources=[source])
        ours, *theirs = best_times(lambda: roads.update(batches.pop()), *peers)
        reached = np.isfinite(distances := roads.distances(source))
        if not np.array_equal(distances[reached], trees[0].distances.to_numpy()[reached]):
            raise AssertionError("fdsp and dyng disagree")
        return min(theirs) / ours


class Bridge:
    """The cost of cutting and restoring the arc by which a tracked source reaches all else.

    With a detour, the cut makes every node one arc farther. Without, it cuts every node off.
    """

    params = (("unit", "weighted"), (False, True))
    param_names = ("weights", "detour")
    unit = "fresh searches"
    n = 200_000

    def track_cut_and_restore(self, weights, detour):
        rng = np.random.default_rng(0)
        rest = workloads.uniform(self.n, 10 * self.n, rng)
        if weights == "weighted":
            rest.data = rng.uniform(1, 100, rest.nnz)
        graph = sparse.block_diag([rest, sparse.csr_array((2, 2))], format="csr")
        source, bypass, gate = self.n, self.n + 1, workloads.busiest_node(rest)
        structure = fdsp.DynamicSSSP(graph, sources=[source], method="repair")
        structure.update(insert=[(source, gate), (bypass, gate)] + [(source, bypass)] * detour)

        def cut_and_restore():
            structure.remove_edge(source, gate)
            structure.add_edge(source, gate)

        repairing, searching = best_times(cut_and_restore, lambda: structure.distances(bypass))
        return repairing / searching
