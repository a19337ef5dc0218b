"""SciPy's answers, and checkers of paths and trees that share no code with fdsp.

A graph is a square matrix of weights here, with infinity where there is no arc. `Model` follows
the updates of a structure in plain dicts and gives that matrix.
"""

import copy
from collections.abc import Mapping
from itertools import pairwise
from math import inf

import numpy as np
from scipy.sparse import csgraph

NO_PREDECESSOR = -9999


def all_distances(weights, sources=None):
    """Return SciPy's distances from `sources`, by default from every node."""
    if not len(weights):
        return np.zeros((0, 0))
    search = csgraph.bellman_ford if (weights < 0).any() else csgraph.dijkstra
    return search(csgraph.csgraph_from_dense(weights, null_value=inf), indices=sources)


def assert_path(path, weights, source, target, longest=inf):
    """Check a simple path of positions edge by edge. It may be no longer than `longest`."""
    assert path is not None
    assert (path[0], path[-1]) == (source, target)
    assert len(set(path)) == len(path)
    length = 0.0
    for tail, head in pairwise(path):
        assert weights[tail, head] < inf, f"the path uses the missing arc {tail, head}"
        length += weights[tail, head]
    assert length <= longest


def assert_tree(parents, weights, source, distances, shortest=True):
    """Check that a tree spans the nodes at finite distance, if `shortest` by shortest paths."""
    assert parents.dtype == np.int32
    assert parents.shape == distances.shape
    has_parent = distances < inf
    has_parent[source] = False
    assert (parents[~has_parent] == NO_PREDECESSOR).all()
    children, above = np.flatnonzero(has_parent), parents[has_parent]
    assert (above >= 0).all()
    assert (distances[above] + weights[above, children] < inf).all()
    if shortest:
        assert (distances[above] + weights[above, children] == distances[children]).all()
    roots = np.where(has_parent, parents, source)
    for _ in range(len(parents).bit_length()):
        roots = roots[roots]
    assert (roots == source).all(), "the predecessors form a cycle"


class Model:
    """A graph with the update calls of a structure. It takes valid updates only."""

    def __init__(self, nodes=(), edges=(), directed=True):
        self.nodes, self.arcs, self.directed = list(nodes), {}, directed
        self.lines = {}  # for each arc, {key: (weight, closed)}
        self.closed_nodes = frozenset()
        self.update(edges)

    def copy(self):
        other = copy.copy(self)
        other.nodes, other.arcs = list(self.nodes), dict(self.arcs)
        other.lines = dict(self.lines)
        return other

    def add_node(self, v):
        if v not in self.nodes:
            self.nodes.append(v)

    def remove_node(self, v):
        self.update_node(v, (), ())
        self.nodes.remove(v)
        self.closed_nodes -= {v}

    def close_node(self, v, closed=True):
        self.closed_nodes = self.closed_nodes | {v} if closed else self.closed_nodes - {v}
        for arc in [arc for arc in self.lines if v in arc]:
            self._set(*arc, self.lines[arc])

    def reopen_node(self, v):
        self.close_node(v, closed=False)

    def add_edge(self, u, v, weight=1, key=None):
        self.add_node(u)
        self.add_node(v)
        others = {} if key is None else self.lines.get((u, v), {})
        self._set(u, v, others | {key: (weight, False)})

    def remove_edge(self, u, v, key=None):
        self._set(u, v, {k: line for k, line in self.lines[u, v].items() if key not in (None, k)})

    def close_edge(self, u, v, key=None, closed=True):
        lines = self.lines[u, v].items()
        self._set(u, v, {k: (w, closed if key in (None, k) else was) for k, (w, was) in lines})

    def reopen_edge(self, u, v, key=None):
        self.close_edge(u, v, key, closed=False)

    def _set(self, u, v, lines):
        for arc in [(u, v)] if self.directed else [(u, v), (v, u)]:
            self.lines[arc] = lines
            self.arcs[arc] = min((w for w, closed in lines.values() if not closed), default=inf)
            if self.arcs[arc] == inf or self.closed_nodes & {u, v}:
                del self.arcs[arc]
            if not lines:
                del self.lines[arc]

    def all_edges(self):
        """Return each edge once, as ``(u, v, weight, key, closed)``."""
        return [
            (u, v, weight, key, closed or bool(self.closed_nodes & {u, v}))
            for (u, v), lines in self.lines.items()
            if self.directed or self.nodes.index(u) <= self.nodes.index(v)
            for key, (weight, closed) in lines.items()
        ]

    def update(self, insert=(), delete=()):
        for u, v, *_ in delete:
            self.remove_edge(u, v)
        for edge in insert:
            self.add_edge(*edge)

    def update_node(self, v, successors=None, predecessors=None):
        self.add_node(v)
        for tail, head in dict.fromkeys(edge[:2] for edge in self.all_edges()):
            leaves, enters = (tail == v, head == v) if self.directed else [v in (tail, head)] * 2
            if (leaves and successors is not None) or (enters and predecessors is not None):
                self.remove_edge(tail, head)
        self.update((v, head, weight) for head, weight in _weighted(successors))
        self.update((tail, v, weight) for tail, weight in _weighted(predecessors))

    def edges(self):
        """Return each edge once, as a pair of labels."""
        position = {label: i for i, label in enumerate(self.nodes)}
        return [(u, v) for u, v in self.arcs if self.directed or position[u] <= position[v]]

    def weights(self, unit=False):
        """Return the matrix of weights, all 1 if `unit`."""
        position = {label: i for i, label in enumerate(self.nodes)}
        matrix = np.full((len(position), len(position)), inf)
        for (u, v), weight in self.arcs.items():
            matrix[position[u], position[v]] = 1 if unit else weight
        return matrix


