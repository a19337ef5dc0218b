"""Trips from TNTP files and from tables."""

import gzip
import pickle
from io import StringIO

import numpy as np
import pandas as pd
import pytest

import fdsp

NET = """<NUMBER OF ZONES> 3
<NUMBER OF NODES> 4
<FIRST THRU NODE> {}
<NUMBER OF LINKS> 5
<END OF METADATA>
1 2 9 1 1 ;
2 3 9 1 1 ;
1 4 9 1 5 ;
4 3 9 1 5 ;
4 1 9 1 1 ;
"""
TRIPS = """<NUMBER OF ZONES> 3
<TOTAL OD FLOW> 118.5
<END OF METADATA>

~ a comment
Origin 1
  1 : 100.0;  2 : 7.0;
  3 : 10.0;
Origin\t2
  1 : 0.0;  3 : 1.5;
Origin 3
"""
TABLE = "origin,destination,trips\n1,1,100\n1,2,7\n1,3,4\n2,3,1.5\n1,3,6\n"


def loads(source, first_through=4, labels=None, **options):
    text = StringIO(NET.format(first_through))
    net = fdsp.read_graph(text, zones="split", labels=labels)
    return fdsp.DynamicSSSP(net).loads(net, fdsp.read_demand(source, net, **options)).tolist()


@pytest.mark.parametrize("text", [TRIPS, TABLE], ids=["tntp", "table"])
@pytest.mark.parametrize("labels", [None, str])
def test_one_script_serves_files_with_and_without_restricted_zones(text, labels):
    assert loads(StringIO(text), 4, labels) == [7, 1.5, 10, 10, 0]
    assert loads(StringIO(text), 1, labels) == [17, 11.5, 0, 0, 0]


def test_tables_of_every_kind(tmp_path):
    frame = pd.read_csv(StringIO(TABLE))
    frame.to_parquet(tmp_path / "trips.parquet")
    (tmp_path / "trips.tntp.gz").write_bytes(gzip.compress(TRIPS.encode()))
    gmns = frame.set_axis(["o_zone_id", "d_zone_id", "volume"], axis=1).assign(distance=3)
    sources = [frame, gmns, StringIO(gmns.iloc[:, ::-1].to_csv(index=False, sep=";"))]
    for source in [*sources, *tmp_path.iterdir()]:
        assert loads(source) == [7, 1.5, 10, 10, 0]
    odd = frame.set_axis(["home", "work", "cars"], axis=1).assign(bikes=1)
    assert loads(odd, columns=("home", "work"), weight="cars") == [7, 1.5, 10, 10, 0]
    assert loads(frame[["origin", "destination"]]) == [1, 1, 2, 2, 0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TRIPS.replace("7.0", "-7"), "line 7: trips must be"),
        (TRIPS.replace("7.0", "nan"), "line 7"),
        (TRIPS.replace("3 : 10.0", "3 10.0"), "line 8: expected 'destination : trips;'"),
        (TRIPS.replace("3 : 10.0", "9 : 10.0"), "line 8: the zone 9 is not a node"),
        (NET.format(1), "line 6: expected 'Origin'.*_trips"),
        (TABLE.replace("1.5", "-1"), "line 5"),
        (TABLE.replace("2,3", "8,3"), "row 3: the zone 8 is not a node"),
    ],
)
def test_a_fault_is_named(text, words):
    with pytest.raises(fdsp.FormatError, match=words):
        loads(StringIO(text))


@pytest.mark.parametrize("above", ["sep=,\n", "# Trips of a day\n"])
def test_the_header_need_not_be_the_first_line(above):
    assert loads(StringIO(above + TABLE)) == [7, 1.5, 10, 10, 0]


@pytest.mark.parametrize("text", ["", "origin,destination,trips\n"])
def test_a_file_without_trips_warns(text):
    with pytest.warns(fdsp.InputWarning, match="no trips"):
        assert loads(StringIO(text)) == [0] * 5


def test_a_matrix():
    text = ",1,2,3\n1,100,7,10\n2,0,0,1.5\n3,0,0,0\n"
    frame = pd.read_csv(StringIO(text), index_col=0).rename(columns=int)
    for source in (StringIO(text), frame):
        assert loads(source) == [7, 1.5, 10, 10, 0]
    assert loads(StringIO(f"Trips of a day\n{text}"), format="matrix", skip=1)[0] == 7


def test_the_call_in_a_warning_works():
    text = "1 2 7\n1 3 10\n2 3 1.5\n".replace("\n", " 4\n")
    with pytest.warns(fdsp.InputWarning) as caught:
        guessed = loads(StringIO(text))
    pins = str(caught[0].message).rpartition("read_demand(...,")[2]
    assert loads(StringIO(text), **eval(f"dict({pins}")) == guessed


def test_a_file_that_is_cut_short_warns():
    with pytest.warns(fdsp.InputWarning, match="declares 118.5 trips and has 107"):
        loads(StringIO(TRIPS[: TRIPS.index("  3 : 10")]))


def test_anaheim(data):
    net = fdsp.read_graph(data / "Anaheim_net.tntp", zones="split")
    demand = fdsp.read_demand(data / "Anaheim_trips.tntp", net)
    assert demand.total == pytest.approx(104694.4)
    assert np.array_equal(demand.destinations, np.negative(demand.origins))


def test_a_length_is_not_taken_for_trips_in_silence():
    net, rows = fdsp.Graph([("a", "b")]), "origin,destination,km\na,b,9\n"
    for source in (StringIO(rows), pd.read_csv(StringIO(rows))):
        with pytest.warns(fdsp.InputWarning, match="'km' is taken for the number of trips"):
            assert fdsp.read_demand(source, net).total == 9
    assert fdsp.read_demand(StringIO(rows), net, weight="km").total == 9
    assert fdsp.read_demand(StringIO(rows), net, weight=False).total == 1


def test_copies_of_a_graph_know_its_split_zones():
    head = "<NUMBER OF NODES> 3\n<FIRST THRU NODE> 3\n<NUMBER OF LINKS> 2\n<END OF METADATA>\n"
    net = fdsp.read_graph(StringIO(head + "1 3 9 8 7;\n3 2 9 8 7;"), zones="split", weight=False)
    for copy in (pickle.loads(pickle.dumps(net)), fdsp.Graph(net, weight=None)):
        demand = fdsp.read_demand(StringIO("origin,destination,trips\n1,2,5\n"), copy)
        assert list(demand.destinations) == [-2]


def test_negative_trips_suggest_no_option_of_graphs():
    with pytest.raises(fdsp.FormatError, match=r"line 2.*is negative") as refusal:
        fdsp.read_demand(StringIO("origin,destination,trips\n1,2,-5\n"), fdsp.Graph([(1, 2)]))
    assert "negative=" not in str(refusal.value)


def test_only_a_reading_splits_zones():
    net = fdsp.Graph([(1, 2), (2, -1)])
    with pytest.warns(fdsp.InputWarning, match="if the zones were split"):
        demand = fdsp.read_demand(StringIO("origin,destination,trips\n2,1,5\n"), net)
    assert list(demand.destinations) == [1]
