"""The state machine: the updates of every structure, beside a model.

Each module of `rules` adds to it the classes whose names end in ``Rules``.
"""

import copy
import importlib
import pickle
from contextlib import nullcontext
from itertools import pairwise
from math import inf
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
)
from oracle import Model, all_distances, assert_answers
from query_oracles import QueryRules

import fdsp

labels = st.sampled_from([*range(7), -1, 2**70, "a", (1, "b")])
picks = st.integers(0, 63)  # chooses among what the graph has when a rule runs
keys = st.sampled_from([0, 1, "bus"])
edge_lists = st.lists(st.tuples(labels, labels, picks), max_size=5)
sides = st.none() | st.lists(labels, max_size=3) | st.dictionaries(labels, picks, max_size=3)

has_nodes = precondition(lambda self: self.model.nodes)
has_edges = precondition(lambda self: self.model.arcs)


def only(kind):
    return precondition(lambda self: self.build.kind == kind and self.model.nodes)


def pick(items, number):
    return items[number % len(items)]


def mixins():
    for file in sorted(Path(__file__).with_name("rules").glob("*.py")):
        module = importlib.import_module(f"structure.rules.{file.stem}")
        for name, value in vars(module).items():
            if name.endswith("Rules") and value.__module__ == module.__name__:
                yield value


