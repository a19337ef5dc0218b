"""The repair engines of all distances and of reachability, each beside its fastest peer."""

from functools import partial
from types import SimpleNamespace

import numpy as np
from scipy.sparse import csgraph

import fdsp

from . import workloads
from .measure import speedup, step_times
from .workloads import networkit_player, player

GRAPHS = {
    "email": lambda rng: workloads.real_graph("email-Eu-core.txt"),
    "votes": lambda rng: workloads.real_graph("wiki-Vote.txt"),
    "roads": lambda rng: workloads.real_graph("rome99.gr"),
    "arxiv": lambda rng: workloads.arxiv(),
    "sparse": partial(workloads.random_dag, 20_000, 60_000),
    "uniform": partial(workloads.uniform, 1000, 10_000),
    "grid": partial(workloads.grid, 32),
    "citations": partial(workloads.citations, 6000, 60_000),
    "many citations": partial(workloads.citations, 10**6, 3 * 10**6),
}


def to_rustworkx(graph):
    import rustworkx

    copy = rustworkx.PyDiGraph()
    copy.add_nodes_from(range(graph.shape[0]))
    copy.add_edges_from_no_data(list(map(tuple, np.transpose(graph.nonzero()).tolist())))
    return copy


class Steps:
    """A seeded graph, and a random pair of nodes for each step."""

    param_names = ("graph",)
    unit = "times faster"
    timeout = 300
    steps = 2000

    def setup(self, name):
        self.rng = np.random.default_rng(0)
        self.graph = GRAPHS[name](self.rng)
        self.pairs = self.rng.integers(self.graph.shape[0], size=(self.steps, 2)).tolist()

    def churn(self, queries):
        return list(zip(workloads.churn(self.graph, self.steps, self.rng), queries, strict=True))


class HopMatrix(Steps):
    """All hop counts. A step is an update and one distance."""

    params = ("email", "uniform")

    def track_insertions_beside_networkit(self, name):
        arcs = self.graph.tocoo()
        order = self.rng.permutation(arcs.nnz)
        later, kept = np.split(order, [self.steps])
        graph = workloads.from_arcs(arcs.shape[0], arcs.row[kept], arcs.col[kept])
        updates = [(True, int(arcs.row[i]), int(arcs.col[i]), 1.0) for i in later]
        script = list(zip(updates, self.pairs, strict=True))
        structure = fdsp.DynamicAPSP(graph, method="repair")
        ours, theirs = step_times(
            (player(structure, structure.distance), script),
            (networkit_player("DynAPSP", graph), script),
        )
        return theirs / ours

    def track_updates_beside_rustworkx(self, name):
        import rustworkx

        script, copy = self.churn(self.pairs), to_rustworkx(self.graph)
        structure = fdsp.DynamicAPSP(self.graph, method="repair")
        ours, theirs = step_times(
            (player(structure, structure.distance), script),
            (player(copy, lambda s, t: rustworkx.distance_matrix(copy)[s, t]), script[:100]),
        )
        return theirs / ours

    def track_mean_distance_beside_igraph(self, name):
        """A step is an update and the mean distance of the whole graph."""
        import igraph

        copy = igraph.Graph(self.graph.shape[0], np.transpose(self.graph.nonzero()), directed=True)
        edits = SimpleNamespace(
            add_edge=lambda u, v, _: copy.add_edge(u, v),
            remove_edge=lambda u, v: copy.delete_edges([(u, v)]),
        )
        script, structure = self.churn([()] * self.steps), fdsp.DynamicAPSP(self.graph)
        ours, theirs = step_times(
            (player(structure, structure.mean_distance), script),
            (player(edits, copy.average_path_length), script[:30]),
        )
        return theirs / ours

    def track_build_beside_rustworkx(self, name):
        import rustworkx

        return speedup(
            partial(fdsp.DynamicAPSP, self.graph, method="repair"),
            partial(rustworkx.distance_matrix, to_rustworkx(self.graph)),
        )


class WeightedMatrix(Steps):
    """Whole and real weights, beside SciPy's Dijkstra, which is spared the updates."""

    params = ("roads", "grid")

    def track_updates_beside_scipy(self, name):
        script = self.churn(self.pairs)
        structure = fdsp.DynamicAPSP(self.graph, method="repair")
        ours, theirs = step_times(
            (player(structure, structure.distance), script),
            (lambda steps: [csgraph.dijkstra(self.graph) for _ in steps], script[:3]),
        )
        return theirs / ours


