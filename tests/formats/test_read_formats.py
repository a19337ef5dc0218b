"""`read_graph` on the formats that declare their size: Matrix Market, DIMACS and METIS."""

import gzip
import io

import numpy as np
import pytest
import scipy.io
from scipy import sparse

from fdsp import FormatError, TooLarge, read_graph

COORDINATE = "%%MatrixMarket matrix coordinate real general\n"
FILES = {
    "mtx": "%%MatrixMarket matrix coordinate real symmetric\n% a\n4 4 2\n2 1 5\n\n4 2 0.5\n",
    "dimacs": "c a\np sp 4 5\na 1 2 5\na 2 1 5\nc b\na 2 4 0.5\na 4 2 9\na 4 2 0.5\n",
    "metis": "% a\n4 2 1\n2 5\n1 5 4 0.5\n% b\n\n2 0.5\n",
}
MATRIX = np.array([[0, 5, 0, 0], [5, 0, 0, 0.5], [0, 0, 0, 0], [0, 0.5, 0, 0]])


def read(content, format=None, **options):
    return read_graph(io.StringIO(content), format=format, **options)


@pytest.mark.parametrize(("format", "suffix"), [("mtx", "x"), ("dimacs", "x"), ("metis", "GRAPH")])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_each_format_is_found_and_keeps_isolated_nodes(tmp_path, format, suffix, encoding):
    path = tmp_path / f"a.{suffix}.gz"
    path.write_bytes(gzip.compress(FILES[format].replace("\n", " \r\n").encode(encoding)))
    graph = read_graph(path)
    assert (graph.nodes, graph.directed) == ((1, 2, 3, 4), format == "dimacs")
    np.testing.assert_array_equal(graph.to_scipy().toarray(), MATRIX)


@pytest.mark.parametrize("format", FILES)
def test_options(format):
    graph = read(FILES[format], format, weight=False, directed=True, labels=str)
    assert (graph.nodes, graph.edge_count) == (("1", "2", "3", "4"), 4)
    np.testing.assert_array_equal(graph.to_scipy().toarray(), MATRIX > 0)
    commas = read(FILES[format].replace("0.5", "0,5"), format)
    np.testing.assert_array_equal(commas.to_scipy().toarray(), MATRIX)
    with pytest.raises(ValueError, match="columns are fixed"):
        read(FILES[format], format, weight=2)


@pytest.mark.parametrize("layout", [np.asarray, sparse.coo_array])
@pytest.mark.parametrize("symmetry", ["general", "symmetric"])
@pytest.mark.parametrize("dtype", [int, float])
def test_what_scipy_writes(layout, symmetry, dtype):
    rng = np.random.default_rng(0)
    matrix = (100 * rng.random((9, 9)) * (rng.random((9, 9)) < 0.3)).astype(dtype)
    matrix = matrix + matrix.T if symmetry == "symmetric" else matrix
    file = io.BytesIO()
    scipy.io.mmwrite(file, layout(matrix), symmetry=symmetry)
    found = read(file.getvalue().decode()).to_scipy()
    assert found.nnz == np.count_nonzero(matrix)
    np.testing.assert_array_equal(found.toarray(), matrix)


@pytest.mark.parametrize(
    ("format", "content", "options", "edges"),
    [
        ("mtx", COORDINATE + "2 2 3\n1 2 5\n1 2 3\n2 1 0\n", {}, [(1, 2, 3), (2, 1, 0)]),
        ("mtx", COORDINATE + "2 2 1\n1 2 -5\n", {"weight": False}, [(1, 2, 1)]),
        ("mtx", COORDINATE.replace("real", "integer") + "2 2 1\n1 2 1.5\n", {}, [(1, 2, 1.5)]),
        ("mtx", COORDINATE.replace("real", "pattern") + "2 2 1\n1 2\n", {}, [(1, 2, 1)]),
        ("mtx", COORDINATE.replace("coordinate", "array") + "2 2\n0\ninf\n3\n0\n", {}, [(1, 2, 3)]),
        ("mtx", COORDINATE + "0 0 0\n", {}, []),
        ("metis", "3 1\n2\n1\n", {}, [(1, 2, 1)]),
        ("metis", "2 1 111 2\n9 8 7 2 4\n9 8 7 1 4\n", {}, [(1, 2, 4)]),
        ("metis", "1 1\n1\n", {}, [(1, 1, 1)]),
        ("metis", "0 0\n", {}, []),
        ("dimacs", "p sp 0 0\n", {}, []),
    ],
)
def test_corners(format, content, options, edges):
    assert list(read(content, format, **options).edges()) == edges


