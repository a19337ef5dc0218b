"""A scenario reads the edges that it inserts as `update` does."""

import numpy as np
import pandas as pd
import pytest

import fdsp

SHORTCUT = pd.DataFrame({"from": ["a"], "to": ["c"], "weight": [1]})


def added_by(insert):
    roads = fdsp.DynamicSSSP([("a", "b", 5), ("b", "c", 5)])
    return roads.impact([fdsp.Scenario(insert=insert)], fdsp.Demand(["a"], ["c"])).added[0]


def test_a_frame_and_a_graph():
    assert added_by(SHORTCUT) == added_by(fdsp.Graph(SHORTCUT)) == -9


def test_a_closed_row_is_not_taken_for_an_open_edge():
    with pytest.raises(ValueError, match="closed"):
        added_by(SHORTCUT.assign(closed=True))


def test_the_weights_of_a_graph_are_checked():
    with pytest.raises(ValueError, match="negative=True"):
        added_by(fdsp.Graph([("a", "c", -1)], negative=True))


def test_the_keys_of_a_selection_are_not_taken_for_weights():
    keyed = fdsp.DynamicSSSP(fdsp.Graph.from_edges([("a", "c", 20, 0)]))
    with pytest.raises(TypeError, match="scenario 0: a selection has no weights"):
        added_by(keyed.select([("a", "c", 0)]))


@pytest.mark.parametrize(
    ("directed", "edge", "cycle"),
    [
        (True, ("b", "b", -2), ["b"]),
        (True, ("new", "new", -2), ["new"]),
        (False, ("a", "c", -9), ["a", "c"]),
    ],
)
def test_an_edge_that_is_a_negative_cycle_is_refused(directed, edge, cycle):
    edges = [("gone", "a", 1), ("a", "b", 2), ("b", "c", 3), *((i, i + 1, 1) for i in range(9))]
    roads = fdsp.DynamicSSSP(edges, directed=directed, negative=True)
    roads.remove_node("gone")
    scenarios = [fdsp.Scenario(), fdsp.Scenario(insert=[edge])]
    for impact in (
        lambda scenarios: roads.impact(scenarios, fdsp.Demand(["a"], ["c"])),
        roads.nearest(["a"], reverse=True).impact,
    ):
        with pytest.raises(fdsp.NegativeCycleError, match="scenario 1") as refusal:
            impact(scenarios)
        assert (list(refusal.value.cycle), refusal.value.weight) == (cycle, len(cycle) * edge[2])
        harmless = fdsp.Scenario(close=[edge[:2]], insert=[edge])
        assert not np.any(impact([harmless]))


def test_a_cycle_that_the_structure_has_accepted_is_not_blamed_on_a_scenario():
    roads = fdsp.DynamicSSSP([("x", "y", -1e15), ("a", "b", 0.3)], negative=True)
    roads.add_edge("b", "a", -0.31)  # within the resolution, which the first edge has made coarse
    roads.remove_edge("x", "y")
    harm = roads.impact([fdsp.Scenario(insert=[("x", "a", 1)])], fdsp.Demand(["x"], ["b"]))
    assert np.ravel(harm).tolist() == [0, -1]
    harm = roads.nearest(["a"]).impact([fdsp.Scenario(close_nodes=["b"])])
    assert np.ravel(harm).tolist() == [0, 1]


def test_huge_weights_give_no_warning_of_overflow():
    assert added_by([("a", "c", 1e308), ("c", "a", 1e308)]) == 0


def test_a_scenario_does_not_follow_later_changes_of_its_arguments():
    roads = fdsp.DynamicSSSP([("a", "b", 5), ("b", "c", 5), ("a", "c", 20)])
    flooded, plan, scenarios = set(), SHORTCUT.copy(), []
    for weight, edge in enumerate([("a", "b"), ("a", "c")], 1):
        flooded.add(edge)
        plan.loc[0, "weight"] = weight
        scenarios += fdsp.Scenario(close=flooded), fdsp.Scenario(insert=plan)
    harm = roads.impact(scenarios, fdsp.Demand(["a"], ["c"]))
    assert (harm.added.tolist(), harm.cut_off.tolist()) == ([10, -9, 0, -8], [0, 0, 1, 0])
