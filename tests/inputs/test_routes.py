"""One input gives one graph, as tuples, an array, a frame, Parquet or a workbook."""

import io
import tracemalloc
import uuid
from datetime import date, timedelta
from math import nan

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from openpyxl.styles import Font
from readings import Refused, Warns, check, file_of, heard, played, suggestions

from fdsp import DynamicSSSP, Graph, InputWarning, read_graph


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


@pytest.mark.parametrize("gap", [nan, None, pd.NA, np.float32("nan"), np.datetime64("NaT", "s")])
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


@pytest.mark.parametrize("form", [tuple, np.array])
def test_three_tails_and_three_heads_are_in_doubt(form):
    edges = form(np.nonzero(np.eye(4, k=1)))
    check(lambda: extended(0, edges), Warns(r"list\(edges\).*transpose", "0>1:2 1>2:3"))
    check(lambda: extended(0, list(edges)), "0>1:2 1>2:3")
    check(lambda: extended(0, np.transpose(edges)), "0>1 1>2 2>3")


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


@pytest.mark.parametrize(
    ("name", "first", "later", "expected"),
    [
        ("flow", None, "both", Warns("'flow'")),
        ("type", None, "Undirected", "a>b b=c"),
        ("status", "open", "closed", Warns("'status'", "a>b b>c")),
        ("value", 1, 7, Warns("'value'", "a>b b>c")),
        ("km", None, 4, "a>b b>c:4"),
        ("what", "add", "remove", Warns("'what'", "a>b b>c")),
        ("grade", "A", "B", "a>b b>c"),
    ],
)
def test_a_batch_may_show_what_the_first_rows_did_not(name, first, later, expected):
    start = Graph(pd.DataFrame({"from": ["a"], "to": ["b"], name: [first]}))
    check(
        lambda: extended(start, pd.DataFrame({"from": ["b"], "to": ["c"], name: [later]})), expected
    )


def test_the_argument_of_a_batch_says_what_happens_to_its_rows():
    log = pd.DataFrame({"from": [*"aba"], "to": [*"bcb"], "op": ["add", "add", "delete"]})
    (structure := DynamicSSSP(log[:2])).update(delete=log[2:])
    check(structure.graph, "b>c")


def test_a_role_that_was_turned_off_stays_so_in_a_batch():
    frame = pd.DataFrame({"from": [*"ab"], "to": [*"bc"], "flow": [None, "both"], "km": [1, 4]})
    start = Graph.from_frame(frame[:1], weight=False, direction=False)
    check(lambda: extended(start, frame[1:]), "a>b b>c")


def test_a_row_of_osmnx_is_one_arc_in_any_company():
    street = {"osmid": 5, "oneway": False, "length": 3}
    streets = nx.MultiDiGraph([(1, 2, street), (2, 1, street)])
    listed = nx.to_pandas_edgelist(streets)
    frame = listed.rename(columns={"source": "u", "target": "v"})
    flooded = frame[["u", "v", "oneway"]].assign(depth=1.5)
    for start, rows in ((frame, flooded), (streets, listed), (listed, listed)):
        (structure := DynamicSSSP(start, weight="length")).update(close=rows[:1])
        check(structure.graph, "2>1:3")


def test_a_networkx_graph_is_a_batch_of_its_edges():
    grid = nx.grid_2d_graph(2, 2)  # whose nodes look like edges
    (structure := DynamicSSSP()).update(insert=grid)
    assert set(structure.graph().to_networkx().edges) == set(grid.to_directed().edges)
    structure.update(delete=grid)
    assert structure.graph().edge_count == 0


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("from,to,km,twoway / a,b,9,yes / b,a,2,yes", Warns("second row", "a=b:2")),
        ("from,to,km,direction / a,b,9,both / b,a,2,both", Warns("second row", "a=b:2")),
        ("from,to,restriction / a,b,one-way / b,c,", Warns("'restriction'", "a>b b>c")),
        ("from,to,kind / a,b,1-way / b,c,2-way", Warns("'kind'", "a>b b>c")),
        ("from,to,notes / a,b,new / b,c,open in both directions", Warns("'notes'", "a>b b>c")),
        ("from,to,oneway,dir / a,b,yes,backward / b,c,no,forward", Warns("'dir'", "a>b b=c")),
        ("from,to,oneway,dir / a,b,yes,N / b,c,no,SW", "a>b b=c"),
        ("from,to,sense / a,b,reverse / b,c,normal", Warns("'sense'", "a>b b>c")),
        ("from,to,km,restricted / a,b,1,1 / b,c,1,", Warns("'restricted'", "a>b b>c")),
        ("from,to,sidewalk / a,b,both / b,c,left", "a>b b>c"),
        ("site_a,site_z,km / a,b,1", Warns("directed=", "a>b")),
        ("city,other_city,km / a,b,1", Warns("directed=", "a>b")),
    ],
)
@pytest.mark.parametrize("source", [file_of, lambda rows: pd.read_csv(file_of(rows))])
def test_what_may_be_two_way_is_not_passed_over(rows, expected, source):
    check(lambda: read_graph(source(rows)), expected)
    graph, said = heard(lambda: read_graph(source(rows)))
    assert read_graph(source(rows), **graph.reading.options) == graph
    for options in suggestions("".join(said)):
        heard(lambda options=options: read_graph(source(rows), **options))


@pytest.mark.parametrize("name", ["is_deleted", "closed"])
def test_true_does_not_insert_under_a_name_that_says_otherwise(name):
    rows = f"from,to,{name} / a,b,false / b,c,false / a,b,true"
    check(lambda: played(file_of(rows), action=name), Refused("actions="))
    check(lambda: played(file_of(rows), actions={"true": "delete", "false": "insert"}), "b>c")


def test_a_dash_in_the_column_of_tails_marks_no_deletion():
    check(lambda: read_graph(file_of("from,to / -,b / a,b")), Warns("may mean that there is none"))


def test_a_batch_in_another_unit_is_named():
    roads = DynamicSSSP(pd.DataFrame({"from": ["a"], "to": ["b"], "km": [3]}))
    later = pd.DataFrame({"from": ["b"], "to": ["c"], "miles": [2]})
    with pytest.warns(InputWarning, match="under 'miles'.*rename the column to 'km'"):
        roads.update(later)
    for name in ("km", "KM", "weight"):
        roads.update(later.rename(columns={"miles": name}))
    assert roads.distance("a", "c") == 5
