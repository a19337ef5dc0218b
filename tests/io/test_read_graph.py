"""`read_graph` on tables: edge lists and CSV as people save them, and as they go wrong."""

import bz2
import gzip
import io
import lzma

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fdsp import FormatError, InputWarning, TooLarge, read_graph
from fdsp._core.parse.scan import scan_edges
from fdsp._core.runtime import memory
from fdsp.io._text import lines as _text
from fdsp.io._text import streams as _bytes

CLEAN = "from,to,length\nAsh,Café,2.5\nCafé,Elm Row,1250\nElm Row,Ash,0.25\n"
ROADS = {("Ash", "Café"): 2.5, ("Café", "Elm Row"): 1250, ("Elm Row", "Ash"): 0.25}
PATH = {(1, 2): 1, (2, 10): 1}


def read(content, **options):
    return read_graph(
        io.BytesIO(content.encode() if isinstance(content, str) else content), **options
    )


def edges_of(graph):
    return {(u, v): weight for u, v, weight in graph.edges()}


SAVED_AS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows-1252": CLEAN.encode("cp1252"),
    "decomposed accent": CLEAN.replace("é", "e\u0301"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "grouped digits": CLEAN.replace(",", ";").replace(".", ",").replace("1250", "1.250,0"),
    "separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "quoted": '"' + CLEAN.replace(",", '","').replace("\n", '"\n"')[:-1],
    "blanks and quotes": CLEAN.replace(",", " ").replace("Elm Row", '"Elm Row"'),
    "capitals and a unit": CLEAN.replace("from,to,length", "FROM,To,Length (km)"),
    "title": "Roads from Ash to Elm Row,,\n,,\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n,,\n\n"),
    "empty columns": CLEAN.replace("\n", ",,\n"),
    "row index": "".join(f"{i or ''},{line}\n" for i, line in enumerate(CLEAN.splitlines())),
    "reversed": "".join(",".join(line.split(",")[::-1]) + "\n" for line in CLEAN.splitlines()),
    "joined twice": CLEAN.encode("utf-8-sig") * 2,
    "gzip": gzip.compress(CLEAN.encode("utf-16")),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_file_as_saved_gives_the_clean_graph(form):
    assert edges_of(read(SAVED_AS[form])) == ROADS


@pytest.mark.parametrize(
    "content",
    [
        "1 2\n2 10\n",
        "  1\t 2 \n\n# a remark\n2 10 # another\n",
        "x y\n1 2\n2 10\n",
        "A small path of nodes\n\n1 2\n2 10\n",
        "# ToNodeId\tFromNodeId\n2\t1\n10\t2\n",
        "% asym positive\n1 2 4\n2 10 5\n",
        "+ 1 2\n+ 2 10\n",
    ],
)
def test_a_further_column_is_no_weight_unless_something_says_so(content):
    assert edges_of(read(content)) == PATH


@pytest.mark.parametrize(
    "content",
    [
        "1 2 0.5\n2 10 7\n",
        "1,2,-1\n2,10,7\n",
        "time,x,y\n5,1,2\n6,2,10\n",
        "% asym signed\n1 2 -1\n2 10 1\n",
    ],
)
def test_numbers_that_are_not_used_are_named(content):
    with pytest.warns(InputWarning, match="hops are counted"):
        graph = read(content)
    assert edges_of(graph) == edges_of(read(content, **graph.reading.options)) == PATH


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("1 2 3\n1 2 5\n2 1 0\n", {"weight": 2}, {(1, 2): 3, (2, 1): 0}),
        ("1 2 3\n2 1 2\n", {"weight": 2, "directed": False}, {(1, 2): 2}),
        ("% sym posweighted\n2 1 1e-8\n", {}, {(1, 2): 1e-8}),
        ("# Undirected graph\n2 1\n", {}, {(1, 2): 1}),
        ("p,q,km\na,b,2\n", {"columns": ("Q", "p"), "weight": "KM"}, {("b", "a"): 2}),
        ("9 1 2\n", {"columns": (2, 1), "weight": False}, {(2, 1): 1}),
        ("u,v,weight\n1,2,-4\n", {"weight": False}, {(1, 2): 1}),
        ("p,q\na,b\n", {"header": True}, {("a", "b"): 1}),
        ("from,to\n", {"header": False}, {("from", "to"): 1}),
        ("start,end\nend,exit\n", {}, {("start", "end"): 1, ("end", "exit"): 1}),
        ("1.0 2e+00\n", {"labels": int}, {(1, 2): 1}),
        ("1 2\n", {"labels": str}, {("1", "2"): 1}),
        ("a b:c d\n", {"separator": ":"}, {("a b", "c d"): 1}),
        ("u;v;w\n1;2;1,234\n", {"decimal": ","}, {(1, 2): 1.234}),
        ("u;v;w\n1;2;1,234\n", {"decimal": "."}, {(1, 2): 1234}),
        ("Омск Уфа\n".encode("cp1251"), {"encoding": "cp1251"}, {("Омск", "Уфа"): 1}),
        ('u,v\n"a,""b""","c\nd"\n', {}, {('a,"b"', "c\nd"): 1}),
        ("u,v\n#rust,#go\n", {}, {("#rust", "#go"): 1}),
        ("source,target\n", {}, {}),
        ("", {}, {}),
    ],
)
def test_options_and_declarations(content, options, expected):
    assert edges_of(read(content, **options)) == expected


