"""One NetworkX program on `fdsp.nx.DiGraph` and on `nx.DiGraph`: edit an edge, ask a distance."""

import networkx as nx
import numpy as np

import fdsp.nx

from . import workloads
from .measure import step_times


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
