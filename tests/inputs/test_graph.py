"""Every kind of input gives the graph that it describes, or a clear error."""

import copy
import pickle
from decimal import Decimal
from fractions import Fraction
from math import inf, nan
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import fdsp
from fdsp import Graph, InputWarning
from fdsp._inputs import adjacency

MATRIX = np.array([[0, 2, 0], [0, 1, 3], [4, 0, 0]])
EDGES = [(0, 1, 2), (1, 1, 1), (1, 2, 3), (2, 0, 4)]


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


def unaligned(array):
    shifted = np.zeros(array.nbytes + 1, np.uint8)[1:].view(array.dtype).reshape(array.shape)
    shifted[...] = array
    return shifted


ODD_LAYOUTS = [
    read_only,
    unaligned,
    np.asfortranarray,
    np.ma.array,
    lambda array: np.repeat(array, 2, axis=-1)[..., ::2],
    lambda array: array.astype(">i4"),
    lambda array: array.astype(np.uint8),
    lambda array: array.astype(np.uint64),
]
OTHER_NUMBERS = [lambda a, kind=kind: a.astype(kind) for kind in ("f2", ">f8", "g", object)]


@given(
    st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5), st.sampled_from([0, 0.5, 1, 7]))),
    st.booleans(),
)
def test_all_inputs_agree_with_a_dict_of_lightest_edges(edges, directed):
    lightest = {}
    for u, v, weight in sorted(edges, key=lambda edge: -edge[2]):
        lightest[(u, v) if directed else (min(u, v), max(u, v))] = weight
    expected = sorted((*edge, weight) for edge, weight in lightest.items())
    tails, heads, weights = np.array(edges).reshape(-1, 3).T
    tails, heads = tails.astype(int), heads.astype(int)
    by_tail, by_head = np.argsort(tails), np.argsort(heads)
    rows = weights[by_tail], heads[by_tail], np.searchsorted(tails[by_tail], range(7))
    columns = weights[by_head], tails[by_head], np.searchsorted(heads[by_head], range(7))
    multigraph = nx.empty_graph(6, nx.MultiDiGraph)
    multigraph.add_weighted_edges_from(edges)
    inputs = [
        sparse.coo_array((weights, (tails, heads)), shape=(6, 6)),
        sparse.csr_array(rows, shape=(6, 6)),
        sparse.csc_matrix(columns, shape=(6, 6)),
        multigraph,
        Graph.from_edges(edges, nodes=6),
    ]
    graphs = [Graph(given_as, directed=directed) for given_as in inputs]
    graphs.append(Graph.from_edges(np.array(edges), nodes=6, directed=directed))
    graphs.append(Graph.from_arrays(tails, heads, weights, nodes=6, directed=directed))
    graphs.append(Graph(graphs[0].to_networkx()))
    graphs.append(Graph(graphs[0].to_scipy(), directed=directed))
    graphs.append(fdsp.DynamicSSSP(graphs[0]).graph())
    for graph in graphs:
        assert (graph.nodes, graph.directed) == (tuple(range(6)), directed)
        assert list(graph.edges()) == expected
        assert graph.edge_count == len(expected)
        assert graph == graphs[0]
        assert hash(graph) == hash(graphs[0])


@pytest.mark.parametrize("layout", ODD_LAYOUTS + OTHER_NUMBERS)
def test_matrices_and_edge_arrays_in_any_layout(layout):
    assert list(Graph(layout(MATRIX)).edges()) == EDGES
    assert list(Graph.from_edges(layout(np.array(EDGES))).edges()) == EDGES


@pytest.mark.parametrize("layout", ODD_LAYOUTS)
@pytest.mark.parametrize("nodes", [None, 3])
def test_columns_in_any_layout(layout, nodes):
    columns = [layout(column.copy()) for column in np.array(EDGES).T]
    nodes = nodes and layout(np.arange(nodes))
    assert list(Graph.from_arrays(*columns, nodes=nodes).edges()) == EDGES


@pytest.mark.parametrize("layout", ["lil", "dok", "dia", "bsr"])
def test_other_sparse_formats(layout):
    assert list(Graph(sparse.csr_array(MATRIX).asformat(layout)).edges()) == EDGES


def test_dense_matrix_is_read_in_blocks(monkeypatch):
    monkeypatch.setattr(adjacency, "_ENTRIES_AT_ONCE", 100)
    matrix = np.random.default_rng(0).integers(3, size=(31, 31))
    assert np.array_equal(Graph(matrix).to_scipy().toarray(), matrix)


def test_what_is_no_edge():
    assert list(Graph(np.array([[0, 1e-300], [inf, -0.0]])).edges()) == [(0, 1, 1e-300)]
    with pytest.warns(InputWarning, match="0 is taken for no edge"):
        assert list(Graph(np.ma.masked_equal(MATRIX, 2)).edges()) == EDGES[1:]
    assert list(Graph(MATRIX > 3).edges()) == [(2, 0, 1)]
    stored_zero = sparse.csr_array(([-0.0], ([0], [1])), shape=(2, 2))
    assert repr(list(Graph(stored_zero).edges())) == "[(0, 1, 0.0)]"


