"""Selections of edges, matrices of trips, and the paths of a pair."""

import pickle
from io import StringIO
from itertools import islice, pairwise

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from streets import WEIGHTS, Streets

import fdsp

ROWS = "from,to,km,oneway\nc,a,3,yes\na,b,1,no\na,b,2,yes\n"


def test_rows_keep_their_order_and_a_two_way_row_is_both_arcs():
    net = fdsp.read_graph(StringIO(ROWS), key=True)
    roads = fdsp.DynamicSSSP(net)
    links = roads.select(net)
    assert (len(links), links.weights().tolist()) == (3, [3, 1, 2])
    assert list(links) == list(roads.select(pd.read_csv(StringIO(ROWS))))
    assert roads.select(pd.read_csv(StringIO(ROWS)).iloc[2:]).weights().tolist() == [2]
    links[1].close()
    links.set_weights([30, 10, 20])
    assert (roads.distance("c", "b"), roads.distance("b", "a")) == (50, np.inf)
    assert links.weights().tolist() == [30, 10, 20]
    links.reopen()
    assert (roads.distance("c", "b"), roads.distance("b", "a")) == (40, 10)
    assert roads.loads(links, fdsp.Demand(["a", "b"], ["a", "b"])).tolist() == [0, 2, 0]
    assert roads.impact(net, fdsp.Demand(["c"], ["b"])).added.tolist() == [0, 10, 0]


def test_a_networkx_graph_gives_its_edges_in_its_order():
    graph = nx.MultiDiGraph([(1, 2, {"weight": 5}), (0, 1, {"weight": 3}), (1, 2, {"weight": 4})])
    assert fdsp.DynamicSSSP(graph).select(graph).weights().tolist() == [5, 4, 3]


def test_merged_rows_are_refused():
    net = fdsp.read_graph(StringIO(ROWS))
    with pytest.raises(ValueError, match="key=True"):
        fdsp.DynamicSSSP(net).select(net)


@pytest.mark.parametrize(
    "index",
    [2, -1, slice(1, None), slice(None, None, -2), slice(0), [], [3, 0, 3], [True, False] * 2],
)
def test_an_index_picks_as_in_an_array(index):
    roads = fdsp.DynamicSSSP([(v, v + 1, v) for v in range(4)])
    picked = roads.select(np.array(list(pairwise(range(5)))))[index]
    assert picked.weights().tolist() == np.atleast_1d(np.arange(4)[index]).tolist()


@pytest.mark.parametrize("index", [1, [1], 0.5, "a", True, [True, True], [[0]], None])
def test_a_bad_index(index):
    with pytest.raises(IndexError):
        fdsp.DynamicSSSP([(0, 1)]).select([(0, 1)])[index]


def test_a_selection_outlasts_renumbering_and_pickles_with_its_structure():
    roads = fdsp.DynamicSSSP([(v, v + 1, v) for v in range(60)])
    links = roads.select([(58, 59), (57, 58)])
    for v in range(50):
        roads.remove_node(v)
    copy, copied, scenario = pickle.loads(pickle.dumps((roads, links, fdsp.Scenario(links))))
    copied.set_weights(1)
    assert (links.weights().tolist(), copy.distance(57, 59)) == ([58, 57], 2)
    assert copy.impact([scenario], fdsp.Demand([57], [59])).cut_off.tolist() == [1]
    with pytest.raises(ValueError, match="another structure"):
        copy.loads(links, fdsp.Demand([], []))


@pytest.mark.parametrize("kind", [fdsp.DynamicSSSP, fdsp.DynamicAPSP, fdsp.DynamicClosure])
@pytest.mark.parametrize("call", ["weights", "close", "reopen", "set_weights"])
def test_a_removed_edge_is_named_and_nothing_changes(kind, call):
    structure = kind([("a", "b", 2), ("b", "c", 3)])
    links = structure.select([("a", "b"), ("b", "c")])
    structure.remove_node("c")
    before = list(structure.graph().all_edges())
    with pytest.raises(fdsp.EdgeNotFound, match=r"row 1: edge \('b', 'c'\)"):
        getattr(links, call)(*[[7, 7]] * (call == "set_weights"))
    assert (list(structure.graph().all_edges()), structure.nodes) == (before, ("a", "b"))


