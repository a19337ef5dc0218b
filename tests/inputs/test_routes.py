"""One input gives one graph, as tuples, an array, a frame, Parquet or a workbook."""

import io
import tracemalloc
import uuid
from datetime import date, timedelta
from math import nan

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from openpyxl.styles import Font
from readings import Refused, Warns, check, played

from fdsp import DynamicSSSP, Graph, read_graph


def parquet(table):
    if isinstance(table, pd.DataFrame):
        return io.BytesIO(table.to_parquet())
    pq.write_table(table, file := io.BytesIO())
    return io.BytesIO(file.getvalue())


def workbook(rows, change=lambda sheet: None):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    change(book.active)
    book.save(file)
    return io.BytesIO(file.getvalue())


@pytest.mark.parametrize(
    "label", [lambda i: uuid.UUID(int=i), lambda i: date(2024, 1, i), lambda i: (i, 0), bytes, str]
)
def test_a_stream_keeps_the_labels_of_a_frame(label):
    frame = pd.DataFrame({"u": [label(1), label(2)], "v": [label(2), label(3)]})
    assert played(frame).nodes == Graph(frame).nodes == (label(1), label(2), label(3))


@pytest.mark.parametrize("gap", [nan, None, pd.NA, np.float32("nan")])
def test_a_missing_end_joins_no_edges_in_silence(gap):
    edges = [("a", "b"), ("b", gap), (gap, "c")]
    with pytest.warns(match="in edge 1 is taken for a node"):
        Graph(edges)
    with pytest.warns(match="in edge 1 is taken for a node"):
        DynamicSSSP().update(insert=iter(edges))


def test_the_index_of_itertuples():
    frame = pd.DataFrame({"u": [5, 6], "v": [6, 7]})
    check(lambda: Graph(frame.itertuples()), Warns("index=False"))
    check(lambda: Graph(frame.itertuples(index=False)), "5>6 6>7")


@pytest.mark.parametrize(
    "span", [timedelta(minutes=4), pd.Timedelta("4min"), np.timedelta64(4, "m")]
)
def test_a_duration_is_a_weight_in_seconds(span):
    check(lambda: Graph([("a", "b", span)]), "a>b:240")
    check(lambda: Graph.from_arrays(["a"], ["b"], np.array([span])), "a>b:240")


def test_arrays_of_edges():
    edges = np.array([[0, 1], [1, 2], [2, 5], [5, 0]])
    for array in (edges, edges.T):
        check(lambda array=array: Graph(array), "0>1 1>2 2>5 5>0")
        (structure := DynamicSSSP()).update(insert=array)
        check(structure.graph, "0>1 1>2 2>5 5>0")
    check(lambda: Graph(edges[:2]), Warns("may be two edges", "0>1 1>0 1>1:2"))
    check(lambda: Graph(edges[:2].astype(float)), "0>1 1>0 1>1:2")
    check(lambda: Graph(pd.DataFrame([[0, 1], [0, 0]])), Warns("adjacency matrix"))
    with pytest.warns(match="may be three"):
        DynamicSSSP().update(insert=edges[:3].T)


def test_a_graph_is_a_batch():
    structure = DynamicSSSP([("a", "b", 2)])
    structure.update(insert=Graph([("b", "c", 3)], directed=False))
    check(structure.graph, "a>b:2 b=c:3")


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame({"parent": [0, 0, 1], "km": [4, 5, 6]}, pd.RangeIndex(1, 4, name="child")),
        pd.DataFrame({"parent": [0, 0, 1], "km": [4, 5, 6]}, pd.Index([7, 2, 3], name="child")),
        pd.DataFrame({"km": [1.5, 2]}, pd.MultiIndex.from_tuples([("a", "b"), ("b", "c")])),
        pd.DataFrame({"u": ["a", "b"], "v": ["b", "c"]}, [9, 4]),
        pd.DataFrame([[0, 2], [3, 0]], ["a", "b"], ["a", "b"]),
        pd.DataFrame({"u": [b"\0\1", b"\2"], "v": [b"\2", b"\3"], "a": [5, 6], "km": [1, 2]}),
    ],
)
def test_parquet_is_read_as_its_frame(frame):
    assert read_graph(parquet(frame)) == Graph(frame)