@pytest.mark.parametrize(
    ("edges", "nodes"),
    [
        ([(10**12, 3), (7, 3)], (3, 7, 10**12)),
        ([(2**70, -1), (np.int8(5), -2)], (-2, -1, 5, 2**70)),
        ([("b", "a"), ("c", "a")], ("b", "a", "c")),
        ([(2, "a"), (1, None)], (2, "a", 1, None)),
        ([(1, 0), (1.0, True)], (0, 1)),
        ([((0, 1), (0, 0))], ((0, 1), (0, 0))),
        (np.array([[2**64 - 1, 2]], np.uint64), (2, 2**64 - 1)),
        (np.array([[4, -3, 0.5]]), (-3, 4)),
        (np.array([[2, -1], [0, 2]]), (-1, 0, 2)),
        (np.array([[3, 0], [0, 2]]), (0, 2, 3)),
        (np.array([[2**63 - 1, -(2**63)]]), (-(2**63), 2**63 - 1)),
        (np.array([["y", "x"]]), ("y", "x")),
    ],
)
def test_order_and_type_of_labels(edges, nodes):
    graph = Graph.from_edges(edges)
    assert graph.nodes == fdsp.DynamicSSSP(graph).nodes == nodes
    assert list(map(type, graph.nodes)) == list(map(type, nodes))
    assert {edge[:2] for edge in graph.edges()} == {(edge[0], edge[1]) for edge in edges}


def test_dates_stay_dates():
    days = np.array([["2001-01-02", "2001-01-01"]], "M8[ns]")
    assert fdsp.DynamicSSSP(Graph.from_edges(days), sources=days[0]).distance(*days[0]) == 1


def test_listed_nodes_come_first():
    assert Graph.from_edges([(9, 5), (4, 8)], nodes=[8, 2]).nodes == (8, 2, 4, 5, 9)
    assert Graph.from_edges([(9, -5)], nodes=["z"]).nodes == ("z", -5, 9)
    assert list(Graph.from_arrays([0], [1], nodes=range(5, 3, -1)).edges()) == [(5, 4, 1)]
    assert Graph.from_arrays(np.array([2**63], "u8"), [-1]).nodes == (-1, 2**63)


def test_networkx_order_attribute_and_direction():
    source = nx.Graph([(5, 2, {"km": 3, "weight": 9}), (2, 4)])
    with pytest.warns(InputWarning, match="1 of 2 edges have no 'km'"):
        graph = Graph(source, weight="km")
    source[2][4]["weight"] = 1
    assert (graph.nodes, graph.directed) == ((5, 2, 4), False)
    assert list(graph.edges()) == [(5, 2, 3), (2, 4, 1)]
    assert Graph(source, directed=True) == Graph(source.to_directed())
    with pytest.warns(InputWarning, match="graph.edges has no weights"):
        assert Graph(source.edges, directed=False).edge_count == 2


def test_ignored_weights_are_not_read():
    unit = Graph([edge[:2] for edge in EDGES])
    named = nx.DiGraph([(u, v, {"weight": "far"}) for u, v, _ in EDGES])
    for graph in -MATRIX, sparse.csr_array(-MATRIX), named, named.edges(data=True), Graph(MATRIX):
        assert Graph(graph, weight=None) == unit


def test_weights_of_other_number_types():
    edges = [(0, 1, Fraction(1, 2)), (0, 2, Decimal("1.5")), (0, 3, np.float32(2)), (0, 4, True)]
    assert [weight for *_, weight in Graph(edges).edges()] == [0.5, 1.5, 2, 1]


@pytest.mark.parametrize("nothing", [None, 0, [], np.zeros((0, 0)), nx.DiGraph()])
def test_empty(nothing):
    graph = Graph(nothing)
    assert (graph.nodes, list(graph.edges()), graph.to_scipy().shape) == ((), [], (0, 0))


def damaged(layout, **arrays):
    matrix = sparse.csr_array(MATRIX).asformat(layout)
    vars(matrix).update(arrays)
    return matrix