@pytest.mark.parametrize(
    ("content", "nodes"),
    [
        ("30 4\n4 100\n", (4, 30, 100)),
        ("3 -4\n0 3\n", (-4, 0, 3)),
        (f"{10**30} 5\n{2**63} -1\n", (-1, 5, 2**63, 10**30)),
        ("7 007\n", ("7", "007")),
        ("3 1\n1 x\n", ("3", "1", "x")),
    ],
)
def test_labels_are_integers_only_if_all_are(content, nodes):
    graph = read(content)
    assert graph.nodes == nodes
    assert {f"{u} {v}" for u, v, _ in graph.edges()} == set(content.splitlines())


@pytest.mark.parametrize("last", [(7, 1), (10**12, 1), ("x", 1)])
def test_a_file_of_many_blocks(last):
    rng = np.random.default_rng(0)
    pairs = [*map(tuple, (3 * rng.integers(20_000, size=(50_000, 2))).tolist()), last]
    lines = [f"{u}\t{v}\n" for u, v in pairs]
    lines.insert(30_000, "# this block is read line by line\n")
    assert len("".join(lines)) > 2 * _bytes.BLOCK_SIZE
    if "x" in last:
        pairs = [(str(u), str(v)) for u, v in pairs]
    assert set(edges_of(read("".join(lines)))) == set(pairs)
    with pytest.raises(FormatError, match="line 50003: expected 2 fields"):
        read("".join(lines) + "5\n")


@pytest.mark.parametrize(
    ("content", "options", "line", "cause"),
    [
        ("1 2\n\n3\n", {}, 3, "expected 2 fields and found 1"),
        ("1 2\n3 4 5\n", {}, 2, "expected 2 fields and found 3"),
        ("1,2\n3,\n", {}, 2, "head of the edge is missing"),
        (",2\n2,3\n3,4\n", {}, 1, "tail of the edge is missing"),
        ("#DIV/0!,2\n2,3\n", {}, 1, "spreadsheet's error"),
        ("1,2.0\n2,3.0\n", {}, 1, "set the labels option"),
        ("1 2\n" * 300 + "1e+05 2\n", {}, 301, "set the labels option"),
        ("1 x\n", {"labels": int}, 1, "not an integer"),
        ("u,v,w\n1,2,3\n1,3,-3\n", {}, 3, "negative"),
        ("u,v,w\n1,2,nan\n", {}, 2, "not a finite number"),
        ("u,v,w\n1,2,1e999\n", {}, 2, "not a finite number"),
        ("u,v,w\n1,2,\n", {}, 2, "weight is missing"),
        ("u;v;w\n1;2;1,234\n", {}, 2, "set the decimal option"),
        ("u,v,length,cost\n1,2,3,4\n", {}, 1, "choose with the weight option"),
        ("u,v\n1,2\n", {"weight": "km"}, 1, "no column is called 'km'"),
        ("1 2\n", {"weight": 2}, 1, "no column 2"),
        ("u,v\n1,2\nTotal,3\n", {}, 3, "row of totals"),
        ('u,v\na,"b\nc,d\n', {}, 2, "never closed"),
        ("# Nodes: 3 Edges: 2\n1 2\n", {}, 2, "cut short"),
        ("% bip unweighted\n1 1\n", {}, 1, "bipartite"),
        ("% asym unweighted\n1 2 1\n1 2 -1\n", {}, 3, "holds updates"),
        ("+ 1 2\n- 1 2\n", {}, 2, "holds updates"),
        ("a b\nОмск Уфа\n".encode("cp1251"), {}, 2, "encoding option"),  # noqa: RUF001
        ("1 2\n3 4\n".encode("utf-16")[:-3], {}, 2, "cut short"),
        (b"1 2\n3\0 4\n", {}, 2, "NUL"),
        (b"PK\x03\x04\x14\0", {}, None, "zip archive"),
        (gzip.compress(b"1 2\n")[:-4], {}, 2, "cut short"),
        (gzip.compress(b"1 2\n")[:-8] + bytes(8), {}, 2, "damaged"),
        ("dl n=2\ndata:\n", {}, 1, "UCINET"),
        ('<?xml version="1.0"?>\n', {}, 1, "XML"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_a_fault_is_named_with_its_file_and_line(tmp_path, content, options, line, cause):
    path = tmp_path / "edges.txt"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    with pytest.raises(FormatError, match=cause) as caught:
        read_graph(path, **options)
    assert (caught.value.file, caught.value.line) == (str(path), line)


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"format": "shp"}, ValueError),
        ({"weight": True}, TypeError),
        ({"weight": -1}, ValueError),
        ({"columns": "uv"}, TypeError),
        ({"directed": "no"}, TypeError),
        ({"labels": float}, ValueError),
        ({"separator": "ab"}, ValueError),
        ({"encoding": "hex"}, ValueError),
    ],
)
def test_bad_options(options, error):
    with pytest.raises(error, match=next(iter(options))):
        read("1 2\n", **options)


