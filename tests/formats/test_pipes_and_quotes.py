"""Rows that come one at a time, and fields in single quotes."""

import csv
import io
import random
import warnings
from dataclasses import astuple

import pytest

from fdsp import FormatError, InputWarning, read_graph, read_updates
from fdsp.io._tables.text import TextTable


class Pipe(io.RawIOBase):
    """Gives a line at a time."""

    def __init__(self, text):
        self.lines = io.BytesIO(text.encode())

    def read(self, size=-1):
        return self.lines.readline(size)


CELLS = {
    "km": ["1", "2.5", "0", "7"],
    "km,oneway": ["1,yes", "3,no", "1,no", "4,-1"],
    "km,closed,key": ["1,yes,0", "3,no,k", "5,yes,1"],
    "op,km": ["add,2", "add,1", "remove,", "remove,4", "close,", "open,", "open,3"],
    "cost,reverse_cost": ["1,2", "5,3", "4,4", "1,1", "3,-1", "-1,6", "2,7", "-1,-1", ",1", ",8"],
}


@pytest.mark.parametrize("options", [{}, {"directed": False}, {"window": 3}])
@pytest.mark.parametrize("names", CELLS)
def test_a_pipe_gives_the_updates_of_a_file(names, options, monkeypatch):
    draw = random.Random(names).choice
    cells = [each for each in CELLS[names] if "window" not in options or each[0] not in "rc"]
    rows = [f"{draw('abc')},{draw('abc')},{i},{draw(cells)}\n" for i in range(400)]
    text = f"source,target,timestamp,{names}\n" + "".join(rows)
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        expected = list(map(astuple, read_updates(io.StringIO(text), **options)))
        blocks, block_of = [], TextTable.block_of
        monkeypatch.setattr(TextTable, "block_of", lambda *a: blocks.append(1) or block_of(*a))
        assert list(map(astuple, read_updates(Pipe(text), **options))) == expected
    assert len(blocks) < 40  # arrays are made for each shape of row, and not for each row


@pytest.mark.parametrize(
    ("row", "cause"), [("1,2,3,0", "earlier"), ("1,2,-3,9", "negative"), ("1,x,3,9", "integers")]
)
def test_a_late_fault_in_a_pipe_is_named(row, cause):
    with pytest.raises(FormatError, match=f"line 6: .*{cause}"):
        list(read_updates(Pipe("from,to,km,timestamp\n" + "1,2,3,5\n" * 4 + row)))


@pytest.mark.parametrize("quoting", [csv.QUOTE_ALL, csv.QUOTE_NONNUMERIC])
@pytest.mark.parametrize("separator", ",;\t ")
def test_fields_in_single_quotes(separator, quoting):
    rows = [("Paris, TX", "O'Hare", 2.5), ("O'Hare", 'the "Hub"', 4.0)]
    writer = csv.writer(file := io.StringIO(), delimiter=separator, quotechar="'", quoting=quoting)
    writer.writerows([("from", "to", "km"), *rows])
    assert list(read_graph(io.StringIO(file.getvalue())).edges()) == rows
    assert [(u.u, u.v, u.weight) for u in read_updates(Pipe(file.getvalue()))] == rows


@pytest.mark.parametrize("above", [1, 300])
def test_single_quotes_in_some_rows_are_doubted(above):
    text = "from,to\n" + "a,b\n" * above + "'b','c'\n"
    with pytest.warns(InputWarning, match="keeps its single quotes"):
        graph = read_graph(io.StringIO(text))
    assert read_graph(io.StringIO(text), **graph.reading.options).nodes == graph.nodes


@pytest.mark.parametrize("ends", [("'s-Hertogenbosch", "'t Zand"), ("Rock 'n' Roll", "5'")])
def test_apostrophes_are_no_quotes(ends):
    assert read_graph(io.StringIO("from,to\n" + ",".join(ends))).nodes == ends


def test_other_formats_as_people_write_them():
    pajek = "*Vertices 2\n1 'New York'\n2 'Old Town'\n*Arcs\n1 2"
    assert read_graph(io.StringIO(pajek)).nodes == ("New York", "Old Town")
    assert not read_graph(io.StringIO('{"directed": "false", "links": [[1, 2]]}')).directed
    for yaml in ("a: [b, c]\nb: [c, d]", "edges:\n  - source: a\n    target: b"):
        with pytest.raises(FormatError, match="YAML"):
            read_graph(io.StringIO(yaml))