class Machine(*mixins(), QueryRules, RuleBasedStateMachine):
    """A label that is removed and added again is another node, so each has a `life` of its own."""

    def __init__(self, build):
        super().__init__()
        self.build = build
        self.lives = {}
        self.trials = []  # each with the model and the lives that it will restore
        self.reported = {}  # for the life of each tracked source, the distances last reported
        self.last_read_in = {}  # for each feed, the trial in which it last reported
        self.steps = 0

    @initialize(count=st.integers(0, 7), directed=st.booleans(), seed=st.integers(0, 99))
    def start(self, count, directed, seed):
        rng = np.random.default_rng(seed)
        pairs = [*pairwise(range(count)), *((v, int(rng.integers(v - 1))) for v in range(2, count))]
        edges = [(u, v, self.weight(rng.integers(64))) for u, v in pairs if rng.random() < 0.8]
        self.model = Model(range(count), edges, directed)
        self.structure = self.build(fdsp.Graph.from_edges(edges, nodes=count, directed=directed))
        self.note_lives()
        if count and self.build.kind == "DynamicSSSP":
            self.track(0)

    def weight(self, number):
        return pick(self.build.weights, number)

    def weighted(self, edges):
        return [(u, v, self.weight(number)) for u, v, number in edges]

    def note_lives(self):
        self.lives = {v: self.lives.get(v) or object() for v in self.model.nodes}

    def apply(self, call, *arguments, instead=None):
        """Make a call of both. The structure may get the same as a batch `instead`."""
        if instead:
            self.structure.update(**instead)
        else:
            getattr(self.structure, call)(*arguments)
        getattr(self.model, call)(*arguments)
        self.note_lives()

    def distances(self, source):
        distances = all_distances(self.model.weights(), self.model.nodes.index(source))
        return dict(zip(self.model.nodes, distances.tolist(), strict=True))

    def sources(self):
        return [v for v, life in self.lives.items() if life in self.reported]

    def expected_changes(self, source):
        before = self.reported[self.lives[source]]
        return [(v, now) for v, now in self.distances(source).items() if now != before.get(v, inf)]

    @rule(u=labels, v=labels, number=picks)
    def add_edge(self, u, v, number):
        self.apply("add_edge", u, v, self.weight(number))

    @has_edges
    @rule(edge=picks, number=picks)
    def change_weight(self, edge, number):
        self.apply("add_edge", *pick(list(self.model.arcs), edge), self.weight(number))

    @has_edges
    @rule(edge=picks)
    def remove_edge(self, edge):
        self.apply("remove_edge", *pick(list(self.model.arcs), edge))

    @has_edges
    @rule(source=picks, step=picks)
    def cut_a_reported_path(self, source, step):
        source = pick(self.model.nodes, source)
        path = max((self.structure.path(source, v) or [] for v in self.model.nodes), key=len)
        if len(path) > 1:
            self.apply("remove_edge", *pick(list(pairwise(path)), step))

    @rule(u=labels, v=labels, number=picks, key=keys)
    def add_parallel_edge(self, u, v, number, key):
        self.apply("add_edge", u, v, self.weight(number), key)

    @precondition(lambda self: self.model.all_edges())
    @rule(edge=picks, number=picks, key=keys)
    def add_beside_an_edge(self, edge, number, key):
        self.apply("add_edge", *pick(self.model.all_edges(), edge)[:2], self.weight(number), key)

    @precondition(lambda self: self.model.all_edges())
    @rule(edge=picks, call=st.sampled_from(["remove", "close", "close", "reopen"]), how=picks)
    def edit_parallel_edge(self, edge, call, how):
        u, v, _, key, _ = pick(self.model.all_edges(), edge)
        key = key if how % 3 else None
        batch = {call.replace("remove", "delete"): [(u, v, None, key)]}
        self.apply(f"{call}_edge", u, v, key, instead=None if how % 2 else batch)

    @rule(v=labels)
    def add_node(self, v):
        self.apply("add_node", v)

    @has_nodes
    @rule(node=picks, returns=st.booleans())
    def remove_node(self, node, returns):
        v = pick(self.model.nodes, node)
        entering = {u: weight for (u, head), weight in self.model.arcs.items() if head == v}
        self.apply("remove_node", v)
        if returns:
            self.apply("update_node", v, None, entering)

    @rule(v=labels, successors=sides, predecessors=sides)
    def update_node(self, v, successors, predecessors):
        sides = [
            {u: self.weight(side[u]) for u in side} if isinstance(side, dict) else side
            for side in (successors, predecessors)
        ]
        self.apply("update_node", v, *sides)

    @rule(insert=edge_lists, delete=st.lists(picks, max_size=4))
    def update(self, insert, delete):
        edges = self.model.edges()
        delete = dict.fromkeys(pick(edges, number) for number in delete if edges)
        self.apply("update", self.weighted(insert), list(delete))

    @rule(insert=edge_lists)
    def refused_update(self, insert):
        with pytest.raises(fdsp.EdgeNotFound):
            self.structure.update(self.weighted(insert), [*self.model.edges()[:2], (0, "absent")])

    @rule()
    def visitors_force_a_renumbering(self):
        visitors = [("visitor", i) for i in range(13)]
        self.apply("update_node", visitors[0], visitors[1:], self.model.nodes[:1])
        for visitor in visitors:
            self.apply("remove_node", visitor)

    @precondition(lambda self: len(self.trials) < 3)
    @rule()
    def open_trial(self):
        trial = self.structure.trial()
        self.trials.append((trial, self.model.copy(), self.lives, trial.__enter__()))

    @precondition(lambda self: self.trials)
    @rule()
    def end_trial(self):
        trial, self.model, self.lives, _ = self.trials.pop()
        trial.__exit__(None, None, None)

    @precondition(lambda self: self.trials)
    @rule()
    def commit_trial(self):
        trial, _, _, handle = self.trials.pop()
        handle.commit()
        trial.__exit__(None, None, None)
        around = self.trials[-1][0] if self.trials else None
        self.last_read_in = {
            feed: around if last is trial else last for feed, last in self.last_read_in.items()
        }

    @rule(clone=st.sampled_from([copy.deepcopy, lambda s: pickle.loads(pickle.dumps(s))]))
    def go_on_with_a_copy(self, clone):
        self.structure, self.trials, self.last_read_in = clone(self.structure), [], {}

    @only("DynamicSSSP")
    @rule(node=picks)
    def track(self, node):
        source = pick(self.model.nodes, node)
        self.structure.track(source)
        self.reported.setdefault(self.lives[source], self.distances(source))

    @only("DynamicSSSP")
    @rule(node=picks)
    def untrack(self, node):
        source = pick(self.model.nodes, node)
        self.structure.untrack(source)
        self.reported.pop(self.lives[source], None)
        self.last_read_in.pop(self.lives[source], None)

    @only("DynamicSSSP")
    @rule()
    def changes(self):
        for source in self.sources():
            with self.reading(self.lives[source]):
                assert list(self.structure.changes(source).items()) == self.expected_changes(source)
            self.reported[self.lives[source]] = self.distances(source)

    def reading(self, feed):
        """Expect the warning if this reads a feed across the end of a trial."""
        trials = [None, *(entry[0] for entry in self.trials)]
        mixed = self.trials and self.last_read_in.get(feed) not in trials
        self.last_read_in[feed] = trials[-1]
        return pytest.warns(fdsp.InputWarning, match="trial.changes") if mixed else nullcontext()

    @only("DynamicSSSP")
    @precondition(lambda self: self.trials)
    @rule(depth=picks, node=picks)
    def trial_changes(self, depth, node):
        _, model, lives, trial = pick(self.trials, depth)
        source = pick(self.sources() or [None], node)
        if source is not None and lives.get(source) is self.lives[source]:
            row = all_distances(model.weights(), model.nodes.index(source))
            before = dict(zip(model.nodes, row, strict=True))
            now = self.distances(source).items()
            assert [*trial.changes(source).items()] == [
                (v, distance) for v, distance in now if distance != before.get(v, inf)
            ]

    @only("BoundedDistances")
    @rule(pairs=st.lists(st.tuples(picks, picks), min_size=1, max_size=4), watch=st.booleans())
    def count_walks(self, pairs, watch):
        nodes = self.model.nodes
        rows, columns = np.array(pairs).T % len(nodes)
        sources, targets = [nodes[i] for i in rows], [nodes[j] for j in columns]
        if watch:
            self.structure.watch(sources, targets)
        adjacency = (self.model.weights() < inf).astype(np.int64)
        powers = [np.linalg.matrix_power(adjacency, k) for k in range(self.structure.hops + 1)]
        expected = np.array(powers)[:, rows, columns].T
        assert np.array_equal(self.structure.walk_counts(sources, targets), expected)

    @invariant()
    def answers_are_right(self):
        self.steps += 1
        nodes = self.model.nodes
        asked = {*self.sources(), *([pick(nodes, self.steps)] if nodes else [])}
        assert_answers(self.structure, self.model, [v for v in nodes if v in asked])
        edges = self.model.all_edges()
        if not self.build.has_weights:
            edges = [(u, v, 1, key, closed) for u, v, _, key, closed in edges]
        assert set(self.structure.graph().all_edges()) == set(edges)
        if self.build.kind == "DynamicSSSP":
            assert set(self.structure.sources) == set(self.sources())

    def teardown(self):
        while self.trials:
            self.end_trial()
        if self.steps:
            assert_answers(self.structure, self.model)
            self.changes()