@pytest.mark.parametrize(
    ("weights", "error", "words"),
    [
        ([1], ValueError, r"shape \(2,\)"),
        ([[1, 1]], ValueError, r"shape \(2,\)"),
        ([1, np.nan], ValueError, "row 1"),
        ([np.inf, 1], ValueError, "row 0"),
        ([1, -1], ValueError, "row 1"),
        (np.ma.array([1, 1], mask=[0, 1]), ValueError, "row 1"),
        ([1, None], TypeError, "row 1"),
        (["1", "2"], TypeError, "real numbers"),
    ],
)
def test_bad_weights(weights, error, words):
    links = fdsp.DynamicSSSP([(0, 1, 4), (1, 2, 5)]).select([(0, 1), (1, 2)])
    with pytest.raises(error, match=words):
        links.set_weights(weights)
    assert links.weights().tolist() == [4, 5]


@pytest.mark.parametrize("form", [np.array, sparse.coo_array, sparse.csc_matrix])
def test_demand(form):
    trips = form(np.array([[1.0, 0], [2, 3]]))
    demand = pickle.loads(pickle.dumps(fdsp.Demand(iter("ab"), np.arange(2), trips)))
    assert (demand.origins, demand.destinations, demand.total) == (("a", "b"), (0, 1), 6)
    assert demand.trips[1, 0] == 2
    for bad in (-1, np.nan, np.inf):
        with pytest.raises(ValueError, match="row 1, column 0: the trips from 'b' to 0"):
            fdsp.Demand(["a", "b"], [0, 1], form(np.array([[1, 0], [bad, 3]])))
    with pytest.raises(ValueError, match=r"shape \(1, 2\), not \(2, 2\)"):
        fdsp.Demand(["a"], [0, 1], trips)
    with pytest.raises(fdsp.NodeNotFound, match="row 1 of the demand: node 'b'"):
        fdsp.DynamicSSSP([("a", 0), (0, 1)]).loads([], demand)


def test_too_many_trips_for_a_float():
    with pytest.raises(ValueError, match="too large"):
        fdsp.Demand([0], [1, 2], [[1e308, 1e308]])


def test_demand_copies_its_trips():
    trips = np.ones((1, 1))
    demand = fdsp.Demand([0], [1], trips)
    trips[0, 0] = 5
    assert (demand.total, demand.trips.flags.writeable) == (1, False)


@pytest.mark.parametrize("weights", WEIGHTS)
def test_simple_paths_come_in_order(weights):
    streets = Streets(7, weights)
    roads, graph = streets.build("auto"), streets.graph().to_networkx()
    paths = roads.shortest_paths(8, 40)
    roads.remove_node(24)
    paths = list(islice(paths, 60))
    lengths = [streets.length(path, 8, 40) for path in paths]
    others = islice(nx.shortest_simple_paths(graph, 8, 40, "weight"), 60)
    assert lengths == sorted(streets.length(path, 8, 40) for path in others)
    assert len(set(map(tuple, paths))) == 60


@pytest.mark.parametrize("method", ["auto", "algebraic"])
def test_all_simple_paths_are_found(method):
    graph = nx.gnp_random_graph(6, 0.6, seed=2, directed=True)
    graph.add_node(6)
    roads = fdsp.DynamicSSSP(graph, method=method)
    assert sorted(roads.shortest_paths(0, 5)) == sorted(nx.all_simple_paths(graph, 0, 5))
    assert (list(roads.shortest_paths(0, 6)), list(roads.shortest_paths(6, 6))) == ([], [[6]])
    assert (roads.path_edges(0, 6), roads.path_edges(6, 6)) == (None, [])
    with pytest.raises(fdsp.NodeNotFound):
        roads.shortest_paths(0, 7)
    with pytest.raises(ValueError, match="1 sources and 2 targets"):
        roads.pair_distances([0], [1, 2])
