"""Fuzz the file readers with atheris, which is not among the project's dependencies.

    pip install atheris
    python tools/fuzz_readers.py TARGET -max_total_time=600 [CORPUS_FOLDER]

TARGET is tables, streams, lines (the other formats that are read by lines) or documents (those
that are parsed whole). Whatever the bytes, a reader must return or raise `FormatError` or
`TooLarge`, and must give the same result with and without the compiled readers, and again from
`reading.options` with no warning. The first byte of an input chooses the options.
A finding is left in a file named crash-*; make it a test in tests/io.
"""

import io
import random
import sys
import tempfile
import warnings
from dataclasses import astuple
from datetime import timedelta
from pathlib import Path
from unittest import mock

import atheris

with atheris.instrument_imports(include=["fdsp"]):
    from fdsp import FormatError, InputWarning, TooLarge, read_graph, read_updates

TABLE_OPTIONS = (
    {},
    {"format": "konect"},
    {"format": "matrix"},
    {"format": "edgelist", "weight": 2, "directed": False},
    {"format": "csv", "columns": ("b", "a"), "decimal": ","},
    {"header": True, "labels": int},
    {"header": False, "labels": str, "comments": False},
    {"format": "tsv", "key": 2, "encoding": "utf-8"},
)
TABLES = (
    b"# Nodes: 3 Edges: 2\n# FromNodeId\tToNodeId\n1\t2\n2\t3\n",
    b"% sym posweighted\n% 2 3 3\n1 2 1.5 10\n2 3 2e-3 20\n",
    b'Roads\n\nsep=;\nFrom;To;Length\n"a;\nb";c;1.234,5\r\n',
    b"id,source,target,cost,reverse_cost\n1,1,2,4,-1\n2,2,3,3,3\n",
    b"a,b,key,km,oneway,closed\nx,y,0,1.5,yes,no\nx,y,1,2,no,yes\n",
    b",a,b,c\na,0,2,0\nb,0,0,3\nc,1,0,0\n",
    b"# Directed, weighted\nx y 3\n#y z 4\n",
    b"1 2 3\n2 3 4\n",
)
STREAM_OPTIONS = (
    {},
    {"window": 2, "directed": False},
    {"duration": timedelta(seconds=1.5)},
    {"duration": 2, "weight": 2, "dayfirst": True},
    {"sort": True, "time": 0},
    {"action": 2, "labels": str},
)
STREAMS = (
    *TABLES[3:5],
    b"% asym dynamic\n1 2 +1 10\n1 2 -1 20\n",
    b"a,b,time\n1,2,2024-01-31T09:30:00+01:00\n2,3,2024-01-31 10:30:00Z\n",
    b"from;to;date;op\na;b;12/31/2024 1:30 PM;added\na;b;1 Jan 25;close\n",
    b'{"u": 1, "v": 2, "ts": 20241230}\n{"u": 2, "v": 3, "ts": 20241231}\n',
    b"+ a b 2\n- a b\nopen a b\n",
    b"1 2 3\n2 1 4\n",
)
FORMAT_OPTIONS = (
    {},
    {"weight": False, "labels": str},
    {"directed": False, "labels": int},
    {"key": True, "negative": True},
)
LINE_OPTIONS = (
    *FORMAT_OPTIONS,
    *({"format": name} for name in ("metis", "adjlist", "sif", "lgl", "ldbc")),
)
LINES = (
    b"%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 1.5\n3 3 0\n",
    b"%%MatrixMarket matrix array integer general\n2 2\n0\n1\n2\n0\n",
    b"%%MatrixMarket matrix array complex skew-symmetric\n2 2\n1 -1\n",
    b"c roads\np sp 3 2\na 1 2 4\na 2 3 5\n",
    b"% mesh\n3 1 011 1\n1 2 5\n1 1 5\n1\n",
    b"<NUMBER OF NODES> 2\n<FIRST THRU NODE> 2\n<NUMBER OF LINKS> 1\n<END OF METADATA>\n1 2 9 8 7;",
    b'*Vertices 2\n1 "a"\n*Arcs\n1 2 1.5\n*Edgeslist\n1 2\n*Matrix\n0 1\n1 0\n',
    b"a b {'weight': 2.5, 'x': [1]}\nb c {}\n",
    b"#x\n# GMT Mon Jan 1\n#\na 1\nb {'weight': 2}\nb 0\n",
    b"# a\nb 2\n# b\na\n",
    b"*Partition\n*Network\n*Vertices 3 1\n1 a [1-2]\n*Matrix\n0 1\n",
    b"1 a\n2 b\n#\n1 2\n",
    b"graph_for_greach\n2\n0: 1 #\n1: #\n",
)
DOCUMENTS = (
    b'<graphml><key id="w" attr.name="km"><default>2</default></key><graph edgedefault="directed">'
    b'<node id="1"/><edge source="1" target="2"><data key="w">1</data></edge></graph></graphml>',
    b'<gexf><graph><edges><edge source="1" target="2" weight="2"/></edges></graph></gexf>',
    b'graph [ node [ id 0 label "a" ] edge [ source 0 target 0 weight 1e-05 ] ]',
    b"digraph { 1 [name=a]; 1 -> {2 3} [weight=2] }",
    b'strict graph { subgraph s { edge [len=1] a:n, <b> } "c" + "d" -- subgraph s {} [key=1] }',
    b'{"graphs": [{"nodes": [{"id": "1"}, {"id": "0"}], "edges": [{"from": 0, "to": 1}]}]}',
    b'{"directed": true, "nodes": [{"id": 1}], "links": [{"source": 1, "target": 2, "w": 3}]}',
    b'{"a": {"b": 2}, "b": [["a", 1]]}',
    b'{"u": [1, 2], "v": [2, 3]}',
    b'[{"u": 1, "v": {"id": 2}}]',
)
# Most random bytes are refused as binary at once, so mutations favour these.
TOKENS = (
    *(bytes([byte]) for byte in b' \t\n\r,;|"#%+-.0123eE\xe9\x0b\x1c\x7f'),
    *b"-1 +1 00 1.0 1e+05 1e999 1e-400 inf nan 4294967297 99999999999999999999 #N/A".split(),
    *b"add op time weight source target total pattern hermitian 0001-01-01 9999-12-31".split(),
    *b"null true [] {} [[1]] oneway undirected key close 20241230 12/31/24 9:30 ---".split(),
    *b"{ } [ ] < > -> -- = subgraph node edge id directed *Arcs".split(),
    *(letter.encode() for letter in "\xa0\x85\ufeff\u2028\u0663\xb2\u0130"),
)
MEMORY = 1 << 22  # so that a header which declares millions of nodes costs no time


