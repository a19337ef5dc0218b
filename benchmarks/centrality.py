"""Betweenness and the sizes of components, kept current, beside igraph's counting afresh."""

from types import SimpleNamespace

import numpy as np

import fdsp

from . import workloads
from .measure import speedup, step_times
from .workloads import player


def communities(count, size, rng):
    """Return groups in which a node has about ten neighbours, and one or two in other groups."""
    group = np.arange(count * size) // size
    chance = np.where(group[:, None] == group, 10 / size, 1.5 / len(group))
    return workloads.from_arcs(len(group), *np.nonzero(np.triu(rng.random(chance.shape) < chance)))


def whole(graph):
    graph.data = np.round(graph.data * 1000) + 1
    return graph


GRAPHS = {
    "email": lambda rng: workloads.real_graph("email-Eu-core.txt"),
    "roads": lambda rng: whole(workloads.real_graph("Anaheim_net.tntp")),
    "city": lambda rng: workloads.real_graph("ChicagoRegional_net.tntp"),
    "communities": lambda rng: communities(10, 50, rng),
    "grid": lambda rng: workloads.grid(24, rng),
    "sparse": lambda rng: workloads.uniform(5000, 6600, rng),
}


class BesideIgraph:
    """A seeded graph, and its edges without directions."""

    param_names = ("graph",)
    unit = "times faster"
    timeout = 300

    def setup(self, name):
        import igraph

        self.igraph, self.rng = igraph, np.random.default_rng(0)
        self.graph = GRAPHS[name](self.rng)
        self.n = self.graph.shape[0]
        edges = np.unique(np.sort(np.transpose(self.graph.nonzero())), axis=0)
        self.edges = edges[edges[:, 0] != edges[:, 1]]

    def undirected(self, kind):
        return kind(fdsp.Graph.from_edges(self.edges, nodes=self.n, directed=False))


class Betweenness(BesideIgraph):
    """A step is an update and the betweenness of every node, or of every edge."""

    params = ("email", "roads", "communities", "grid")

    def peer(self):
        arcs = self.graph.tocoo()
        copy = self.igraph.Graph(self.n, np.c_[arcs.row, arcs.col], directed=True)
        copy.es["weight"] = arcs.data.tolist()
        weights = "weight" if (arcs.data != 1).any() else None
        return copy, lambda: copy.betweenness(weights=weights)

    def track_updates(self, name):
        copy, count = self.peer()
        edits = SimpleNamespace(
            add_edge=lambda u, v, weight: copy.add_edge(u, v, weight=weight),
            remove_edge=lambda u, v: copy.delete_edges([(u, v)]),
        )
        script = [(update, ()) for update in workloads.churn(self.graph, 300, self.rng)]
        structure = fdsp.DynamicAPSP(self.graph)
        structure.betweenness()
        ours, theirs = step_times(
            (player(structure, structure.betweenness), script), (player(edits, count), script[:10])
        )
        return theirs / ours

    def track_first_call(self, name):
        """The matrix of distances is built too."""
        return speedup(lambda: fdsp.DynamicAPSP(self.graph).betweenness(), self.peer()[1], turns=2)

    def track_girvan_newman(self, name):
        """A step removes the busiest edge. Of 200, igraph counts afresh at every tenth."""
        structure, copy = self.undirected(fdsp.DynamicAPSP), self.igraph.Graph(self.n, self.edges)
        links, closed = structure.select(self.edges), []

        def ours(steps):
            for _ in steps:
                closed.append(self.edges[structure.edge_betweenness(links).argmax()].tolist())
                structure.close_edge(*closed[-1])

        def theirs(steps):
            np.argmax(copy.edge_betweenness())
            copy.delete_edges(list(map(tuple, closed)))
            closed.clear()

        structure.betweenness()
        our_time, their_time = step_times((ours, range(200)), (theirs, range(20)), turns=20)
        return their_time / our_time


class Drift:
    """The largest relative difference from igraph, after a million updates that were each read."""

    unit = "relative error"
    timeout = 600

    def track_betweenness(self):
        import igraph

        n, rng = 24, np.random.default_rng(0)
        structure, weights = fdsp.DynamicAPSP(n), np.zeros((n, n), int)
        for u, v, draw in rng.integers([n, n, 6], size=(10**6, 3)).tolist():
            if weights[u, v] and draw:
                structure.remove_edge(u, v)
                weights[u, v] = 0
            else:
                weights[u, v] = (weights[u, v] or draw) % 3 + 1
                structure.add_edge(u, v, weights[u, v])
            ours = structure.betweenness(normalized=False)
        theirs = igraph.Graph.Weighted_Adjacency(weights.tolist()).betweenness(weights="weight")
        return np.max(abs(ours - theirs) / np.maximum(theirs, 1))


class Percolation(BesideIgraph):
    """All edges are closed in random order. A step is one, and the largest component's size."""

    params = ("sparse", "city", "email")

    def track_curve(self, name):
        order = self.rng.permutation(self.edges).tolist()
        structure, copy = self.undirected(fdsp.DynamicClosure), self.igraph.Graph(self.n, order)

        def ours(edges):
            for u, v in edges:
                structure.close_edge(u, v)
                structure.largest_component_size()

        def theirs(edges):
            """Only a sample of the steps is counted, and the edges between them go in one call."""
            for _ in edges:
                max(copy.connected_components().sizes())
            copy.delete_edges(range(len(order) // 10))

        our_time, their_time = step_times((ours, order), (theirs, range(500)))
        return their_time / our_time
