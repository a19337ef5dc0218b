"""The formats beside plain tables, as programs other than the Python libraries write them."""

import io
import sys
import zipfile
from datetime import datetime

import openpyxl
import pytest
from readings import Refused, Warns, check, file_of, played

from fdsp import DynamicSSSP, FormatError, TooLarge, read_graph
from fdsp.io._text import streams

GRAPHML = """<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="d0" for="edge" attr.name="weight" attr.type="double"><default>7</default></key>
<graph edgedefault="directed"><node id="a"/><node id="b"/><node id="c"/>
<edge source="a" target="b"><data key="d0">1.5</data></edge>
<edge source="b" target="c" directed="false"/></graph></graphml>"""
GEXF = """<gexf xmlns="http://gexf.net/1.3"><graph{}>
<nodes><node id="0" label="a"/><node id="1" label="b"/><node id="2" label="c"/></nodes>
<edges><edge source="0" target="1" weight="1.5"/><edge source="1" target="2"{}/></edges>
</graph></gexf>"""
GML = """Creator "someone" / graph / [ / {} / node [ id 0 label "a" ] / node [ id 1 label "b" ]
edge [ source 0 target 1 {} ] / ]"""
TNTP = """<NUMBER OF NODES> 3 / <FIRST THRU NODE> {} / <NUMBER OF LINKS> {} / <END OF METADATA>
~ init term capacity length time ; / \t2\t1\t900\t10\t1.5\t; / \t1\t3\t900\t20\t2\t;"""
BOMB = '<?xml version="1.0"?><!DOCTYPE g [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]><graphml>&b;'

FILES = {
    GRAPHML: "a>b:1.5 b=c:7",
    GRAPHML.replace('"weight"', '"value"'): Warns("weight='value'", "a>b b=c"),
    GRAPHML.replace("<default>7</default>", ""): Warns("1 of 2 edges", "a>b:1.5 b=c"),
    GRAPHML.replace("1.5", "-1"): Refused("negative"),
    GRAPHML.replace("<node", "<hyperedge/><node"): Refused("hyperedges"),
    GRAPHML[:-20]: Refused("line 6: this is no valid GraphML"),
    BOMB + "</graphml>": Refused("Entities"),
    GEXF.format("", ""): "0=1:1.5 1=2",
    GEXF.format(' defaultedgetype="directed"', ' type="undirected"'): "0>1:1.5 1=2",
    GEXF.format(' mode="dynamic"', ' start="1" end="2"'): Warns("all times"),
    GML.format("directed 1", "weight 1e-05"): "a>b:1e-05",
    GML.format("", "value 3"): Warns("weight='value'", "a=b"),
    "digraph { a -> b -> c [weight=2]; c -> {d e}; edge [weight=5]; e -> a [weight=4] }": Warns(
        "2 of 5", "a>b:2 b>c:2 c>d c>e e>a:4"
    ),
    '// x / strict graph "g" { subgraph s { "a":n -- b [len=2, color=red] } }': "a=b:2",
    "digraph { a -> b [dir=both, penwidth=3] }": "a=b",
    'digraph { a -> b [label="2.5"] }': Warns("weight='label'", "a>b"),
    "digraph { a -> }": Refused("no valid DOT"),
    "digraph " + "{" * 200 + "a" + "}" * 200: Refused("nested"),
    '*Vertices 3 / 1 "a" 0.1 0.2 / 2 "b" / 3 "c" / *Arcs / 1 2 1.5 c Blue / *Edges / 2 3': (
        "a>b:1.5 b=c"
    ),
    "*Vertices 3 / *Arcslist / 1 2 3": "1>2 1>3",
    "*vertices 2 / *matrix / 0 4 / 0 0": "1>2:4",
    "*Vertices 2 / *Arcs / 1 3": Refused("line 3: there is no node 3"),
    TNTP.format(1, 2): "2>1:1.5 1>3:2",
    TNTP.format(2, 2): Warns("zones='split'", "2>1:1.5 1>3:2"),
    TNTP.format(1, 3): Refused("cut short"),
    '{"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 0, "target": 1}]}': Warns(
        "directed=", "a>b"
    ),
    '{"graph": {"directed": false, "nodes": {"a": {}}, "edges": [{"from": "a", "to": "b"}]}}': (
        "a=b"
    ),
    '{"directed": true, "edges": [{"source": "a", "target": "b", "directed": false}]}': "a=b",
    '{"directed": true, "edges": [["a", "b", 2]]}': "a>b:2",
    '{"options": {"type": "undirected"}, "nodes": [{"key": "a"}, {"key": "b"}], "edges": '
    '[{"key": "e", "source": "a", "target": "b", "attributes": {"weight": 2}}]}': "a=b:2",
    '{"elements": [{"data": {"id": "a"}}, {"data": {"source": "a", "target": "b", "km": 2}}]}': (
        Warns("directed=", "a>b:2")
    ),
    '{"a": {"b": 2, "c": 5}, "b": {"c": 1}}': "a>b:2 a>c:5 b>c",
    '{"a": {"b": {"weight": 2}}, "b": {}}': "a>b:2",
    '{"a": ["b", "c"], "b": ["c"], "c": []}': "a>b a>c b>c",
    '{"from": ["a", "b"], "to": ["b", "c"], "km": [2, 3]}': "a>b:2 b>c:3",
    '[["a", "b", 2], ["b", "c", 3]]': Warns("weight=2", "a>b b>c"),
    '[["from", "to", "km"], ["a", "b", 2]]': "a>b:2",
    '{"p": ["a", "b"], "q": ["b", "c"]}': Refused("columns or neighbours"),
    '{"a": {"a": 0, "b": 2}, "b": {"a": 0, "b": 0}}': Refused("by rows or by columns"),
    '{"start": {"id": "a"}, "end": {"id": "b"}, "properties": {"km": 2}, "type": "R"}': "a>b:2",
    '{"name": "x"}': Refused("two columns"),
    "a b {'weight': __import__('os')}": Refused("not a finite number"),
    "a b {'weight': np.float64(2.5), 'name': 'High St'}": "a>b:2.5",
    "graph_for_greach / 3 / 0: 1 2 # / 1: # / 2: #": "0>1 0>2",
}