class Pipe(io.RawIOBase):
    """Gives a few bytes at a time, and cannot be read twice."""

    def __init__(self, data):
        self._data = io.BytesIO(data)

    def read(self, size=-1):
        return self._data.read(min(size, 7))


def outcome(read):
    """Return what a call gives, and whether it warns."""
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("error")
        warnings.simplefilter("always", InputWarning)
        try:
            return read(), bool(said)
        except (FormatError, TooLarge) as error:
            return type(error), str(error)
        except ValueError as error:  # options for a table, and the bytes are in another format
            if "columns are fixed" not in str(error) and "no columns to choose" not in str(error):
                raise
            return None


def check_both_ways(read):
    compiled = outcome(read)
    with (
        mock.patch("fdsp.io._tables.text.scan_edges", lambda *_: None),
        mock.patch("fdsp.io._tables.text.split_block", lambda *_: None),
        mock.patch("fdsp.io._formats.numbered.scan_edges", lambda *_: None),
    ):
        by_line = outcome(read)
    assert compiled == by_line, (compiled, by_line)


def contents(data, options):
    """Return the graph in `data`, which its own options must give again, and in silence."""
    graph = read_graph(io.BytesIO(data), **options)
    with warnings.catch_warnings(action="error"):
        try:
            again = read_graph(io.BytesIO(data), **graph.reading.options)
        except ValueError as error:
            raise AssertionError(f"{graph.reading.options} are refused") from error
    found = [(each.nodes, each.directed, list(each.all_edges())) for each in (graph, again)]
    assert found[0] == found[1], (found, graph.reading.options)
    return found[0]


def check_graph(data, options):
    check_both_ways(lambda: contents(data, options))


def check_document(data, options):
    outcome(lambda: contents(data, options))


def check_stream(data, options):
    check_both_ways(lambda: list(map(astuple, read_updates(io.BytesIO(data), **options))))
    outcome(lambda: list(read_updates(Pipe(data), **options)))


TARGETS = {
    "tables": (check_graph, TABLE_OPTIONS, TABLES),
    "streams": (check_stream, STREAM_OPTIONS, STREAMS),
    "lines": (check_graph, LINE_OPTIONS, LINES),
    "documents": (check_document, FORMAT_OPTIONS, DOCUMENTS),
}


def mutate(data, max_size, seed):
    choice = random.Random(seed)
    if len(data) < 2 or choice.random() < 0.25:
        return atheris.Mutate(data, max_size)
    for _ in range(choice.randint(1, 3)):
        start = choice.randint(1, len(data))
        token = choice.choice(TOKENS) if choice.random() < 0.8 else b""
        data = data[:start] + token + data[start + choice.choice((0, 1, 1, 3)) :]
    return data[:max_size]


def main():
    if len(sys.argv) < 2 or sys.argv[1] not in TARGETS:
        sys.exit(__doc__)
    check, choices, examples = TARGETS[sys.argv.pop(1)]

    def fuzz(data):
        if data:
            check(data[1:], choices[data[0] % len(choices)])

    with (
        tempfile.TemporaryDirectory() as seeds,
        mock.patch("fdsp._core.runtime.memory.available", lambda: MEMORY),
    ):
        for choice in range(len(choices)):
            for i, example in enumerate(examples):
                Path(seeds, f"{choice}-{i}").write_bytes(bytes([choice]) + example)
        arguments = [*sys.argv, "-max_len=300", "-timeout=20", seeds]
        atheris.Setup(arguments, fuzz, custom_mutator=mutate)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