def _weighted(side):
    return side.items() if isinstance(side, Mapping) else [(label, 1) for label in side or ()]


def weights_of(structure):
    """Return the matrix of weights of the graph that a structure says it has."""
    stored = structure.graph().to_scipy().tocoo()
    matrix = np.full(stored.shape, inf)
    matrix[stored.row, stored.col] = stored.data
    return matrix


def assert_answers(structure, model, sources=None):
    """Compare the graph of a structure of any class, and every answer from the labels `sources`."""
    kind = type(structure).__name__
    nodes = model.nodes
    weights = model.weights(unit=kind in ("DynamicClosure", "BoundedDistances"))
    assert list(structure.nodes) == nodes
    assert structure.edge_count == len(model.edges())
    assert np.array_equal(weights_of(structure), weights)
    exact = all_distances(weights)
    if kind == "BoundedDistances":
        exact[exact > structure.hops] = inf
    # Paths of a closure need not be short.
    longest = (
        exact + inf if kind == "DynamicClosure" else exact * (1 + getattr(structure, "eps", 0))
    )
    if kind == "DynamicClosure":
        assert structure.matrix().dtype == bool
        assert np.array_equal(structure.matrix(), exact < inf)
    elif kind == "DynamicAPSP":
        _assert_between(exact, structure.matrix(), longest)
    for s in nodes if sources is None else sources:
        i = nodes.index(s)
        assert structure.index(s) == i
        if kind == "DynamicClosure":
            assert structure.descendants(s) == _others(nodes, exact[i], i)
            assert structure.ancestors(s) == _others(nodes, exact[:, i], i)
            assert [structure.would_close_cycle(t, s) for t in nodes] == list(exact[i] < inf)
        else:
            _assert_between(exact[i], structure.distances(s), longest[i])
            singly = np.array([structure.distance(s, t) for t in nodes])
            _assert_between(exact[i], singly, longest[i])
        if kind != "DynamicAPSP":
            assert_tree(structure.tree(s), weights, i, exact[i], kind != "DynamicClosure")
        for j, t in enumerate(nodes):
            assert structure.reachable(s, t) is bool(exact[i, j] < inf)
            path = structure.path(s, t)
            if exact[i, j] == inf:
                assert path is None
            else:
                assert_path(path and [nodes.index(v) for v in path], weights, i, j, longest[i, j])


def _others(nodes, distances, position):
    return {nodes[j] for j in np.flatnonzero(distances < inf) if j != position}


def _assert_between(low, answers, high):
    assert (answers.dtype, answers.shape) == (np.float64, low.shape)
    assert ((low <= answers) & (answers <= high)).all(), f"got {answers}, not {low}"
