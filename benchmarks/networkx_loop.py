"""NetworkX programs that edit a graph and ask about it, each run with fdsp and without."""

from itertools import islice
from typing import ClassVar

import networkx as nx
import numpy as np

import fdsp.nx

from . import workloads
from .measure import data_file, step_times


def player(graph, source, answers):
    def play(steps):
        for edit, u, v, weight, target in steps:
            if edit == "insert":
                graph.add_edge(u, v, weight=weight)
            elif edit == "delete":
                graph.remove_edge(u, v)
            else:
                graph[u][v]["weight"] = weight
            try:
                answers.append(nx.shortest_path_length(graph, source, target, weight="weight"))
            except nx.NetworkXNoPath:
                answers.append(None)

    return play


class EditAndQuery:
    """The loop on wiki-Vote with lengths from 1 to 9, from its busiest node to random targets.

    The first query reads the graph. It is left out of `track_step` and is all of `track_start`.
    """

    params = ("edges", "weights")
    param_names = ("edits",)
    steps = 500

    def setup(self, edits):
        rng = np.random.default_rng(0)
        matrix = workloads.real_graph("wiki-Vote.txt")
        matrix.data = rng.integers(1, 10, matrix.nnz)
        self.plain = nx.from_scipy_sparse_array(matrix, create_using=nx.DiGraph)
        self.source = workloads.busiest_node(matrix)
        self.script = []
        for insert, u, v, weight in workloads.churn(matrix, self.steps + 1, rng):
            edit = "insert" if insert else "delete"
            if edits == "weights":
                edit, weight = "write", int(rng.integers(1, 10))
            self.script.append((edit, u, v, weight, int(rng.integers(len(self.plain)))))

    def race(self):
        """Return our time and NetworkX's, for the first step and for the mean of the others."""
        ours, theirs = [], []
        players = (
            player(fdsp.nx.DiGraph(self.plain), self.source, ours),
            player(self.plain.copy(), self.source, theirs),
        )
        first = step_times(*((play, self.script[:1]) for play in players), turns=1)
        others = step_times(*((play, self.script[1:]) for play in players))
        if ours != theirs:
            raise AssertionError("the two graphs gave different distances")
        return first, others

    def track_step(self, edits):
        _, (ours, theirs) = self.race()
        return theirs / ours

    track_step.unit = "times faster"

    def track_start(self, edits):
        (start, _), (_, theirs) = self.race()
        return start / theirs

    track_start.unit = "NetworkX steps"


class PlainGraph:
    """An edit and a nearby `has_path` on a plain grid, where fdsp should keep out of the way."""

    def track_priority(self):
        grid = nx.grid_2d_graph(200, 200)

        def player(priority):
            def play(steps):
                with nx.config.backend_priority(algos=priority):
                    for step in steps:
                        grid.add_edge((0, 0), (1, step % 200))
                        nx.has_path(grid, (100, 100), (102, 103))

            play([0])  # loads the backend
            return play, range(1000)

        ours, theirs = step_times(player(["fdsp"]), player([]))
        return ours / theirs

    track_priority.unit = "times NetworkX's time"


class Streets:
    """A street of Piedmont grows longer, and a route is asked of OSMnx or of NetworkX directly."""

    params = ("osmnx", "networkx")
    param_names = ("router",)

    def setup(self, router):
        try:
            import osmnx
        except ImportError as error:
            raise NotImplementedError("OSMnx is not installed") from error
        streets = osmnx.load_graphml(data_file("piedmont.graphml"))
        self.plain = osmnx.truncate.largest_component(streets, strongly=True)
        self.route = osmnx.routing.shortest_path if router == "osmnx" else nx.shortest_path

    def track_step(self, router):
        rng, nodes, edges = np.random.default_rng(0), list(self.plain), list(self.plain.edges)
        draws = rng.integers([len(edges), len(nodes), len(nodes)], size=(500, 3))
        script = [(edges[edge], nodes[start], nodes[end]) for edge, start, end in draws]

        def player(graph, routes):
            def play(steps):
                for edge, start, end in steps:
                    graph.edges[edge]["length"] *= 1.5
                    routes.append(self.route(graph, start, end, weight="length"))

            return play, script

        ours, theirs = [], []
        our_time, their_time = step_times(
            player(fdsp.nx.MultiDiGraph(self.plain), ours), player(self.plain.copy(), theirs)
        )
        if ours != theirs:
            raise AssertionError("the two graphs gave different routes")
        return their_time / our_time

    track_step.unit = "times faster"


class OtherFunctions:
    """A weight of a grid of 400 nodes changes, and one function is asked again."""

    QUESTIONS: ClassVar = {
        "bellman_ford": lambda G: nx.bellman_ford_path_length(G, 0, 399),
        "negative_cycle": nx.negative_edge_cycle,
        "longest_path": nx.dag_longest_path_length,
        "betweenness": lambda G: max(nx.betweenness_centrality(G, weight="weight").values()),
        "simple_paths": lambda G: [
            nx.path_weight(G, path, "weight")
            for path in islice(nx.shortest_simple_paths(G, 0, 399, "weight"), 10)
        ],
        "resistance": lambda G: nx.resistance_distance(G, 0, 399, "weight"),
    }
    params = tuple(QUESTIONS)
    param_names = ("function",)

    def track_step(self, function):
        rng, ask = np.random.default_rng(0), self.QUESTIONS[function]
        grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(20, 20))
        plain = nx.Graph() if function in ("betweenness", "resistance") else nx.DiGraph()
        least = -20 if function in ("bellman_ford", "negative_cycle") else 1
        edges = list(grid.edges)  # as arcs, they have no cycle
        plain.add_weighted_edges_from((*edge, int(rng.integers(least, 100))) for edge in edges)
        script = [(edges[i], int(rng.integers(least, 100))) for i in rng.choice(len(edges), 10)]

        def player(graph, answers):
            def play(steps):
                for edge, weight in steps:
                    graph.edges[edge]["weight"] = weight
                    answers.append(ask(graph))

            play(script[-1:])  # reads the graph
            return play, script

        ours, theirs, kind = [], [], getattr(fdsp.nx, type(plain).__name__)
        our_time, their_time = step_times(player(kind(plain), ours), player(plain, theirs))
        if not np.allclose(ours, theirs, rtol=1e-9):
            raise AssertionError("the two graphs gave different answers")
        return their_time / our_time

    track_step.unit = "times faster"
