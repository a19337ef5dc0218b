"""Any sequence of the updates that all structures share leaves the resistances right."""

import numpy as np
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    initialize,
    invariant,
    run_state_machine_as_test,
)
from numpy.testing import assert_allclose
from resistors import ExactNetwork
from structure.machine import Machine

import fdsp


class Build:
    kind, has_weights, weights = "DynamicResistance", True, (1, 2, 0.5, 2.0**-9, 512)

    def __init__(self, method):
        self.method = method

    def __call__(self, graph):
        return fdsp.DynamicResistance(graph, method=self.method, tuning=fdsp.Tuning(max_rank=5))


class ResistanceMachine(Machine):
    @initialize(count=st.integers(0, 7), seed=st.integers(0, 99))
    def start(self, count, seed):
        Machine.start(self, count=count, directed=False, seed=seed)

    @invariant()
    def answers_are_right(self):
        nodes, arcs = self.model.nodes, self.model.arcs
        edges = [
            (nodes.index(u), nodes.index(v), weight)
            for u, v, weight, _, closed in self.model.all_edges()
            if not closed and (u, v) in arcs
        ]
        if nodes:
            table = ExactNetwork(len(nodes), edges).table()
            assert_allclose(self.structure.table(nodes, nodes), table, rtol=1e-9)
            assert_allclose(self.structure.kirchhoff_index(), np.sum(table) / 2, rtol=1e-9)

    def teardown(self):
        while self.trials:
            self.end_trial()


@pytest.mark.parametrize("method", ["dense", "sparse"])
def test_any_sequence_of_calls(method):
    budget = settings(max_examples=8, stateful_step_count=25)
    run_state_machine_as_test(lambda: ResistanceMachine(Build(method)), settings=budget)
