"""Small inputs that graph libraries are known to misread, each with its right answer.

Parallel and closed edges in a structure, and trials, are in ``tests/structure``.
"""

import io
from datetime import UTC, datetime, timedelta
from math import inf

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
from readings import Refused, Warns, check, file_of, heard, played
from scipy import sparse
from scipy.io import mmwrite

import fdsp
from fdsp import DynamicSSSP, Graph, InputWarning, read_graph, read_updates

TABLES = {
    **{
        f"from,to,{name} / a,b,1.5 / b,c,2": "a>b:1.5 b>c:2"
        for name in ("km", "Minutes", "travel_time", "length_m")
    },
    "# Directed, weighted / 0 1 3 / 1 2 4": "0>1:3 1>2:4",
    "a b {'weight': 2.5} / b c {'weight': 1}": "a>b:2.5 b>c",
    "a b 2.5 / b c 1": Warns("weight=2", "a>b b>c"),
    "station1,station2,line,time / 11,163,1,2 / 163,212,2,3": Warns(
        "'time', 'line'", "11>163 163>212"
    ),
    "OBJECTID,FNODE_,TNODE_,LENGTH / 1,10,11,2.5 / 2,11,12,4": "10>11:2.5 11>12:4",
    "id,a,b,length / 1,10,11,2.5 / 2,11,12,4": Warns("directed=", "10>11:2.5 11>12:4"),
    "id,a,b,length / 1,1,2,2.5 / 2,2,3,4": Warns("directed=", "1>2:2.5 2>3:4"),
    "1300 7 9 / 1320 7 4 / 1320 9 4": Warns(r"columns=\(1, 2\)"),
    "Source,Target,Type / a,b,Undirected / b,c,Undirected": "a=b b=c",
    "Source,Target,Type / a,b,Undirected / b,c,Directed": "a=b b>c",
    "id,source,target,cost,reverse_cost / 1,1,2,4,4 / 2,2,3,3,-1 / 3,3,1,20,20": (
        "1=2:4 2>3:3 3=1:20"
    ),
    "rock ann / #jazz bob / bob ann": Warns("#jazz bob.*comments=False", "rock>ann bob>ann"),
    "source,target / 1,2 / #python,2 / 3,4": "1>2 #python>2 3>4",
    'from,to,"length\n(km)" / a,b,2.5': "a>b:2.5",
    ",a,b,c / a,0,2,0 / b,0,0,3 / c,1,0,0": "a>b:2 b>c:3 c>a",
    ",x,y,z / a,0,1,0 / b,1,0,1": Refused("matrix"),
}


@pytest.mark.parametrize("rows", TABLES)
def test_table(rows):
    check(lambda: read_graph(file_of(rows)), TABLES[rows])


def test_csv_is_split_at_commas():
    check(lambda: read_graph(file_of("1,2,x;y / 3,4,z;w"), format="csv", columns=(0, 1)), "1>2 3>4")


def test_unsigned_integers_as_scipy_writes_them():
    mmwrite(file := io.BytesIO(), sparse.coo_array(np.array([[0, 3], [0, 0]], np.uint64)))
    assert b"unsigned-integer" in file.getvalue()
    check(lambda: read_graph(io.BytesIO(file.getvalue())), "1>2:3")


@pytest.fixture
def roads():
    graph = nx.DiGraph()
    graph.add_weighted_edges_from([("a", "b", 100), ("b", "c", 100), ("a", "c", 900)], "length")
    return graph


def test_a_misspelt_attribute_is_refused(roads):
    with pytest.raises(ValueError, match=r"'lenght'.*there are 'length'"):
        DynamicSSSP(roads, weight="lenght")
    assert DynamicSSSP(roads, weight="length").distance("a", "c") == 200


def test_an_attribute_that_one_edge_lacks_warns(roads):
    del roads["a"]["c"]["length"]
    with pytest.warns(InputWarning, match="1 of 3 edges have no 'length'") as caught:
        DynamicSSSP(roads, weight="length")
    assert caught[0].filename == __file__


def test_an_attribute_that_may_be_the_weight_warns(roads):
    check(lambda: Graph(roads), Warns("weight='length'.*weight=None", "a>b b>c a>c"))
    check(lambda: Graph(roads, weight=None), "a>b b>c a>c")


def test_the_name_of_a_weight_is_not_ignored():
    graph = read_graph(file_of("from,to,km,minutes / a,b,1,5"), weight="km")
    with pytest.raises(ValueError, match="read it with weight='minutes'"):
        DynamicSSSP(graph, weight="minutes")
    assert DynamicSSSP(graph, weight="km").distance("a", "b") == 1


def test_weights_that_are_text():
    check(lambda: Graph(nx.DiGraph([("a", "b", {"weight": "2.5"})])), "a>b:2.5")