@pytest.mark.parametrize("rows", FILES, ids=range(len(FILES)))
def test_file(rows):
    check(lambda: read_graph(file_of(rows)), FILES[rows])


def test_lists_known_by_their_suffix():
    check(lambda: read_graph(file_of("a pd b c / d", "x.sif")), "a>b a>c")
    check(lambda: read_graph(file_of("a: b c / b: a", "x.adjlist")), "a=b a>c")


def test_options_of_a_format_with_attributes():
    check(lambda: read_graph(file_of(GRAPHML), weight="lenght"), Refused("there are 'weight'"))
    check(lambda: read_graph(file_of(GRAPHML), weight=False, directed=False), "a=b b=c")
    check(lambda: read_graph(file_of(GRAPHML), columns=(0, 1)), Refused("columns are fixed"))
    zoned = TNTP.format(2, 2)
    check(lambda: read_graph(file_of(zoned), zones="split"), "2>-1:1.5 1>3:2")
    check(lambda: read_graph(file_of(zoned), zones="through", weight="length"), "2>1:10 1>3:20")


def test_parallel_edges_keep_their_keys():
    edges = '<edge source="a" target="b" id="1"><data key="d0">3</data></edge></graph>'
    text = GRAPHML.replace('target="b">', 'target="b" id="0">').replace("</graph>", edges)
    lines = DynamicSSSP(read_graph(file_of(text)))
    lines.remove_edge("a", "b", 0)
    assert lines.distance("a", "b") == 3


def test_a_missing_parser_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "defusedxml.ElementTree", None)
    with pytest.raises(ImportError, match=r"fdsp\[files\]"):
        read_graph(file_of(GRAPHML))


def archive(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as packed:
        for name, content in members.items():
            packed.writestr(name, content)
    return io.BytesIO(file.getvalue())


def test_the_member_of_an_archive():
    two = {"a.csv": "1,2", "b.csv": "3,4"}
    check(lambda: read_graph(archive(two)), Refused("'a.csv', 'b.csv' with member="))
    check(lambda: read_graph(archive(two), member="b.csv"), "3>4")
    check(lambda: read_graph(archive(two | {"net/link.csv": "5,6"})), "5>6")
    check(lambda: played(archive({"log.txt": "+ 1 2\n+ 2 3\n- 1 2"})), "2>3")
    check(lambda: read_graph(archive({"a.zip": archive(two).read()})), Refused("inside another"))
    ldbc = archive({"g.e": "1 2 0.5", "g.v": "1\n2\n3", "g.properties": "graph.g.directed = false"})
    graph = read_graph(ldbc)
    assert (graph.nodes, graph.directed, [*graph.edges()]) == ((1, 2, 3), False, [(1, 2, 0.5)])


@pytest.mark.parametrize("member", ["edges.txt", "xl/workbook.xml"])
def test_an_archive_may_not_expand_without_limit(monkeypatch, member):
    monkeypatch.setattr(streams, "FREE_EXPANSION", 1000)
    with pytest.raises(TooLarge, match="500 times"):
        read_graph(archive({member: "1 2\n" * 500_000}))


def workbook(**sheets):
    book = openpyxl.Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return io.BytesIO(file.getvalue())


def test_workbooks():
    roads = [["Roads"], [], [None, "From", "To", "km", "One way"], [None, 1, 2.0, 1.5, False]]
    check(lambda: read_graph(workbook(Notes=[["By the council"]], Roads=roads)), "1=2:1.5")
    check(lambda: read_graph(workbook(A=roads, B=roads)), Refused("'A', 'B' with member="))
    check(lambda: read_graph(workbook(A=[[7, 8]], B=roads), member="A"), "7>8")
    log = [["u", "v", "Date"], [1, 2, datetime(2024, 1, 1)], [2, 3, datetime(2024, 1, 2)]]
    check(lambda: played(workbook(Log=log), duration=3600), "2>3")


def test_a_workbook_may_not_declare_entities():
    with zipfile.ZipFile(workbook(A=[[1, 2]])) as book:
        members = {name: book.read(name) for name in book.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    members[sheet] = b'<!DOCTYPE w [<!ENTITY a "aaaa">]>' + members[sheet]
    with pytest.raises(FormatError, match="no valid workbook"):
        read_graph(archive(members))
