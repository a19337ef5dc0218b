"""The state machine's rules for selections, loads, impacts and simple paths."""

from itertools import islice, pairwise
from math import inf

import networkx as nx
import numpy as np
import pytest
from hypothesis import strategies as st
from hypothesis.stateful import precondition, rule
from oracle import all_distances
from traffic_oracle import assert_loads, harm, imagined, table

import fdsp

picks = st.integers(0, 63)
few = st.lists(picks, max_size=3)
sketches = st.tuples(few, st.lists(st.tuples(picks, picks, picks), max_size=2), few, few)
has_lines = precondition(lambda self: self.model.all_edges())
routes = precondition(lambda self: self.build.kind == "DynamicSSSP" and self.model.nodes)
loads = precondition(
    lambda self: hasattr(self.structure, "loads") and not getattr(self.structure, "eps", 0)
)


class TrafficRules:
    def some_lines(self, numbers):
        lines = self.model.all_edges()
        chosen = [lines[number % len(lines)] for number in numbers] if lines else []
        return [(u, v, key) for u, v, _, key, _ in chosen]

    def some_trips(self, seed):
        return np.random.default_rng(seed).integers(4, size=[len(self.model.nodes)] * 2)

    def scenario(self, sketch, **sources):
        closed, inserted, nodes, _ = sketch
        ends = [*self.model.nodes, "new"]
        insert = [
            (ends[u % len(ends)], ends[v % len(ends)], self.weight(w), [None, 0, "bus"][w % 3])
            for u, v, w in inserted
        ]
        model = imagined(self.model, fdsp.Scenario(insert=insert))
        close = [(u, v, k) for u, v, k in self.some_lines(closed) if k in model.lines[u, v]]
        return fdsp.Scenario(close, insert, self.some_nodes(nodes[:1]), **sources)

    @has_lines
    @rule(numbers=few, call=st.sampled_from(["close", "reopen", "set_weights"]), weight=picks)
    def edit_a_selection(self, numbers, call, weight):
        lines = self.some_lines(numbers)
        links = self.structure.select(lines)
        if call != "set_weights":
            getattr(links, call)()
            for line in lines:
                getattr(self.model, f"{call}_edge")(*line)
        elif self.structure._weighted:
            weight = self.weight(weight)
            links.set_weights(np.full(len(lines), weight))
            for u, v, key in lines:
                edges = self.model.lines[u, v].items()
                changed = {k: (weight if key in (None, k) else w, shut) for k, (w, shut) in edges}
                self.model._set(u, v, changed)
            assert links.weights().tolist() == [weight] * len(lines)

    @loads
    @rule(seed=picks)
    def load_every_edge(self, seed):
        nodes, trips, weights = self.model.nodes, self.some_trips(seed), self.model.weights()
        pairs = list(dict.fromkeys(edge[:2] for edge in self.model.all_edges()))
        loads = self.structure.loads(self.structure.select(pairs), fdsp.Demand(nodes, nodes, trips))
        tails, heads = (np.array([nodes.index(p[end]) for p in pairs], int) for end in (0, 1))
        is_open, distances = weights[tails, heads] < inf, all_distances(weights)
        assert not loads[~is_open].any()
        loads, tails, heads = loads[is_open], tails[is_open], heads[is_open]
        if self.model.directed:
            assert_loads(loads, tails, heads, weights[tails, heads], trips, distances, 1e-12)
        else:
            cost = (trips * np.where(distances < inf, distances, 0)).sum()
            assert loads @ weights[tails, heads] == pytest.approx(cost, rel=1e-12)

    @routes
    @rule(seed=picks, sketches=st.lists(sketches, max_size=2), alone=st.lists(picks, max_size=10))
    def impact(self, seed, sketches, alone):
        nodes, trips, lines = self.model.nodes, self.some_trips(seed), self.some_lines(alone)
        scenarios, demand = list(map(self.scenario, sketches)), fdsp.Demand(nodes, nodes, trips)
        found = np.hstack(
            [self.structure.impact(s, demand) for s in (scenarios, self.structure.select(lines))]
        )
        before = table(self.model, nodes, nodes)
        expected = [
            harm(before, table(imagined(self.model, scenario), nodes, nodes), trips)
            for scenario in scenarios + [fdsp.Scenario([line]) for line in lines]
        ]
        np.testing.assert_allclose(found.T, np.reshape(expected, (-1, 2)), 1e-12, 1e-9)

    @precondition(lambda self: self.live_views() and self.model.nodes)
    @rule(number=picks, seed=picks, sketch=sketches)
    def impact_on_a_view(self, number, seed, sketch):
        (view, before), people = self.some_view(number), self.some_trips(seed)[0]
        toggled = {self.lives[v]: v for v in self.some_nodes(sketch[3])}
        scenario = self.scenario(
            sketch,
            add_sources=[v for life, v in toggled.items() if life not in view.roots],
            remove_sources=[v for life, v in toggled.items() if life in view.roots],
        )
        lives = {"new": None} | self.lives
        after = view.expected(imagined(self.model, scenario), lives, view.roots ^ set(toggled))
        expected = harm(*(np.array([row[v] for v in before]) for row in (before, after)), people)
        np.testing.assert_allclose(
            np.ravel(view.view.impact([scenario], people)), expected, 1e-12, 1e-9
        )
        sources = [view.view.source(v) for v in self.model.nodes]
        positions = [-9999 if s is None else self.model.nodes.index(s) for s in sources]
        assert view.view.assignment().tolist() == positions

    @routes
    @rule(ends=st.tuples(picks, picks))
    def paths_in_order(self, ends):
        s, t = self.some_nodes(ends)
        arcs, graph = self.model.arcs, nx.DiGraph(list(self.model.arcs))
        graph.add_nodes_from(self.model.nodes)
        paths = list(islice(self.structure.shortest_paths(s, t), 6))
        lengths = [sum(map(arcs.get, pairwise(path))) for path in paths]
        others = list(nx.all_simple_paths(graph, s, t))
        assert all(path in others and paths.count(path) == 1 for path in paths)
        assert lengths == pytest.approx(sorted(sum(map(arcs.get, pairwise(p))) for p in others)[:6])
        edges = self.structure.path_edges(s, t)
        assert (edges is None) == (not paths)
        for u, v, key in edges or ():
            assert self.model.lines[u, v][key] == (arcs[u, v], False)
        assert self.structure.pair_distances([s, t], [t, t]).tolist() == [self.distances(s)[t], 0]
