"""The graphs of igraph and NetworKit, whose own distances are the oracle."""

import igraph as ig
import networkx as nx
import numpy as np
import pytest
from readings import Refused, Warns, check

from fdsp import DynamicAPSP, DynamicSSSP, Graph

ROWS = np.random.default_rng(0).integers((0, 0, 1), (9, 9, 20), (25, 3)).tolist()


@pytest.mark.parametrize("directed", [True, False])
def test_igraph(directed):
    graph = ig.Graph(10, [row[:2] for row in ROWS], directed)
    graph.es["km"] = [row[2] for row in ROWS]
    pairs = DynamicAPSP(graph, weight="km")
    assert (pairs.nodes, pairs.directed) == (tuple(range(10)), directed)
    assert pairs.table(range(10), range(10)).tolist() == graph.distances(weights="km")
    assert pairs.select(Graph(graph, weight="km")).weights().tolist() == graph.es["km"]


def test_the_names_and_the_attributes_of_igraph():
    graph = ig.Graph.TupleList([("a", "b", 2), ("b", "c", None)], True, edge_attrs="km")
    check(lambda: Graph(graph), Warns("weight='km'", "a>b b>c"))
    check(lambda: Graph(graph, weight="km"), Warns("1 of 2 edges", "a>b:2 b>c"))
    check(lambda: Graph(graph, weight="miles"), Refused("there are 'km'"))
    graph.vs["name"] = ["a", "a", "c"]
    check(lambda: Graph(graph, weight=None, directed=False), "0=1 1=2")


@pytest.mark.parametrize("directed", [True, False])
def test_networkit(directed):
    nk = pytest.importorskip("networkit")
    graph = nk.Graph(10, weighted=True, directed=directed)
    for row in ROWS:
        graph.addEdge(*row, checkMultiEdge=True)
    graph.removeNode(4)
    roads = DynamicSSSP(graph)
    assert roads.nodes == (0, 1, 2, 3, 5, 6, 7, 8, 9)
    expected = np.delete(nk.distance.Dijkstra(graph, 0).run().getDistances(), 4)
    assert roads.distances(0).tolist() == np.where(expected > 1e300, np.inf, expected).tolist()


@pytest.mark.parametrize("view", [lambda g: g, lambda g: g.edges, ig.Graph.from_networkx])
def test_negative_weights(view):
    graph = view(nx.MultiDiGraph([(0, 1, {"weight": -2})]))
    check(lambda: Graph(graph, negative=True), "0>1:-2")
    check(lambda: Graph(graph), Refused("negative"))
