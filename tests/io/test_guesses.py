"""Tables that can be read in two ways, and the options that say what any table means."""

import io
import pickle
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from readings import Refused, Warns, check, file_of, heard, played, suggestions

import fdsp
from fdsp import DynamicSSSP, Graph, read_graph

AB = "a>b:1.5 b>c:2"
MANY = " / ".join(f"x{i},y{i},1,{{word}}" for i in range(250))

TABLES = {
    "from,to,name,length / a,b,Elm,1.5 / b,c,Oak,2": AB,
    "from,to,km,oneway / a,b,9,no / b,a,2,no": Warns("one arc", "a=b:2"),
    "from,to,km,oneway / a,b,9,no / b,a,2,no / x,y,1,no": Warns("one arc", "a=b:2 x=y"),
    "u,v,key,oneway,length / 1,2,0,False,5 / 2,1,0,False,6 / 2,3,0,False,2": "1>2:5 2>1:6 2>3:2",
    "from,to,km,class / a,b,1,B / b,c,2,N / c,d,1,FT": Warns("'class'"),
    "from,to,oneway / a,b,N / b,c,N": Warns("'N' both", "a=b b=c"),
    "from,to,oneway / a,b,N / b,c,Y": "a=b b>c",
    "from,to,oneway / a,b,N / b,c,Y / c,d,FT": Warns("'N' none"),
    "from,to,oneway / a,b,yes / b,c,maybe": Refused("line 3.*'maybe'.*directions="),
    "FROMZONEID,FROMSTOPID,TOSTOPID,TOZONEID / 1,10,11,2 / 2,11,12,1": Warns("for the ends"),
    "from,to,km,restricted / a,b,1.5,yes / b,c,2,no": Warns("whatever 'restricted'", AB),
    "from,to,km,ow_flag / a,b,1.5,0 / b,c,2,0": Warns("whatever 'ow_flag'", AB),
    "from,to,km,status / a,b,1.5,built / b,c,2,planned": Warns("whatever 'status'", AB),
    "country,neighbour,km / a,b,1": Warns("directed=False"),
    "link_id,from_node_id,to_node_id,dir_flag / 1,a,b,1 / 2,b,c,-1": Warns("'dir_flag'", "a>b b>c"),
    "link_id,from_node_id,to_node_id,directed,dir_flag / 1,a,b,1,1 / 2,b,c,0,-1": "a>b b=c",
    "link_id,a_node,b_node,direction,distance / 1,1,2,0,5 / 2,2,3,-1,4": "1=2:5 3>2:4",
    "from,to,distance,time_ab,time_ba / a,b,2,, / b,c,3,,": "a>b:2 b>c:3",
    "depot,s1,s2 / a,12,7 / b,9,14": Warns("for the ends"),
    "Hero,Comic / Thor,Saga / Loki,Myth": Warns("header=True"),
    "from,to / %x,b / %_y,c / #-z,d / //w,e / ;v,f": "%x>b %_y>c #-z>d //w>e ;v>f",
    "from,to / a,b / # x, c": Warns("comments=False", "a>b"),
    "from,to,km / a,b,1 / Total,all,9": Warns("totals=True"),
    "from,to,km / a,b,1 / Total,,9": Refused("totals=True"),
    "from,to,duration / a,b,PT4M / b,c,0 days 00:04:00 / c,d,01:00:01.5": (
        "a>b:240 b>c:240 c>d:3601.5"
    ),
    "from,to,duration / a,b,00:04:00 / b,c,5": Warns("no duration", "a>b b>c"),
    "from,to,duration / a,b,04:00 / b,c,05:30": Warns("'duration'", "a>b b>c"),
    "These are the roads of the county / as they were last year / a,b / b,c / c,d": Refused(
        "skip=2"
    ),
    "Ash / Elm,5 / Oak,7,3 / Yew,9,4,2": Refused("format='matrix'"),
    "Ash,5,7 / Elm,3 / Oak": Refused("format='matrix'"),
    "task,duration,predecessor / b,2,a": Warns(r"columns=\('predecessor', 'task'\)"),
    "head,tail / x,y": Warns(r"columns=\('tail', 'head'\)"),
    "from,to,emp,boss / 1990,1995,a,b / 1991,1999,b,c": Warns("'emp', 'boss'"),
    "from,to / a,b / b,-": Warns("there is none"),
    "from,to,km,origin_state / a,b,1.5,X / b,c,2,Y": AB,
    "name,bus0,bus1,type,x / 0,a,b,,0.79 / 1,b,c,,": Warns("directed=", "a>b b>c"),
    "road,from,to,km / B12,a,b,1.5 / N7,b,c,2": AB,
    "p,q,km / a,b,1 / b,c,-2": Warns("hops are counted", "a>b b>c"),
    "a b {} / b c {}": "a>b b>c",
    "Roads, 2020 / All, of, them /  / stop,next,km / a,b,3 / b,c,4": Refused("skip=3"),
    "a,b / Ash,Elm / Elm,Oak": Warns("header=True"),
    "from,to,km,access / a,b,1.5,OW / b,c,2,TW": Warns("whatever 'access'", AB),
    "from,to,km,rule / a,b,1.5,1 / b,c,2,2": Warns("whatever 'rule'", AB),
    "Ash / 5,Elm / 7,3,Oak / 9,4,2,Yew": Refused("format='matrix'"),
    ",Ash,Elm / Elm,5, / Oak,7,3": Refused("format='matrix'"),
    "// roads / a b / b c": Warns("comment"),
    "# Directed, weighted / x y 12/31/243": Warns("hops are counted", "x>y"),
    "# An undirected graph": Warns("no node and no edge", ""),
    "digraph {}": Warns("no node and no edge", ""),
}


