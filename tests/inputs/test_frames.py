"""Frames of pandas, Polars and Arrow, as graphs, batches, streams and results."""

import subprocess
import sys
from datetime import datetime, timedelta

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from readings import Refused, Warns, check, played

from fdsp import DynamicAPSP, DynamicClosure, DynamicSSSP, Graph

LIBRARIES = {
    "pandas": pd.DataFrame,
    "pandas with arrow types": lambda columns: pa.table(columns).to_pandas(
        types_mapper=pd.ArrowDtype
    ),
    "polars": pl.DataFrame,
    "lazy polars": pl.LazyFrame,
    "arrow": pa.table,
    "arrow batch": pa.RecordBatch.from_pydict,
}
ENDS = {"from": ["a", "b"], "to": ["b", "c"]}


@pytest.fixture(params=LIBRARIES)
def frame(request):
    return LIBRARIES[request.param]


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        (ENDS | {"km": [1.5, 2]}, "a>b:1.5 b>c:2"),
        (ENDS | {"km": ["1,5", "2"]}, "a>b:1.5 b>c:2"),
        (ENDS | {"duration": [timedelta(minutes=1), timedelta(0)]}, "a>b:60 b>c:0"),
        (ENDS | {"oneway": [True, False]}, "a>b b=c"),
        (ENDS | {"tags": [[1], [2, 3]]}, "a>b b>c"),
        (ENDS | {"score": [3, 4]}, Warns("weight='score' for weights, or weight=None")),
        (ENDS | {"km": [1.5, None]}, Refused("row 1 of 'km', the weight is missing")),
        (ENDS | {"km": [1.5, -2]}, Refused("row 1 of 'km', the weight '-2' is negative")),
        (ENDS | {"op": ["add", "remove"]}, Refused("read_updates")),
        ({"u": [1, 2], "v": [2.0, 3.0]}, "1>2 2>3"),
        ({"u": [1, 2], "v": [2, None]}, Refused("row 1 of 'v', an end .* missing")),
        ({"u": ["a", "b"], "v": ["b", None]}, Refused("row 1 of 'v', an end .* missing")),
        ({"u": [1, 2], "v": ["2", "x"]}, Refused("one type")),
        ({"u": [], "v": []}, ""),
    ],
)
def test_a_frame_is_a_graph(frame, columns, expected):
    check(lambda: Graph(frame(columns)), expected)


def test_labels_keep_their_types_and_their_order(frame):
    assert Graph(frame({"u": ["7", "1"], "v": ["3", "7"]})).nodes == ("7", "3", "1")
    assert Graph(frame({"u": [7, 1], "v": [3, 7]})).nodes == (1, 3, 7)
    odd = frame({"u": ["é" * 9, ""], "v": [" x", "é" * 9]})
    assert Graph.from_frame(odd, ("u", "v")).nodes == ("é" * 9, " x", "")


def test_the_weight_of_a_structure_names_a_column(frame):
    roads = frame(ENDS | {"km": [1, 2], "minutes": [5, 7]})
    structure = DynamicAPSP(roads, weight="minutes")
    assert structure.distance("a", "c") == 12
    structure.update(insert=frame({"from": ["a"], "to": ["c"], "km": [1], "minutes": [9]}))
    assert structure.distance("a", "c") == 9
    assert DynamicClosure(roads).reachable("a", "c")  # to which the doubt makes no difference
    with pytest.raises(ValueError, match="no column is called 'miles'"):
        DynamicSSSP(roads, weight="miles")


def test_batches_with_keys(frame):
    lines = DynamicSSSP()
    lines.update(insert=frame({"u": ["s", "s"], "v": ["t", "t"], "key": [0, 1], "w": [3, 5]}))
    first = {"u": ["s"], "v": ["t"], "key": [0]}
    for action, distance in (("close", 5), ("reopen", 3), ("delete", 5)):
        lines.update(**{action: frame(first)})
        assert lines.distance("s", "t") == distance


def test_a_batch_keeps_the_column_of_keys_that_the_graph_had(frame):
    lines = {"u": ["s", "s"], "v": ["t", "t"], "line": ["bus", "tram"], "w": [3, 5]}
    structure = DynamicSSSP(Graph.from_frame(frame(lines), key="line"))
    structure.update(delete=frame({name: column[:1] for name, column in lines.items()}))
    assert structure.distance("s", "t") == 5


def test_a_batch_keeps_the_ends_that_the_graph_had(frame):
    structure = DynamicSSSP(Graph.from_frame(frame({"p": [2], "q": [1]}), columns=("q", "p")))
    structure.update(insert=frame({"p": [3], "q": [2]}))
    assert structure.distance(1, 3) == 2


def test_a_frame_is_a_stream(frame):
    log = frame(ENDS | {"sent_at": [datetime(2024, 1, 1), datetime(2024, 1, 3)]})
    check(lambda: played(log, duration=timedelta(days=1)), "b>c")


def test_the_index_of_pandas():
    roads = pd.DataFrame(ENDS | {"km": [1.5, 2]})
    for indexed in (roads.set_index(["from", "to"]), roads.set_axis(["r1", "r2"]), roads[::-1]):
        check(lambda indexed=indexed: Graph(indexed), "a>b:1.5 b>c:2")
    check(lambda: Graph(roads.astype({"from": "category", "to": "category"})), "a>b:1.5 b>c:2")
    check(lambda: Graph(pd.DataFrame([("a", "b", 2)])), Warns("weight=2", "a>b"))
    check(
        lambda: Graph(pd.DataFrame([[0, -1], [0, 0]], ["a", "b"], ["a", "b"])), Refused("negative")
    )


@pytest.mark.parametrize("library", ["pandas", "polars", "pyarrow"])
@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("labels", ["abc", (5, 1, 9)])
def test_to_frame_and_back(library, directed, labels):
    a, b, c = labels
    structure = DynamicSSSP(
        Graph.from_edges([(a, b, 2, 0), (a, b, 3, 1), (b, c, 4)], directed=directed)
    )
    structure.close_edge(a, b, 0)
    graph = structure.graph()
    frame = graph.to_frame(library)
    assert type(frame).__module__.startswith(library)
    back = Graph.from_frame(frame)
    assert (back.directed, [*back.all_edges()]) == (directed, [*graph.all_edges()])
    assert [type(edge[3]) for edge in back.all_edges() if edge[3] is not None] == [int, int]


def test_no_frame_library_is_imported_for_those_who_use_none():
    program = (
        "import io, sys, fdsp; graph = fdsp.read_graph(io.StringIO('a b'));"
        "fdsp.DynamicSSSP(graph).update({(1, 2)});"
        "assert not {'pandas', 'polars', 'pyarrow', 'narwhals', 'networkx'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
