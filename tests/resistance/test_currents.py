"""Currents and outage factors against exact rational arithmetic, and against pandapower."""

import warnings
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from resistors import ExactNetwork, spread_weight

import fdsp
from fdsp import DynamicResistance

both_methods = pytest.mark.parametrize("method", ["dense", "sparse"])


def meshed_grid(size, rng, decades):
    """Return a chain with chords, of which some are parallel, and two bridges at its end."""
    chords = rng.integers(size - 2, size=(size // 2, 2)).tolist()
    pairs = [*pairwise(range(size)), *chords, (1, 0), (4, 5), (4, 5)]
    return [(u, v, spread_weight(rng, decades)) for u, v in pairs]


def build(edges, method):
    keyed = [(*edge, key) for key, edge in enumerate(edges)]
    grid = DynamicResistance(fdsp.Graph.from_edges(keyed, directed=False), method=method)
    return grid, grid.select([(u, v, key) for u, v, _, key in keyed])


@both_methods
@pytest.mark.parametrize("decades", [1, 3])
def test_each_outage_moves_the_currents_as_its_factors_say(method, decades):
    edges = meshed_grid(14, np.random.default_rng(decades), decades)
    grid, lines = build(edges, method)
    injections = {0: 5, 13: -2, 7: -3}
    flows = ExactNetwork(14, edges).currents(edges, injections)
    assert_allclose(grid.currents(lines, injections), flows, rtol=0, atol=1e-9)
    factors = grid.outage_factors(lines, lines)
    for lost, (u, v, _) in enumerate(edges):
        rest = ExactNetwork(14, edges[:lost] + edges[lost + 1 :])
        expected = np.full(len(edges), 0.0 if rest.part_count == 1 else np.nan)
        if u != v and rest.part_count == 1:
            expected = rest.currents(edges, {u: 1, v: -1})
            expected[lost] = -1
        assert_allclose(factors[:, lost], expected, rtol=0, atol=1e-9)
    assert 2 <= np.isnan(factors[0]).sum() < 8
    assert_allclose(grid.currents(lines, injections), flows, rtol=0, atol=1e-9)


def test_rows_of_whole_pairs_reversed_rows_and_closed_edges():
    grid = DynamicResistance([("a", "b", 2), ("a", "b", 2), ("a", "c"), ("c", "b"), ("c", "d")])
    grid.close_edge("c", "d")
    rows = [("a", "b"), ("b", "a", 0), ("a", "b", 1), ("a", "c"), ("c", "d")]
    assert_allclose(grid.currents(rows, [3, -3, 0, 0]), [2, -1, 1, 1, 0], atol=1e-12)
    expected = [[-1, 0.5, 0], [0.5, -1, 0], [-0.5, -0.5, 0], [1, -0.5, 0], [0, 0, 0]]
    assert_allclose(grid.outage_factors(rows, [*rows[:2], rows[4]]), expected, atol=1e-12)
    grid.close_node("a")
    assert not grid.currents(rows, {"b": 0}).any()


def test_injections_that_cannot_flow_are_refused():
    grid = DynamicResistance([(0, 1), (2, 3)])
    for injections, message in [
        ({0: 1, 3: -1}, "leave 1 in that of 0"),
        ([1, -1], "must be 4 numbers"),
        ({0: np.nan}, "finite"),
    ]:
        with pytest.raises(ValueError, match=message):
            grid.currents([(0, 1)], injections)
    with pytest.raises(fdsp.NodeNotFound):
        grid.currents([(0, 1)], {9: 0})
    assert grid.outage_factors([], [(0, 1)]).shape == (0, 1)


@both_methods
def test_pandapower_agrees_on_the_grid_of_118_buses(method):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        pandapower = pytest.importorskip("pandapower")
        from pandapower.networks import case118
        from pandapower.pypower.makeLODF import makeLODF
        from pandapower.pypower.makePTDF import makePTDF

        net = case118()
        pandapower.rundcpp(net)
        case = net._ppc
        expected = makeLODF(case["branch"], makePTDF(case["baseMVA"], case["bus"], case["branch"]))
    branches = case["branch"].real
    reactances = branches[:, 3] * np.where(branches[:, 8], branches[:, 8], 1)  # times the tap
    grid, lines = build(list(zip(*branches[:, :2].T.astype(int), reactances, strict=True)), method)
    factors = grid.outage_factors(lines, lines)
    meshed = ~np.isnan(factors[0])
    assert meshed.sum() == 177
    assert_allclose(factors[:, meshed], expected[:, meshed], rtol=0, atol=1e-9)


@both_methods
@pytest.mark.parametrize("decades", [3, 5, 6, 9])
def test_the_loss_of_a_strong_line_beside_a_weak_one(method, decades):
    weak = 10.0**decades
    grid, rows = build([(0, 1, 1 / weak), (0, 1, weak), (0, 2, weak), (2, 1, weak)], method)
    monitored = [*rows, (0, 1), (1, 0)]
    try:
        factors = grid.outage_factors(monitored, rows[0]).ravel()
    except ValueError:
        assert decades > 6  # past the stated range it may refuse, but never give noise
    else:
        assert_allclose(factors, np.array([-3, 2, 1, 1, -1, 1]) / 3, 0, 1e-12)


def test_the_injections_of_a_series_add_up_at_a_repeated_node():
    grid, rows = build([(0, 1, 1), (1, 2, 1)], "dense")
    units = pd.Series([3, 1, -3, -1], index=[0, 0, 2, 2])
    assert_allclose(grid.currents(rows, units), [4, 4])


def test_injections_whose_balance_overflows_are_refused():
    grid, rows = build([(0, 1, 1), (1, 2, 1)], "dense")
    with pytest.raises(ValueError, match="finite"):
        grid.currents(rows, [1e308, 1e308, -1e308])