@pytest.mark.parametrize("rows", TABLES)
def test_table(rows):
    check(lambda: read_graph(file_of(rows)), TABLES[rows])


@pytest.mark.parametrize("rows", TABLES)
def test_each_way_out_works(rows):
    try:
        graph, said = heard(lambda: read_graph(file_of(rows)))
        assert read_graph(file_of(rows), **graph.reading.options) == graph
    except fdsp.FormatError as error:
        said = [str(error)]
    for options in suggestions("".join(said)):
        graph, _ = heard(lambda options=options: read_graph(file_of(rows), **options))
        assert graph.edge_count or (not len(graph) and rows.endswith(("{}", "graph")))


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("Ash / Elm,5 / Oak,7,3", "Ash=Elm:5 Ash=Oak:7 Elm=Oak:3"),
        ("Ash / 5,Elm / 7,3,Oak", "Ash=Elm:5 Ash=Oak:7 Elm=Oak:3"),
        (",Ash,Elm / Elm,5, / Oak,7,3", "Ash=Elm:5 Ash=Oak:7 Elm=Oak:3"),
        ("Ash,5,7 / Elm,3 / Oak", "Ash=Elm:5 Ash=Oak:7 Elm=Oak:3"),
        ("Ash,0,5,7 / Elm,0,3 / Oak,0", "Ash=Elm:5 Ash=Oak:7 Elm=Oak:3"),
        ("person,e1,e2,e3 / a,1,0,1 / b,0,1,0", "a=e1 a=e3 b=e2"),
    ],
)
def test_matrices_that_are_not_square(rows, expected):
    check(lambda: read_graph(file_of(rows), format="matrix", directed=False), expected)
    if not rows.startswith("Ash"):
        frame = pd.read_csv(file_of(rows))
        check(lambda: Graph.from_frame(frame, directed=False, format="matrix"), expected)


def test_a_label_may_begin_with_a_mark_and_a_blank():
    graph = read_graph(file_of("from,to / % growth,b / # of items,c / # a remark"))
    assert graph.nodes == ("% growth", "b", "# of items", "c")