def test_paths_and_open_files(tmp_path):
    path = tmp_path / "roads.csv"
    path.write_text(CLEAN, "utf-8-sig")
    assert edges_of(read_graph(str(path))) == ROADS
    for opened in (path.open("rb"), path.open(encoding="utf-8", newline="")):
        with opened:
            assert edges_of(read_graph(opened)) == ROADS
            assert not opened.closed
    with pytest.raises(FileNotFoundError):
        read_graph(tmp_path / "absent.csv")
    with pytest.raises(TypeError, match="path or an open file"):
        read_graph(3)


def test_an_endless_line_is_refused(monkeypatch):
    class Endless(io.RawIOBase):
        def read(self, size):
            return b"7" * size

    monkeypatch.setattr(_text, "MAX_LINE_LENGTH", 1 << 20)
    with pytest.raises(FormatError, match="line 1: the line is longer than"):
        read_graph(Endless())


def test_decompression_is_limited(monkeypatch):
    monkeypatch.setattr(_bytes, "FREE_EXPANSION", 1 << 22)
    part = bz2.compress(b"1 2\n" * 25_000)
    with pytest.raises(TooLarge, match="decompresses to over"):
        read(30 * part + bz2.compress(b"this line is never parsed\n") + 30 * part)
    assert read(30 * part + bz2.compress(b"2 3\n")).edge_count == 2
    monkeypatch.setattr(_bytes, "FREE_EXPANSION", 1 << 20)
    ordinary = "".join(f"{i} {i + 1}\n" for i in range(100_000)).encode()
    assert len(ordinary) > 1 << 20
    assert read(gzip.compress(ordinary, 1)).edge_count == 100_000


def test_reading_stops_when_the_graph_will_not_fit(monkeypatch):
    monkeypatch.setattr(memory, "available", lambda: 1 << 22)
    file = io.BytesIO(b"1 2\n" * 1_000_000)
    with pytest.raises(TooLarge, match="edges so far"):
        read_graph(file)
    assert file.tell() < 2_000_000


FIELDS = (
    "0",
    "7",
    "-7",
    "42",
    "9" * 18,
    "9" * 19,
    "07",
    "-0",
    "+1",
    "2.5",
    "1e3",
    "1e",
    "1e999",
    "",
)


@settings(max_examples=300)
@given(st.lists(st.sampled_from(FIELDS), min_size=2, max_size=4), st.sampled_from(" ,\t"))
def test_the_scanner_takes_only_what_python_reads_alike(fields, separator):
    line = separator.join(fields)
    scanned = scan_edges(f"{line}\n".encode(), 1, ord(separator), 3, 3, 1, 0, 2)
    fields = line.split(None if separator == " " else separator)
    if len(fields) == 3 and set(fields[:2]) <= set(FIELDS[:5]) and fields[2] in ("7", "2.5"):
        assert scanned is not None
    if scanned is not None and fields:
        head, tail, weight = fields
        assert [str(end) for end in scanned[0][0]] == [tail, head]
        assert scanned[1][0] == float(weight) < np.inf


@pytest.mark.parametrize(
    ("name", "options", "nodes", "edges", "directed"),
    [
        ("CollegeMsg.txt", {}, 1899, 20_296, True),
        ("out.opsahl-ucsocial", {}, 1899, 20_296, True),
        ("wiki-Vote.txt", {}, 7115, 103_689, True),
        ("email-Eu-core.txt", {}, 1005, 25_571, True),
        ("rome99.gr", {}, 3353, 8859, True),
        ("flights-airport.csv", {"weight": False}, 305, 5366, True),
        ("foodweb-baydry.konect", {}, 128, 2137, True),
        ("GD01_b.mtx", {}, 18, 37, True),
        ("chesapeake.mtx", {}, 39, 170, False),
        ("lesmis.graph", {}, 77, 254, False),
        ("ldbc/example-directed.e", {"weight": 2}, 10, 17, True),
        ("ldbc/example-undirected.e", {"weight": 2, "directed": False}, 9, 12, False),
    ],
)
def test_real_graphs(data, name, options, nodes, edges, directed):
    graph = read_graph(data / name, **options)
    assert (len(graph), graph.edge_count, graph.directed) == (nodes, edges, directed)
    weighted = name.endswith((".gr", ".konect", ".graph", ".e"))
    assert (graph.to_scipy().data != 1).any() == weighted
