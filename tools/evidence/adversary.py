"""A structure, a model of its graph that shares no code with it, and updates meant to hurt.

The adversary is adaptive: it asks the structure for a path, and attacks that path. It also makes
ties, and keeps the graph sparse enough for one edge to decide what is reachable.
"""

import random
from itertools import pairwise
from math import inf

import numpy as np

import fdsp

SOURCE, STATIONS = 0, (1, 2)  # these nodes are never removed
KEYS = (None, None, None, "a", "b")


class Adversary:
    """Nodes are 0 to n - 1, and ``weights[u, v]`` is that of the lightest open edge."""

    def __init__(self, variant, size, seed):
        self.random = pick = random.Random(seed)
        self.size, self.directed = size, pick.random() < 0.7
        self.edge_goal = size * pick.choice((1.2, 2, 3) if self.directed else (0.9, 1.5))
        self.choices = pick.choice(([1], variant.weights)) if variant.has_weights else [1]
        self.any_weight = variant.takes_any_weight and len(self.choices) > 1
        if self.any_weight and pick.random() < 0.3:
            self.choices = [0, 1, 2, 255, 65_535, 2**24 + 1, 2**31 - 1, 2**40]
        self.order = list(range(size))  # the labels by position; replaced, never changed
        self.weights = np.full((size, size), inf)
        self.edges = {}  # by pair and key: the weight, and whether it is closed
        self.closed_nodes = frozenset()
        self.trial = self.refused = None

        options = {"directed": self.directed}
        is_closure = variant.kind == "DynamicClosure"
        self.acyclic = is_closure and self.directed and pick.random() < 0.4
        options |= {"acyclic": True} if self.acyclic else {}
        self.structure = structure = variant(size, **options)
        while len(self.edges) < self.edge_goal and not self.acyclic:
            self.note(*self.new_edge())
        structure.update([(*pair, edges[None][0]) for pair, edges in self.edges.items()])

        self.view, self.told = None, {}  # for each feed, what it has said so far, by label
        if hasattr(structure, "track"):
            structure.track(SOURCE)
            self.told[SOURCE] = self.read(SOURCE)
        if hasattr(structure, "nearest"):
            cutoff = pick.choice((None, 3, 300))
            self.view = structure.nearest(STATIONS, cutoff=cutoff, reverse=pick.random() < 0.5)
            self.told[self.view] = self.read(self.view)
        moves = [
            (self.attack_path, "path", 30),
            (self.insert_or_delete, "add_edge", 50),
            (self.make_tie, "distance", 5 * self.any_weight),
            (self.close_or_reopen, "close_edge", 8),
            (self.close_or_reopen_node, "close_node", 2),
            (self.reweigh, "select", 2 * (len(self.choices) > 1)),
            (self.batch, "update", 3),
            (self.rewire, "update_node", 1),
            (self.replace_node, "remove_node", 1),
            (self.start_or_end_trial, "trial", 2),
        ]
        self.moves = [move for move, need, n in moves if hasattr(structure, need) for _ in range(n)]

    def step(self):
        """Make one update. A batch, the end of a trial and a refused cycle each count as one."""
        self.refused = None
        try:
            self.random.choice(self.moves)()
        except fdsp.CycleError as error:
            self.refused = error.cycle, self.offered

    def read(self, feed):
        """Return what a feed should start from."""
        if hasattr(self.structure, "descendants"):
            reached = self.structure.descendants(feed) | {feed}
            return {v: v in reached for v in self.order}
        distances = self.structure.distances(feed) if feed == SOURCE else feed.distances()
        return dict(zip(self.order, distances.tolist(), strict=True))

    def node(self):
        return int(self.random.random() * self.size)

    def pair(self, u, v):
        return (u, v) if self.directed or u <= v else (v, u)

    def new_edge(self):
        """Mostly to a node with a near number, which makes deep graphs with small separators."""
        u = self.node()
        v = self.node() if self.random.random() < 0.15 else (u + self.node() % 7 - 2) % self.size
        return u, v, self.random.choice(self.choices)

    def note(self, u, v, weight, key=None):
        """Tell the model of an insertion, or with no weight of a removal."""
        edges = {} if key is None else {**self.edges.get(self.pair(u, v), {})}
        edges.pop(key, None)
        self.store(u, v, edges if weight is None else edges | {key: (weight, False)})

    def store(self, u, v, edges):
        self.edges.pop(self.pair(u, v), None)
        if edges:
            self.edges[self.pair(u, v)] = edges
        self.weights[u, v] = min([w for w, closed in edges.values() if not closed], default=inf)
        if self.closed_nodes & {u, v}:
            self.weights[u, v] = inf
        if not self.directed:
            self.weights[v, u] = self.weights[u, v]

    def insert(self, u, v, weight, key=None):
        self.offered = [(u, v)]
        self.structure.add_edge(u, v, weight, key)
        self.note(u, v, weight, key)

    def delete(self, u, v, key=None):
        self.structure.remove_edge(u, v, key)
        self.note(u, v, None, key)

    def old_edge(self):
        pair = self.random.choice([*self.edges])
        return *pair, self.random.choice([None, *self.edges[pair]])

    def insert_or_delete(self):
        if len(self.edges) > self.edge_goal:
            self.delete(*self.old_edge())
        else:
            self.insert(*self.new_edge(), self.random.choice(KEYS))

    def attack_path(self):
        path = self.structure.path(self.random.choice((SOURCE, self.node())), self.node()) or []
        if len(path) < 2:
            self.insert_or_delete()
        elif len(self.choices) > 1 and self.random.random() < 0.3:
            self.insert(*self.random.choice([*pairwise(path)]), max(self.choices))
        else:
            self.delete(*self.random.choice([*pairwise(path)]))

    def make_tie(self):
        u, v, weight = self.new_edge()
        distance = self.structure.distance(u, v)
        self.insert(u, v, distance if distance < 2**41 else weight)

    def close_or_reopen(self):
        if not self.edges:
            return self.insert_or_delete()
        u, v, key = self.old_edge()
        edges, self.offered = self.edges[self.pair(u, v)], [(u, v)]
        meant = [*edges] if key is None else [key]
        close = not any(edges[k][1] for k in meant)
        (self.structure.close_edge if close else self.structure.reopen_edge)(u, v, key)
        return self.store(u, v, edges | {k: (edges[k][0], close) for k in meant})

    def close_or_reopen_node(self):
        """Close a node, or reopen the one that is closed."""
        v = min(self.closed_nodes, default=self.node())
        self.offered = [pair for pair in self.edges if v in pair]
        (self.structure.reopen_node if self.closed_nodes else self.structure.close_node)(v)
        self.closed_nodes ^= {v}
        for pair in self.offered:
            self.store(*pair, self.edges[pair])

    def reweigh(self):
        rows = [self.old_edge() for _ in range(min(len(self.edges), 4))]
        weights = [self.random.choice(self.choices) for _ in rows]
        self.structure.select(rows).set_weights(weights)
        for (u, v, key), weight in zip(rows, weights, strict=True):
            edges = self.edges[u, v]
            self.store(u, v, edges | {k: (weight, edges[k][1]) for k in edges if key in (None, k)})

    def batch(self):
        delete = self.random.sample([*self.edges], min(len(self.edges), self.node() // 2))
        self.replace(delete, [self.new_edge() for _ in range(len(delete) + 1)])

    def replace(self, delete, insert, call=None):
        self.offered = [edge[:2] for edge in insert]
        call() if call else self.structure.update(insert, delete)
        for u, v in delete:
            self.note(u, v, None)
        for edge in insert:
            self.note(*edge)

    def rewire(self):
        v = self.node()
        successors = dict(self.new_edge()[1:] for _ in range(3))
        delete = [pair for pair in self.edges if v in (pair[:1] if self.directed else pair)]
        insert = [(v, *edge) for edge in successors.items()]
        self.replace(delete, insert, lambda: self.structure.update_node(v, successors))

    def replace_node(self):
        v = self.node()
        if self.trial or v == SOURCE or v in STATIONS:
            return self.insert_or_delete()
        gone = [pair for pair in self.edges if v in pair]
        self.replace(gone, [], lambda: self.structure.remove_node(v))
        self.structure.add_node(v)
        self.closed_nodes -= {v}
        self.order = [*(u for u in self.order if u != v), v]
        return None

    def start_or_end_trial(self):
        if self.trial is None:
            self.before = {**self.edges}, self.weights.copy(), self.closed_nodes
            self.at_start = {feed: self.read(feed) for feed in self.told}
            self.context = self.structure.trial()
            self.trial = self.context.__enter__()
            self.insert_or_delete()
        else:
            if hasattr(self.trial, "commit") and self.random.random() < 0.25:
                self.trial.commit()
            else:
                self.edges, self.weights, self.closed_nodes = self.before
            self.context.__exit__(None, None, None)
            self.trial = None

    def finish(self):
        if self.trial:
            self.start_or_end_trial()
        if hasattr(self.structure, "close"):
            self.structure.close()