def test_one_reading_of_mirrored_rows_by_every_route():
    rows = "from,to,km,oneway / a,b,9,no / b,a,2,no"
    check(lambda: played(file_of(rows)), Warns("one arc", "a=b:2"))
    check(lambda: Graph(pd.read_csv(file_of(rows))), Warns("one arc", "a=b:2"))
    check(lambda: read_graph(file_of(rows), direction=False), "a>b:9 b>a:2")


@pytest.mark.parametrize("place", [0, 100, 250])
@pytest.mark.parametrize(
    ("name", "usual", "odd", "doubt"),
    [
        ("flow", "forward", "both", "which way"),
        ("mark", "", "x", "whatever 'mark'"),
        ("status", "open", "closed", "whatever 'status'"),
        ("plan", "add", "remove", "whatever 'plan'|holds updates"),
    ],
)
def test_a_rare_word_counts_wherever_it_stands(place, name, usual, odd, doubt):
    rows = MANY.format(word=usual).split(" / ")
    rows.insert(place, f"a,b,1,{odd}")
    text = " / ".join([f"from,to,km,{name}", *rows])
    for source in (file_of(text), pd.read_csv(file_of(text))):
        try:
            graph, (said,) = heard(lambda source=source: read_graph(source))
        except fdsp.FormatError as error:
            assert name == "plan", error
            continue
        assert any(each in said for each in doubt.split("|"))
        assert graph.edge_count == 251 + (odd == "both")


def test_a_late_fault_names_its_line():
    text = f"from,to,km,oneway / {MANY.format(word='yes')} / a,b,1,perhaps"
    for read in (read_graph, played):
        with pytest.raises(fdsp.FormatError, match="'perhaps'") as caught:
            read(file_of(text))
        assert caught.value.line == 252


def test_a_late_row_of_totals():
    text = "id,from,to,km / " + " / ".join(f"{i},{i},{i + 1},2" for i in range(300))
    for source in (file_of, lambda rows: pd.read_csv(file_of(rows))):
        graph, (said,) = heard(lambda source=source: read_graph(source(f"{text} / Sum,7,9,600")))
        assert "totals=True" in said
        assert read_graph(source(f"{text} / Sum,7,9,600"), totals=True).edge_count == 300
        assert graph.edge_count == 301


def test_one_argument_silences_one_guess():
    rows = "1 7 9 2.5 / 1 7 4 3.5 / 2 9 4 1.5"
    check(lambda: read_graph(file_of(rows), weight=False), Warns(r"columns=\(1, 2\)"))
    check(lambda: read_graph(file_of(rows), columns=(1, 2)), Warns("hops are counted"))
    check(lambda: read_graph(file_of(rows), columns=(1, 2), weight=3), "7>9:2.5 7>4:3.5 9>4:1.5")


def test_the_call_in_the_warning_of_a_stream_works():
    rows = "3.0 CONN 4 9 up / 4.5 CONN 9 2 up / 6.0 CONN 4 9 down"
    _, (said,) = heard(lambda: list(fdsp.read_updates(file_of(rows))))
    assert {"columns": (2, 3)} in suggestions(said)
    for options in suggestions(said):
        heard(lambda options=options: list(fdsp.read_updates(file_of(rows), **options)))
    check(lambda: played(file_of(rows), columns=(2, 3), action=4, time=0), "9>2")


def test_words_mean_what_the_caller_says():
    rows = "Neuron 1,Neuron 2,Type / a,b,S / b,c,R / c,d,EJ / d,e,NMJ"
    ways = {"S": "forward", "R": "backward", "EJ": "both", "NMJ": "none"}
    for given in ({"direction": "Type"}, {}):
        check(lambda: read_graph(file_of(rows), directions=ways, **given), "a>b c>b c=d")  # noqa: B023
        check(lambda: played(file_of(rows), directions=ways, **given), "a>b c>b c=d")  # noqa: B023
    check(
        lambda: read_graph(file_of(rows), directions={"R": "backward"}),
        Refused("line 2.*'S'"),
    )
    log = "from,to,what / a,b,hired / b,c,hired / a,b,fired"
    check(lambda: played(file_of(log), actions={"hired": "insert", "fired": "delete"}), "b>c")
    frame = pd.DataFrame({"from": [1, 2], "to": [2, 3], "d": [1, 2]})
    check(lambda: Graph.from_frame(frame, directions={1: "both", 2: "backward"}), "1=2 3>2")


