"""The state machine's rules for views, balls, tables and detours, against SciPy."""

from contextlib import nullcontext
from itertools import pairwise
from math import inf

import numpy as np
import pytest
from hypothesis import strategies as st
from hypothesis.stateful import invariant, precondition, rule
from oracle import all_distances, assert_path

import fdsp

picks = st.integers(0, 63)
cutoffs = st.sampled_from([inf, inf, 0, 2, 3.25])
applies = precondition(lambda self: self.build.kind == "DynamicSSSP" and self.model.nodes)
has_views = precondition(lambda self: self.live_views() and self.model.nodes)


class ModelView:
    """A view beside its definition. Its sources are lives, which a removed node gives up."""

    def __init__(self, structure, sources, lives, cutoff, reverse):
        self.structure, self.cutoff, self.reverse = structure, cutoff, reverse
        self.view = structure.nearest(sources, cutoff=cutoff, reverse=reverse)
        self.roots = {lives[source] for source in sources}
        self.roots_at_start = {}  # by trial, once they have changed in it

    def expected(self, model, lives, roots):
        weights = model.weights()
        exact = all_distances(weights.T if self.reverse else weights)
        rows = [i for i, v in enumerate(model.nodes) if lives[v] in roots]
        distances = exact[rows].min(axis=0, initial=inf)
        distances[distances > self.cutoff] = inf
        return dict(zip(model.nodes, distances.tolist(), strict=True))


def differences(before, now):
    return [(v, distance) for v, distance in now.items() if distance != before.get(v, inf)]


class ViewRules:
    views = ()

    def live_views(self):
        return [view for view in self.views if view.structure is self.structure]

    def some_nodes(self, numbers):
        return [self.model.nodes[number % len(self.model.nodes)] for number in numbers]

    def some_view(self, number):
        view = self.live_views()[number % len(self.live_views())]
        return view, view.expected(self.model, self.lives, view.roots)

    @applies
    @rule(nodes=st.lists(picks, max_size=3), cutoff=cutoffs, reverse=st.booleans())
    def open_view(self, nodes, cutoff, reverse):
        view = ModelView(self.structure, self.some_nodes(nodes), self.lives, cutoff, reverse)
        view.reported = view.expected(self.model, self.lives, view.roots)
        self.views = [*self.live_views()[-1:], view]

    @has_views
    @rule(number=picks, node=picks)
    def toggle_source(self, number, node):
        (view, _), [v] = self.some_view(number), self.some_nodes([node])
        for trial, *_ in self.trials:
            view.roots_at_start.setdefault(trial, view.roots)
        with pytest.warns(fdsp.InputWarning, match="impact") if self.trials else nullcontext():
            (view.view.remove if self.lives[v] in view.roots else view.view.add)(v)
        view.roots = view.roots ^ {self.lives[v]}

    @has_views
    @rule(number=picks)
    def view_changes(self, number):
        view, now = self.some_view(number)
        with self.reading(view):
            assert list(view.view.changes().items()) == differences(view.reported, now)
        view.reported = now

    @has_views
    @precondition(lambda self: self.trials)
    @rule(number=picks, depth=picks)
    def view_changes_in_a_trial(self, number, depth):
        view, now = self.some_view(number)
        trial, model, lives, handle = self.trials[depth % len(self.trials)]
        before = view.expected(model, lives, view.roots_at_start.get(trial, view.roots))
        assert list(handle.changes(view.view).items()) == differences(before, now)

    @invariant()
    def views_are_right(self):
        nodes, weights = self.model.nodes, self.model.weights()
        for number in range(len(self.live_views())):
            view, expected = self.some_view(number)
            assert set(view.view.sources) == {v for v in nodes if self.lives[v] in view.roots}
            assert view.view.distances().tolist() == list(expected.values())
            for v, distance in expected.items():
                assert view.view.distance(v) == distance
                path, source = view.view.path(v), view.view.source(v)
                assert (path is None) == (distance == inf)
                if path is not None:
                    assert source in view.view.sources
                    ends = (v, source) if view.reverse else (source, v)
                    steps = [nodes.index(node) for node in path]
                    assert_path(steps, weights, *map(nodes.index, ends), distance)

    @applies
    @rule(rows=st.lists(picks, min_size=1, max_size=3), columns=st.lists(picks), cutoff=cutoffs)
    def table_and_ball(self, rows, columns, cutoff):
        sources, targets = self.some_nodes(rows), self.some_nodes(columns)
        expected = [[self.distances(s)[t] for t in targets] for s in sources]
        assert np.array_equal(self.structure.table(sources, targets), expected)
        ball = self.structure.within(sources[0], cutoff)
        reached = {v: d for v, d in self.distances(sources[0]).items() if d < inf}
        assert ball == {v: d for v, d in reached.items() if d <= cutoff}
        assert list(ball.values()) == sorted(ball.values())

    @applies
    @rule(ends=st.tuples(picks, picks))
    def detours(self, ends):
        s, t = self.some_nodes(ends)
        edges = list(pairwise(self.structure.path(s, t) or []))
        detours = self.structure.detours(s, t)
        assert list(detours) == edges
        for edge, distance in detours.items():
            without = self.model.copy()
            without.remove_edge(*edge)
            row = all_distances(without.weights(), without.nodes.index(s))
            assert distance == row[without.nodes.index(t)]
