"""A selection takes edges and weights as a constructor does."""

from datetime import timedelta

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import fdsp


@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiGraph])
def test_an_undirected_edge_of_networkx_is_both_arcs(kind):
    rng = np.random.default_rng(0)
    graph = kind()
    graph.add_weighted_edges_from(
        (*rng.integers(9, size=2).tolist(), rng.random()) for _ in range(30)
    )
    trips = fdsp.Demand(graph, graph)
    roads, plain = fdsp.DynamicSSSP(graph, directed=True), fdsp.DynamicSSSP(graph)
    links = roads.select(graph)
    assert links.weights().tolist() == [weight for *_, weight in graph.edges(data="weight")]
    assert roads.loads(links, trips).tolist() == plain.loads(graph, trips).tolist()
    links.close()
    assert roads.edge_count == 0


@pytest.mark.parametrize("form", [list, pd.Series, lambda times: np.array(times, "m8[ms]")])
def test_durations_count_in_seconds(form):
    links = fdsp.DynamicSSSP([(0, 1), (1, 2)]).select([(0, 1), (1, 2)])
    links.set_weights(form([timedelta(minutes=2), timedelta(seconds=1.5)]))
    assert links.weights().tolist() == [120, 1.5]
    links.set_weights(timedelta(hours=1))
    assert links.weights().tolist() == [3600, 3600]