def test_a_masked_array_keeps_its_zeros():
    matrix = np.ma.masked_all((3, 3))
    matrix[0, 1], matrix[1, 2], matrix[0, 2] = 0, 2, 7
    assert DynamicSSSP(matrix).distances(0).tolist() == [0, 0, 2]


@pytest.mark.parametrize("library", [pl, pd])
def test_a_frame_of_three_rows_and_three_columns_has_three_edges(library):
    frame = library.DataFrame({"source": [0, 1, 2], "target": [1, 2, 0], "weight": [5, 6, 7]})
    check(lambda: DynamicSSSP(frame).graph(), "0>1:5 1>2:6 2>0:7")


@pytest.mark.parametrize("column", [list, np.array, pd.Series, pl.Series])
def test_strings_in_from_arrays(column):
    check(lambda: Graph.from_arrays(column(["a", "b"]), column(["b", "c"]), [2, 3]), "a>b:2 b>c:3")


def test_the_edges_of_a_multigraph_keep_their_weights_and_keys():
    lines = nx.MultiDiGraph([("s", "t", {"weight": 3}), ("s", "t", {"weight": 5})])
    structure = DynamicSSSP()
    structure.update(insert=lines.edges)
    assert structure.distance("s", "t") == 3
    structure.remove_edge("s", "t", 0)
    assert structure.distance("s", "t") == 5
    with pytest.raises(ValueError, match="a key, not a weight"):
        structure.update(insert=lines.edges("s", keys=True))


def test_an_edge_that_comes_back_without_its_weight():
    start = [("a", "b", 2), ("b", "c", 4)]
    check(lambda: played(file_of("- a b / + a b"), start), Warns("close and open", "a>b b>c:4"))
    check(lambda: played(file_of("- a b / + a b"), start[:1]), Warns("close and open", "a>b"))
    check(lambda: played(file_of("close a b / open a b"), start), "a>b:2 b>c:4")


@pytest.mark.parametrize(
    ("on", "off"), [("added", "removed"), ("grant", "revoke"), ("open", "close")]
)
def test_action_words(on, off):
    rows = f"from,to,action / a,b,{on} / b,c,{on} / a,b,{off}"
    check(lambda: played(file_of(rows)), "b>c")
    check(lambda: played(file_of(f"{rows} / b,c,frobbed")), Refused("line 5.*'frobbed'"))
    check(lambda: read_graph(file_of(rows)), Refused("holds updates"))


def test_a_window_over_an_undirected_structure():
    log = "u v time / a b 0 / b a 50 / c d 70"
    check(lambda: played(file_of(log), directed=False, duration=60), "a=b c=d")
    check(lambda: played(file_of(f"{log} / c d 110"), directed=False, duration=60), "c=d")


@pytest.mark.parametrize(
    ("times", "doubted"),
    [
        ((1735516800000, 1735520400000, 1735725600000), False),
        ((20241230, 20241231, 20250101), False),
        ((45656.0, 45657.5, 45658.1), True),
    ],
)
def test_a_duration_is_converted_to_the_unit_of_the_times(times, doubted):
    rows = "from,to,time / a,b,{} / b,c,{} / c,d,{}".format(*times)
    span = timedelta(days=2) if times[0] < 1e9 else timedelta(hours=58)
    expected = Warns("time_unit='d'") if doubted else "b>c c>d"
    check(lambda: played(file_of(rows), duration=span), expected)
    if doubted:
        check(lambda: played(file_of(rows), duration=span, time_unit="d"), "b>c c>d")


@pytest.mark.parametrize("date", ["12/31/2024", "31.12.2024", "31/12/2024", "31-Dec-24"])
def test_dates(date):
    (update,) = read_updates(file_of(f"from,to,date / a,b,{date}"))
    assert update.time == datetime(2024, 12, 31, tzinfo=UTC).timestamp()


def test_only_dates_that_never_show_their_order_are_refused():
    rows = "from,to,date" + " / a,b,03/04/2024" * 500
    with pytest.raises(fdsp.FormatError, match="dayfirst=True"):
        list(read_updates(file_of(rows)))
    for last, month in (("13/04/2024", 4), ("04/13/2024", 3)):
        updates, said = heard(lambda last=last: list(read_updates(file_of(f"{rows} / a,b,{last}"))))
        assert (datetime.fromtimestamp(updates[0].time, UTC).month, said) == (month, [])


def test_a_weight_of_infinity_names_the_way_out():
    roads = DynamicSSSP([("a", "b", 2), ("b", "c", 1), ("a", "c", 5)])
    with pytest.raises(ValueError, match="close_edge"):
        roads.add_edge("a", "b", inf)