@pytest.mark.parametrize(
    "options",
    [
        {"directions": {"x": "up"}},
        {"actions": ["add"]},
        {"skip": -1},
        {"keep": "km"},
        {"missing": -1},
    ],
)
def test_bad_options(options):
    with pytest.raises((TypeError, ValueError), match=next(iter(options))):
        read_graph(file_of("a b"), **options)


def test_skip_and_missing():
    rows = "from,to / 2 3 / from,to,km / a,b, / b,c,2"
    check(lambda: read_graph(file_of(rows), skip=2, missing=1.5), AB)
    check(lambda: played(file_of(rows), skip=2, missing=1.5), AB)


def test_negative_weights_need_the_option():
    rows = "from,to,weight / a,b,-1"
    check(lambda: read_graph(file_of(rows)), Refused("negative=True"))
    graph = read_graph(file_of(rows), negative=True)
    assert [*graph.edges()] == [*pickle.loads(pickle.dumps(graph)).edges()] == [("a", "b", -1)]
    assert next(fdsp.read_updates(file_of(rows), negative=True)).weight == -1
    check(lambda: Graph(graph), Refused("negative=True"))
    routing = "id,source,target,cost{} / 1,1,2,-1{} / 2,2,3,3{}"
    check(lambda: read_graph(file_of(routing.format(*[""] * 3)), negative=True), Warns("pgRouting"))
    both = file_of(routing.format(",reverse_cost", ",4", ",-1"))
    check(lambda: read_graph(both, negative=True), Warns("no way", "2>1:4 2>3:3"))


LINES = "from,to,km,oneway,lanes,ref,cap / a,b,5,no,2,007,1.5 / b,a,3,yes,1,A1, / a,b,4,yes,3,B,2"


@pytest.mark.parametrize("source", [file_of, lambda rows: pd.read_csv(file_of(rows))])
def test_each_row_keeps_an_edge_and_its_columns(source):
    graph = read_graph(source(LINES), key=True, keep=["lanes", "ref", "cap"])
    for each in (graph, pickle.loads(pickle.dumps(graph))):
        assert sorted(edge[:4] for edge in each.all_edges()) == [
            *[("a", "b", 4, 2), ("a", "b", 5, 0)],
            *[("b", "a", 3, 1), ("b", "a", 5, 0)],
        ]
        assert each.column("lanes").tolist() == [2, 1, 3]
        assert each.column("ref").tolist() == ["007", "A1", "B"]
        np.testing.assert_array_equal(each.column("cap"), [1.5, np.nan, 2])
    assert (graph.reading.merged, read_graph(source(LINES)).reading.merged) == (0, 2)
    with pytest.raises(KeyError, match=r"keep=\['km'\]"):
        graph.column("km")


def test_a_row_of_an_osmnx_frame_is_one_arc():
    rows = {"u": [1, 2, 2], "v": [2, 1, 3], "key": 0, "oneway": False, "length": [5.0, 6, 2]}
    frame = pd.DataFrame(rows).set_index(["u", "v", "key"])
    for graph in (frame, Graph.from_frame(frame, direction=False)):
        streets = DynamicSSSP(graph)
        streets.update(close=frame.iloc[:1])
        check(streets.graph, "2>1:6 2>3:2")


def test_a_structure_reads_later_rows_as_it_read_the_first():
    frame = pd.DataFrame({"p": [1, 2, 3], "q": [2, 3, 4], "x": [5, 6, 7], "t": ["S", "R", "R"]})
    ways = {"S": "forward", "R": "backward"}
    roads = DynamicSSSP(Graph.from_frame(frame[:1], ("p", "q"), "x", directions=ways))
    for each in (pickle.loads(pickle.dumps(roads)), roads):
        each.update(insert=frame[1:])
        each.update(delete=frame[2:])
        check(each.graph, "1>2:5 3>2:6")


