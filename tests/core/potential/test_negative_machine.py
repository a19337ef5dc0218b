"""Any sequence of calls with negative weights gives SciPy's answers, or SciPy's refusal."""

import random
from contextlib import suppress
from itertools import pairwise
from math import inf

import numpy as np
import pytest
from core.potential.test_negative import SIGNED, SSSP
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import initialize, precondition, rule, run_state_machine_as_test
from oracle import Model, all_distances
from scipy.sparse import csgraph
from structure.machine import Machine, pick, picks
from traffic_oracle import imagined
from variants import each

import fdsp

WEIGHTS = [1, 2, 3, 5, 0, 0.25, 300, -1, -2, -0.75, -200]  # their sums are exact
EDITS = ["close", "reopen", "set_weights"]

has_views = precondition(lambda self: self.build.kind == "DynamicSSSP" and self.model.nodes)


def has_negative_cycle(model):
    try:
        all_distances(model.weights())
    except csgraph.NegativeCycleError:
        return True
    return (model.weights().diagonal() < 0).any()


class NegativeMachine(Machine):
    """An update that is refused leaves the model as it was. No cutoff or centrality is asked."""

    choose_measures = betweenness = None

    @initialize(count=st.integers(0, 7), directed=st.sampled_from([True] * 4 + [False]), seed=picks)
    def start(self, count, directed, seed):
        rng = np.random.default_rng(seed)
        heights = (directed * rng.integers(4, size=count)).tolist()
        pairs = [*pairwise(range(count)), *((v, int(rng.integers(v - 1))) for v in range(2, count))]
        edges = [(u, v, int(rng.integers(3)) + heights[u] - heights[v]) for u, v in pairs]
        self.model = Model(range(count), edges, directed)
        graph = fdsp.Graph.from_edges(edges, nodes=count, directed=directed, negative=True)
        self.structure = self.build(graph)
        self.note_lives()
        if count and self.build.kind == "DynamicSSSP":
            self.track(0)

    def weight(self, number):
        return pick(WEIGHTS, number)

    def apply(self, call, *arguments, instead=None):
        after = self.model.copy()
        getattr(after, call)(*arguments)
        if not has_negative_cycle(after):
            super().apply(call, *arguments, instead=instead)
            return
        with pytest.raises(fdsp.NegativeCycleError) as caught:
            super().apply(call, *arguments, instead=instead)
        cycle = caught.value.cycle
        assert len(set(cycle)) == len(cycle)
        assert caught.value.weight == sum(map(after.arcs.get, pairwise(cycle + cycle[:1]))) < 0

    def scenario(self, sketch, **sources):
        scenario = super().scenario(sketch, **sources)
        if has_negative_cycle(imagined(self.model, scenario)):
            return super().scenario((sketch[0], [], *sketch[2:]), **sources)
        return scenario

    @precondition(lambda self: self.model.all_edges())
    @rule(numbers=st.lists(picks, max_size=3), call=st.sampled_from(EDITS), weight=picks)
    def edit_a_selection(self, numbers, call, weight):
        with suppress(fdsp.NegativeCycleError):  # which comes before the model is changed
            super().edit_a_selection(numbers, call, weight)

    @has_views
    @rule(nodes=st.lists(picks, max_size=3), reverse=st.booleans())
    def open_view(self, nodes, reverse):
        super().open_view(nodes, inf, reverse)

    @has_views
    @rule(rows=st.lists(picks, min_size=1, max_size=3), columns=st.lists(picks))
    def table_and_ball(self, rows, columns):
        super().table_and_ball(rows, columns, inf)


@each(SIGNED)
def test_any_sequence_of_calls(build):
    budget = settings(max_examples=10, stateful_step_count=25, phases=["generate"])
    run_state_machine_as_test(lambda: NegativeMachine(build), settings=budget)


def test_a_long_walk_over_feeds_trials_and_removed_nodes():
    machine, rng = NegativeMachine(SSSP), random.Random(0)
    machine.start(count=7, directed=True, seed=0)

    def number():
        return rng.randrange(64)

    def edge():
        return rng.randrange(8), rng.randrange(8), number()

    def open_view():
        machine.open_view([number(), number()], rng.random() < 0.5)

    moves = [
        *[lambda: machine.add_edge(*edge())] * 4,
        lambda: machine.update([edge(), edge()], [number()]),
        lambda: machine.model.all_edges() and machine.edit_parallel_edge(number(), "close", 1),
        lambda: len(machine.model.nodes) > 3 and machine.remove_node(number(), rng.random() < 0.3),
        lambda: len(machine.trials) < 2 and machine.open_trial(),
        *[lambda: machine.trials and machine.end_trial()] * 2,
        lambda: machine.toggle_source(number(), number()),
        lambda: machine.view_changes(number()),
        lambda: machine.trials and machine.view_changes_in_a_trial(number(), number()),
        lambda: machine.trials and machine.trial_changes(number(), number()),
        lambda: rng.choice([machine.changes, lambda: machine.track(number()), open_view])(),
        lambda: rng.random() < 0.1 and machine.visitors_force_a_renumbering(),
    ]
    open_view()
    for step in range(1200):
        rng.choice(moves)()
        if step % 5 == 0:
            machine.views_are_right()
    machine.teardown()
