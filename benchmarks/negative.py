"""Negative weights and schedules, beside peers that start afresh. A step ends with a query."""

from contextlib import suppress

import numpy as np
from scipy import sparse

import fdsp

from . import workloads
from .measure import speedup, step_times
from .workloads import player


def shifted(graph, rng):
    """Return the graph with w + p[u] - p[v] for each weight, under a random potential p."""
    arcs, heights = graph.tocoo(), rng.integers(10_000, size=graph.shape[0])
    weights = arcs.data + heights[arcs.row] - heights[arcs.col]
    return sparse.csr_array((weights, (arcs.row, arcs.col)), shape=graph.shape)


def triples(graph):
    arcs = graph.tocoo()
    return list(zip(arcs.row.tolist(), arcs.col.tolist(), arcs.data.tolist(), strict=True))


class Constraints:
    """Moments gain constraints on their times, some of which are refused; beside rustworkx."""

    params = ((3000, 30_000), ("whole", "fractions"))
    param_names = ("moments", "weights")
    unit = "times faster"
    timeout = 300

    def track_step(self, n, weights):
        import rustworkx

        rng = np.random.default_rng(0)
        times, ring = np.sort(rng.integers(33 * n, size=n)), np.arange(n)
        unit = 1 if weights == "whole" else 1 / 60

        def constraints(tails, gaps, least_slack):
            heads = (tails + gaps) % n
            slacks = rng.integers(least_slack, 200, len(tails))
            lengths = unit * (times[heads] - times[tails] + slacks)
            return triples(workloads.from_arcs(n, tails, heads, lengths))

        gaps = np.r_[[1] * n, [-1] * n, rng.integers(-40, 40, 2 * n)]
        first = constraints(np.tile(ring, 4), gaps, 1)
        later = constraints(rng.integers(n, size=4000), rng.integers(-40, 40, 4000), -150)
        known = {edge[:2] for edge in first}
        steps = [later[i] for i in rng.permutation(len(later)) if later[i][:2] not in known]
        plan, peer = fdsp.DynamicSSSP(first, sources=[0], negative=True), rustworkx.PyDiGraph()
        peer.extend_from_weighted_edge_list(first)

        def play(steps):
            for u, v, weight in steps:
                with suppress(fdsp.NegativeCycleError):
                    plan.add_edge(u, v, weight)
                plan.distance(0, v)

        def recompute(steps):
            for u, v, weight in steps:
                peer.add_edge(u, v, weight)
                try:
                    rustworkx.digraph_bellman_ford_shortest_path_lengths(peer, 0, float)
                except rustworkx.NegativeCycle:
                    peer.remove_edge(u, v)

        ours, theirs = step_times((play, steps), (recompute, steps[: 300_000 // n]))
        return theirs / ours


class ShiftedRoads:
    """Roads whose weights are shifted by a potential, so that about half are negative."""

    params = ("roads", "grid")
    param_names = ("graph",)

    def setup(self, name):
        rng = np.random.default_rng(0)
        self.plain = (
            workloads.real_graph("rome99.gr") if name == "roads" else workloads.grid(100, rng)
        )
        self.graph, self.source = shifted(self.plain, rng), workloads.busiest_node(self.plain)

    def track_step(self, name):
        """A tracked step, beside the same step on the roads themselves."""
        entrants = []
        for graph, negative in ((self.graph, True), (self.plain, False)):
            rng = np.random.default_rng(0)
            structure = fdsp.DynamicSSSP(graph, sources=[self.source], negative=negative)
            updates = workloads.churn(graph, 20_000, rng)
            script = [(update, (self.source, update[2])) for update in updates]
            entrants.append((player(structure, structure.distance), script))
        with_option, without = step_times(*entrants)
        return with_option / without

    track_step.unit = "times as long"

    def track_build(self, name):
        """Building with one tracked source, beside igraph's Bellman-Ford on a graph that it has."""
        import igraph

        edges = triples(self.graph)
        peer = igraph.Graph([edge[:2] for edge in edges], directed=True)
        weights = [edge[2] for edge in edges]
        return speedup(
            lambda: fdsp.DynamicSSSP(self.graph, sources=[self.source], negative=True),
            lambda: peer.distances(self.source, weights=weights, algorithm="bellman_ford"),
            turns=20,
        )

    track_build.unit = "times faster"

    def track_build_from_edges(self, name):
        """The same, where igraph has to make its graph too."""
        import igraph

        edges = triples(self.graph)
        pairs, weights = [edge[:2] for edge in edges], [edge[2] for edge in edges]
        return speedup(
            lambda: fdsp.DynamicSSSP(edges, sources=[self.source], negative=True),
            lambda: igraph.Graph(pairs, directed=True).distances(
                self.source, weights=weights, algorithm="bellman_ford"
            ),
            turns=20,
        )

    track_build_from_edges.unit = "times faster"


class CriticalPath:
    """The length of a schedule as dependencies come and go, beside rustworkx's longest path."""

    params = ("citations", "random")
    param_names = ("graph",)
    unit = "times faster"

    def track_step(self, name):
        import rustworkx

        rng, n = np.random.default_rng(0), 6000
        graph = (workloads.citations if name == "citations" else workloads.random_dag)(
            n, 5 * n, rng
        )
        minutes = rng.integers(1, 101, n).tolist()
        script = [(update, ()) for update in workloads.churn(graph, 10_000, rng)]
        tasks, peer = fdsp.DynamicClosure(graph, acyclic=True), rustworkx.PyDiGraph()
        peer.extend_from_weighted_edge_list(triples(graph) + [(n, v, 1) for v in range(n)])

        def longest():
            return rustworkx.dag_longest_path_length(peer, lambda u, v, _: minutes[v])

        ours, theirs = step_times(
            (player(tasks, tasks.schedule(dict(enumerate(minutes))).length), script),
            (player(peer, longest), script[:100]),
        )
        return theirs / ours