def test_odd_columns():
    wide = pl.DataFrame({"u": [1, 2**100], "v": [2, 1]}, {"u": pl.Int128, "v": pl.Int128})
    check(lambda: Graph(wide), f"1>2 {2**100}>1")
    twice = pa.table([[1], [2], [3]], names=["u", "v", "v"])
    for source in (twice, parquet(twice), twice.to_pandas()):
        check(lambda source=source: read_graph(source), Refused("2 columns are called 'v'"))
    nested = pa.table({"from": ["a"], "to": [["b"]], "p": ["x"], "q": ["y"]})
    check(lambda: read_graph(parquet(nested)), Refused("explode"))


def test_an_unused_column_of_parquet_is_not_unpacked():
    count, pool = 20_000, pa.default_memory_pool()
    note = pa.DictionaryArray.from_arrays(np.zeros(count, np.int32), ["x" * 100_000])
    table = pa.table({"from": np.arange(count), "to": np.arange(count) + 1, "note": note})
    pq.write_table(table, file := io.BytesIO(), store_schema=False)
    before = pool.max_memory()
    tracemalloc.start()
    try:
        assert read_graph(io.BytesIO(file.getvalue())).edge_count == count
        assert tracemalloc.get_traced_memory()[1] + pool.max_memory() - before < 100 << 20
    finally:
        tracemalloc.stop()


def test_workbooks():
    header = ["from", "to", "km", "note"]
    check(lambda: read_graph(workbook([header, ["a", "b", 2], ["b", "c", 3, "x"]])), "a>b:2 b>c:3")
    check(lambda: read_graph(workbook([header, ["a", "b", "=1+1"]])), Refused("=1\\+1.*formula"))
    check(lambda: read_graph(workbook([header, ["a", "b", 2, "=1+1"]])), "a>b:2")
    check(lambda: read_graph(workbook([header, ["=A1", "b", 2]])), Refused("formula"))

    def format_last_column(sheet):
        for row in range(1, 4):
            sheet.cell(row, 16_384).font = Font(bold=True)

    book = workbook([header, ["a", "b", timedelta(minutes=1)]], format_last_column)
    check(lambda: read_graph(book), "a>b:60")


STREETS = pd.DataFrame(
    {"from": [*"abc"], "to": [*"bcd"], "km": [1, 2, 3], "oneway": ["no", "no", "yes"]}
)


def extended(start, rows, **options):
    (structure := DynamicSSSP(start, **options)).update(insert=rows)
    return structure.graph()


@pytest.mark.parametrize("start", [STREETS[:1], Graph(STREETS[:1])], ids=["frame", "graph"])
def test_a_one_way_row_after_two_way_rows_names_ways_out_that_work(start):
    structure = DynamicSSSP(start)
    with pytest.raises(ValueError, match=r"row 1 leads one way by 'oneway'.*directed=True.*drop"):
        structure.update(insert=STREETS[1:])
    check(structure.graph, "a=b")
    assert extended(start, STREETS[1:], directed=True) == Graph(STREETS)
    check(lambda: extended(start, STREETS[1:].drop(columns="oneway")), "a=b b=c:2 c=d:3")
    check(lambda: extended(start, STREETS[1:2]), "a=b b=c:2")
    check(lambda: extended(start, STREETS[:0]), "a=b")


def test_a_structure_that_was_asked_to_be_undirected_takes_one_way_rows():
    check(lambda: extended(Graph(STREETS[1:]), STREETS[2:], directed=False), "b=c:2 c=d:3")
    check(lambda: extended(STREETS[:1], STREETS[2:], directed=False), "a=b c=d:3")


@pytest.mark.parametrize("frame", [pd.DataFrame, lambda rows: pl.DataFrame(rows, orient="row")])
def test_columns_with_no_names_keep_their_roles_in_a_batch(frame):
    start = Graph.from_frame(frame([("a", "b")]), columns=(1, 0))
    check(lambda: extended(start, frame([("b", "c")])), "b>a c>b")