def test_later_rows_get_keys_of_their_own():
    frame = pd.read_csv(file_of(LINES))
    whole = Graph.from_frame(frame, key=True)
    roads = DynamicSSSP(Graph.from_frame(frame[:2], key=True))
    roads.update(insert=frame[2:])
    edges = [sorted(edge[:3] for edge in each.all_edges()) for each in (roads.graph(), whole)]
    assert edges[0] == edges[1]
    roads.update(close=frame[2:])
    assert roads.distance("a", "b") == 5
    with pytest.raises(ValueError, match="any of the 2 edges"):
        roads.update(close=frame[2:].assign(km=9))


def test_a_one_way_row_is_refused_where_all_were_two_way():
    frame = pd.DataFrame({"from": ["a", "b"], "to": ["b", "c"], "oneway": ["no", "yes"]})
    with pytest.raises(ValueError, match="directed=True"):
        DynamicSSSP(frame[:1]).update(insert=frame[1:])
    roads = DynamicSSSP(frame[:1], directed=True)
    roads.update(insert=frame[1:])
    check(roads.graph, "a=b b>c")


def test_a_stream_warns_once_and_keeps_its_later_guesses():
    text = "node1,node2\n" + "a,b\n" * 100_000 + "NA,b\n"
    stream, first = heard(lambda: fdsp.read_updates(io.StringIO(text), window=3))
    _, later = heard(lambda: list(stream))
    assert (len(first), later) == (1, [])
    assert stream.reading.options == {"window": 3, "directed": True, "labels": str}


def test_times_of_day_with_no_colon():
    rows = "from,to,time / a,b,945 / b,c,1005"
    for span in (30, timedelta(minutes=30)):
        check(lambda span=span: played(file_of(rows), duration=span), Warns("times of day"))


def test_a_ragged_last_row_is_not_taken_for_the_header():
    with pytest.raises(fdsp.FormatError, match="line 3"):
        read_graph(io.StringIO("p,q,r,s\np,0,2,0\nq,0,x,y1,,0\n"), header=True)
    with pytest.raises(fdsp.FormatError):
        read_graph(io.StringIO("2\tp,q\nt\n1,1,2,4,-1\n2,2,3,;,de\n"), header=True)
    titled = read_graph(
        io.StringIO("Parent and kid\nParent,Kid\nAl,Bo\n"), header=True, columns=(0, 1)
    )
    assert titled.nodes == ("Al", "Bo")


def test_a_weight_with_an_endless_exponent_is_no_zero():
    with pytest.raises(fdsp.FormatError, match="not a finite number"):
        read_graph(io.StringIO("1 2 9e-40099999\n"), weight=2)
    assert read_graph(io.StringIO("1 2 0.1234567\n"), weight=2).to_scipy().max() == 0.1234567


def test_a_pipe_whose_header_comes_alone_needs_times_too():
    lines = iter(["at;x;y\n", "a;b;id,source,target,km\n", "1,1,2,4\n", "2,2,3,3\n"])

    class Pipe(io.RawIOBase):
        def read(self, size=-1):
            return next(lines, "").encode() if size else b""

    with pytest.raises(fdsp.FormatError, match="no column holds times"):
        list(fdsp.read_updates(Pipe(), duration=5))


def test_no_pinned_call_drops_the_rows_that_begin_with_a_mark():
    check(lambda: read_graph(io.StringIO("#tags,2024\nfrom,to\n#a,b\n")), "#a>b")
    mixed = "from,to\n#a,b\n# c, d\n"
    with pytest.raises(fdsp.FormatError, match="comments=False"):
        read_graph(io.StringIO(mixed))
    assert read_graph(io.StringIO(mixed), comments=False).edge_count == 2