class Reachability(Steps):
    """A step is an update and ten queries. The largest graph has no room for bit rows."""

    params = ("arxiv", "citations", "votes", "many citations")

    def speedup_over(self, copy, has_path):
        def ask_all(reachable):
            return lambda *pairs: [reachable(s, t) for s, t in pairs]

        n = self.graph.shape[0]
        script = self.churn(self.rng.integers(n, size=(self.steps, 10, 2)).tolist())
        structure = fdsp.DynamicClosure(self.graph, method="repair")
        ours, theirs = step_times(
            (player(structure, ask_all(structure.reachable)), script),
            (player(copy, ask_all(partial(has_path, copy))), script[:100]),
        )
        return theirs / ours

    def track_updates_beside_rustworkx(self, name):
        import rustworkx

        return self.speedup_over(to_rustworkx(self.graph), rustworkx.has_path)

    def track_updates_beside_networkx(self, name):
        import networkx

        class Unweighted(networkx.DiGraph):
            def add_edge(self, u, v, weight):
                super().add_edge(u, v)

        copy = networkx.from_scipy_sparse_array(self.graph, create_using=Unweighted)
        return self.speedup_over(copy, networkx.has_path)


class CycleChecks(Steps):
    """An acyclic graph is built in random order, with a tenth more edges that may be refused."""

    params = ("arxiv", "sparse")

    def track_insertions_beside_rustworkx(self, name):
        import rustworkx

        def inserter(add, refusal):
            def play(edges):
                for u, v in edges:
                    try:  # noqa: SIM105, because `suppress` would cost more than an insertion
                        add(u, v, 1)
                    except refusal:
                        pass

            return play

        n = self.graph.shape[0]
        drawn = self.rng.integers(n, size=(self.graph.nnz // 10, 2))
        edges = self.rng.permutation(np.r_[np.transpose(self.graph.nonzero()), drawn])
        edges = edges[edges[:, 0] != edges[:, 1]].tolist()
        peer = rustworkx.PyDiGraph(check_cycle=True)
        peer.add_nodes_from(range(n))
        ours, theirs = step_times(
            (inserter(fdsp.DynamicClosure(n, acyclic=True).add_edge, fdsp.CycleError), edges),
            (inserter(peer.add_edge, rustworkx.DAGWouldCycle), edges),
        )
        return theirs / ours


class Corners:
    """Updates that change nearly everything or very little, beside the plain way to the result."""

    unit = "times faster"
    timeout = 300

    def comes_and_goes(self, kind, graph, edge):
        structure = kind(graph)
        both = speedup(
            lambda: (structure.add_edge(*edge), structure.remove_edge(*edge)),
            lambda: kind(graph),
            turns=3,
        )
        return 2 * both

    def track_bridge_between_dense_halves_beside_building(self):
        n, rng = 2048, np.random.default_rng(0)
        half = np.arange(n) < n // 2
        tails, heads = np.nonzero((half[:, None] == half) & (rng.random((n, n)) < 0.5))
        graph = workloads.from_arcs(n, tails, heads, rng.integers(1, 3, len(tails)))
        return self.comes_and_goes(fdsp.DynamicAPSP, graph, (0, n - 1))

    def track_back_edge_of_a_dense_dag_beside_building(self):
        n, rng = 2048, np.random.default_rng(0)
        arcs = np.triu(rng.random((n, n)) < 0.5) | np.eye(n, k=1, dtype=bool)
        graph = workloads.from_arcs(n, *np.nonzero(arcs))
        return self.comes_and_goes(fdsp.DynamicClosure, graph, (n - 1, 0))

    def track_batches_of_four_beside_single_updates(self):
        rng = np.random.default_rng(0)
        graph = workloads.uniform(1024, 16 * 1024, rng)
        batches = rng.permutation(np.transpose(graph.nonzero()))[:2000].reshape(-1, 4, 2).tolist()
        together, apart = fdsp.DynamicAPSP(graph), fdsp.DynamicAPSP(graph)

        def in_batches(batches):
            for edges in batches:
                together.update(delete=edges)
                together.update(edges)

        def singly(batches):
            for edges in batches:
                for change in (apart.remove_edge, apart.add_edge):
                    for u, v in edges:
                        change(u, v)

        ours, theirs = step_times((in_batches, batches), (singly, batches))
        return theirs / ours