@pytest.mark.parametrize(
    ("graph", "error", "message"),
    [
        (-1, ValueError, "negative"),
        (True, TypeError, "integer"),
        (2.5, TypeError, "node count"),
        ("roads.txt", TypeError, "read_graph"),
        (Path("roads.txt"), TypeError, "read_graph"),
        ({(0, 1): 5}, TypeError, "not dict"),
        ([1, 2], TypeError, "an edge must be"),
        (["ab"], TypeError, "an edge must be"),
        ([(1,)], ValueError, "an edge must be"),
        ([(1, 2, 3, 4)], ValueError, "an edge must be"),
        ([([], 1)], TypeError, "unhashable"),
        *(([(0, 1, bad)], ValueError, "finite") for bad in (-1, nan, inf, 10**400)),
        *(([(0, 1, bad)], TypeError, "real") for bad in ("1", None, 1j, np.complex64(1))),
        (np.array(3), ValueError, "square"),
        (np.zeros((4, 3)), ValueError, "from_edges"),
        (np.zeros((2, 2, 2)), ValueError, "square"),
        (MATRIX * nan, ValueError, "NaN"),
        (-MATRIX, ValueError, "negative"),
        (MATRIX * 1j, TypeError, "real"),
        (MATRIX.astype(str), TypeError, "real"),
        (sparse.csr_array((2, 3)), ValueError, "square"),
        (sparse.csr_array(MATRIX * 1j), TypeError, "real"),
        (sparse.csr_array(MATRIX) * inf, ValueError, "finite"),
        (damaged("csr", indices=np.array([1, 1, 3, 0])), ValueError, "position 3"),
        (damaged("csc", indices=np.array([1, 1, 2**32, 0])), ValueError, "position"),
        (damaged("csr", indptr=np.array([0, 9, 3, 4])), ValueError, "agree"),
        (damaged("csr", indptr=np.array([0, 1, 3, 5])), ValueError, "agree"),
        (damaged("csr", data=np.ones(2)), ValueError, "agree"),
        (damaged("coo", coords=(np.arange(-1, 3), np.zeros(4, int))), ValueError, "position -1"),
        (10**30, fdsp.TooLarge, "would fit"),
        (sparse.coo_array((10**14, 10**14)), fdsp.TooLarge, "would fit"),
    ],
)
def test_bad_graph(graph, error, message):
    with pytest.raises(error, match=message):
        Graph(graph)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: Graph(2, directed="no"), TypeError, "directed"),
        (lambda: Graph(2, weight=len), TypeError, "attribute"),
        (lambda: Graph(2, weight=False), TypeError, "attribute"),
        (lambda: Graph.from_edges([], nodes="ab"), TypeError, "iterable of labels"),
        (lambda: Graph.from_edges([], nodes=["a", "b", "a"]), ValueError, "'a' is listed twice"),
        (lambda: Graph.from_edges([], nodes=range(1, 10**30)), fdsp.TooLarge, "nodes"),
        (lambda: Graph.from_edges(np.zeros((2, 4))), ValueError, "shape"),
        (lambda: Graph.from_edges(np.array([[0.5, 1]])), ValueError, "whole"),
        (lambda: Graph.from_edges(np.array([[nan, 1]])), ValueError, "whole"),
        (lambda: Graph.from_edges(np.array([[2**53 + 1, 1, 0.5]])), ValueError, "whole"),
        (lambda: Graph.from_edges(np.ma.masked_equal([[0, 1]], 1)), ValueError, "masked"),
        (lambda: Graph.from_arrays([0], [1, 2]), ValueError, "equally long"),
        (lambda: Graph.from_arrays([0], [1], 2.0), ValueError, "equally long"),
        (lambda: Graph.from_arrays([[0]], [[1]]), ValueError, "one dimension"),
        (lambda: Graph.from_arrays([0.5], [1]), TypeError, "integers"),
        (lambda: Graph.from_arrays([0], [2], nodes=2), ValueError, "position 2"),
        (lambda: Graph.from_arrays(*np.broadcast_to(0, (2, 10**15))), fdsp.TooLarge, "needs"),
    ],
)
def test_bad_arguments(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_immutable_value():
    matrix = sparse.csr_array(MATRIX, dtype=float)
    graph = Graph(matrix)
    for other in matrix, graph.to_scipy():
        other.data[:], other.indices[:], other.indptr[:] = 0, 0, 0
    with pytest.raises(AttributeError):
        graph.directed = False
    assert graph == Graph(EDGES) == copy.deepcopy(graph) == pickle.loads(pickle.dumps(graph, 0))
    relabelled = Graph.from_arrays(*np.array(EDGES).T, nodes=["a", "b", "c"])
    for other in Graph(EDGES[1:]), Graph(2 * MATRIX), Graph(MATRIX.T), relabelled, EDGES:
        assert graph != other
    assert Graph(2) != Graph(2, directed=False)


@pytest.mark.parametrize("lowest", [0, 1, 40, 10**12, -7, -(2**63), 2**63 - 10**5])
@pytest.mark.parametrize("span", [5, 150, 10**5])
def test_integer_labels_are_sorted_wherever_they_lie(lowest, span):
    ends = np.random.default_rng(span).integers(span, size=(50, 2)) + lowest
    graph = Graph.from_edges(ends)
    assert graph.nodes == tuple(sorted(set(ends.ravel().tolist())))
    assert {edge[:2] for edge in graph.edges()} == set(map(tuple, ends.tolist()))
