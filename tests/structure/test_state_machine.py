"""Any sequence of calls on any structure gives SciPy's answers."""

import random
from itertools import combinations
from math import inf

import networkx as nx
import numpy as np
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    initialize,
    run_state_machine_as_test,
)
from oracle import Model
from query_oracles import assert_cycle, to_networkx
from structure.machine import Machine
from variants import PLAIN, TUNED, each

import fdsp


@each(PLAIN + TUNED)
def test_any_sequence_of_calls(build):
    examples = 40 if build.takes_any_weight else 4
    budget = settings(max_examples=examples, stateful_step_count=25)
    run_state_machine_as_test(lambda: Machine(build), settings=budget)


class AcyclicMachine(Machine):
    """A closure that refuses cycles. An update that it refuses leaves the model as it was."""

    @initialize(count=st.integers(0, 7), seed=st.integers(0, 99))
    def start(self, count, seed):
        rng = np.random.default_rng(seed)
        pairs = combinations(rng.permutation(count).tolist(), 2)
        edges = [pair for pair in pairs if rng.random() < 0.4]
        self.model = Model(range(count), edges)
        self.structure = self.build(fdsp.Graph.from_edges(edges, nodes=count), acyclic=True)
        self.note_lives()

    def apply(self, call, *arguments, instead=None):
        after = self.model.copy()
        getattr(after, call)(*arguments)
        if nx.is_directed_acyclic_graph(graph := to_networkx(after)):
            super().apply(call, *arguments, instead=instead)
        else:
            with pytest.raises(fdsp.CycleError) as caught:
                super().apply(call, *arguments, instead=instead)
            assert_cycle(caught.value.cycle, graph)


@each([variant for variant in PLAIN if variant.kind == "DynamicClosure"])
def test_any_sequence_of_calls_without_cycles(build):
    budget = settings(max_examples=30 if build.method == "repair" else 3, stateful_step_count=25)
    run_state_machine_as_test(lambda: AcyclicMachine(build), settings=budget)


@each([variant for variant in PLAIN if variant.kind == "DynamicSSSP"])
@pytest.mark.parametrize("directed", [True, False])
def test_feeds_of_views_across_trials_and_removed_nodes(build, directed):
    """A long walk over the few rules that must meet for these faults, as they seldom do above."""
    machine, rng = Machine(build), random.Random(0)
    machine.start(count=6, directed=directed, seed=0)

    def number():
        return rng.randrange(64)

    def add_edge():
        machine.add_edge(rng.randrange(7), rng.randrange(7), number())

    def switch_node():
        (machine.reopen_node if machine.model.closed_nodes else machine.close_node)(number())

    def open_view():
        machine.open_view([number(), number()], rng.choice([inf, 2, 3]), rng.random() < 0.5)

    moves = [
        *[add_edge] * 4,
        lambda: machine.model.all_edges() and machine.edit_parallel_edge(number(), "close", 1),
        lambda: len(machine.model.nodes) > 3 and machine.remove_node(number(), rng.random() < 0.3),
        lambda: len(machine.trials) < 2 and machine.open_trial(),
        *[lambda: machine.trials and machine.end_trial()] * 2,
        lambda: machine.trials and rng.random() < 0.5 and machine.commit_trial(),
        switch_node,
        lambda: machine.toggle_source(number(), rng.choice([-1, number()])),
        lambda: machine.view_changes(number()),
        lambda: machine.trials and machine.view_changes_in_a_trial(number(), number()),
        lambda: machine.trials and machine.trial_changes(number(), number()),
        lambda: rng.choice([machine.changes, lambda: machine.track(number()), open_view])(),
        lambda: rng.random() < 0.1 and machine.visitors_force_a_renumbering(),
    ]
    open_view()
    for step in range(4000 if build.method == "repair" else 150):
        rng.choice(moves)()
        if step % 5 == 0:
            machine.views_are_right()
            machine.neighbors_are_right()
    machine.teardown()