@pytest.mark.parametrize(
    ("format", "content", "line", "cause"),
    [
        ("dimacs", "p sp 2 1\na 0 1 4\n", 2, "numbered from 1 to 2"),
        ("dimacs", "p sp 2 1\na 1 3 4\n", 2, "no node 3"),
        ("dimacs", "p sp 2 2\na 1 2 4\n", 2, "cut short"),
        ("dimacs", "p sp 2 1\na 1 2 4\na 2 1 4\nc\n", 3, "more than the 1 arcs"),
        ("dimacs", "p sp 2 1\na 1 2\n", 2, "expected 'a TAIL HEAD WEIGHT'"),
        ("dimacs", "p sp 2 1\na 1 2 -4\n", 2, "negative"),
        ("dimacs", "c\na 1 2 4\n", 2, "expected 'p sp"),
        ("mtx", COORDINATE + "%\n%\n2 2 2\n1 2 1\n3 1 1\n", 6, "no node 3"),
        ("mtx", COORDINATE + "2 2 1\n0 1 1\n", 3, "no node 0"),
        ("mtx", COORDINATE + "2 2 2\n1 2 1\n", 3, "cut short"),
        ("mtx", COORDINATE + "2 2 1\n1 2 1\n2 1 1\n", 4, "more than the 1 entries"),
        ("mtx", COORDINATE + "2 2 1\n1 2 1 7\n", 3, "expected 3 fields"),
        ("mtx", COORDINATE + "2 2 1\n1 2 1km\n", 3, "not a finite number"),
        ("mtx", COORDINATE + "2 2 1\n1 2 -1\n", 3, "negative"),
        ("mtx", COORDINATE + "2 3 0\n", 2, "square"),
        ("mtx", COORDINATE.replace("real", "complex") + "2 2 0\n", 1, "no lengths"),
        ("mtx", "1 2\n", 1, "expected a line such as"),
        ("metis", "3 2\n2\n1 3\n1\n", 4, "node 3 lists 1, but 1 does not list 3"),
        ("metis", "2 1 1\n2 4\n1 5\n", 2, "with the same weight"),
        ("metis", "2 1 1\n2\n", 2, "no weight"),
        ("metis", "2 1\n0\n", 2, "no node 0"),
        ("metis", "3 2\n2\n1 3\n", 3, "cut short"),
        ("metis", "2 1\n2\n1\n1\n", 4, "more lines"),
        ("metis", "2 1 7\n", 1, "expected 'NODES EDGES"),
    ],
)
def test_a_fault_is_named_with_its_line(format, content, line, cause):
    with pytest.raises(FormatError, match=cause) as caught:
        read(content, format)
    assert caught.value.line == line


@pytest.mark.parametrize(("nodes", "edges"), [(10**13, 0), (2, 10**15), (10**39, 10**39)])
@pytest.mark.parametrize(
    ("format", "header"),
    [("dimacs", "p sp {0} {1}\n"), ("metis", "{0} {1}\n"), ("mtx", COORDINATE + "{0} {0} {1}\n")],
)
def test_a_header_that_asks_for_too_much_is_refused_before_the_rest(format, header, nodes, edges):
    with pytest.raises(TooLarge, match=f"with {nodes:,} nodes and {edges:,} edges"):
        read(header.format(nodes, edges) + "not even valid\n", format)
