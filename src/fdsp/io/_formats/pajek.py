"""Pajek's ``.net``: ``*Vertices N``, then sections of arcs, edges, lists or a matrix.

NetworkX's reader loses the direction where a file has both arcs and edges, and needs a line for
each vertex, which igraph and Pajek leave out.
"""

import re
from collections.abc import Iterator
from itertools import chain, dropwhile

from fdsp._columns.values import BadValue, is_number, natural, quote
from fdsp._columns.words import Way
from fdsp.io._formats.network import Network
from fdsp.io._tables.edges import check_count, node_id, require_room
from fdsp.io._text.fields import BLANKS, with_double_quotes
from fdsp.io._text.lines import Text

_FIELD = re.compile(r'"((?:[^"\\]|\\.)*+)"|(\[[0-9][-0-9,* ]{0,999}\](?!\S))|(\S+)')
_LINKS = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")
_DATA = ("*partition", "*vector")  # about the vertices, above or below the network of a project
_BYTES_PER_LABEL = 4  # times that of a node in an array


def read_pajek(text: Text, network: Network) -> None:
    """Read a Pajek network. Nodes go by their labels if each has its own, else by number."""
    network.stated = True
    labels: dict[int, str] = {}
    section, nodes, first_mode, rows, timed = "", -1, 0, 0, False
    lines: Iterator[str] = text
    ahead = (line.lstrip().lower() for line in text.peek(1000))
    if next((line for line in ahead if line.startswith("*")), "").startswith(_DATA):
        lines = dropwhile(lambda line: not line.lstrip().lower().startswith("*network"), text)
    for line in chain(lines, ["*Partition"]):  # which ends the last section
        if (mark := line.lstrip()[:1]) in ("", "%"):
            continue
        line = with_double_quotes(line, BLANKS) if "'" in line and '"' not in line else line
        found = _FIELD.findall(line)
        timed |= any(times for _, times, _ in found)
        fields = [word or quoted.replace('\\"', '"') for quoted, times, word in found if not times]
        if mark == "*":
            if section == "*matrix":
                check_count(rows, first_mode or nodes, "rows of the matrix", complete=True)
            section, rows = fields[0].lower(), 0
            if section in _DATA:
                break
            if section == "*vertices" and nodes < 0 and len(fields) > 1:
                nodes, first_mode = (natural(n, "the vertex count") for n in [*fields, "0"][1:3])
                as_text = network.options.labels is str
                require_room(nodes * (_BYTES_PER_LABEL if as_text else 1), 0, text.name)
            elif section == "*network" and nodes >= 0:
                raise BadValue("a second network begins; save each in a file of its own")
            elif section not in (_LINKS if nodes >= 0 else ("*network",)):
                raise BadValue(f"{quote(line)} begins no section that can stand here")
            if section.startswith("*edges"):
                network.stated = False
        elif nodes < 0 or not fields:
            raise BadValue(f"expected '*Vertices N' or a vertex, and found {quote(line)}")
        elif section == "*vertices":
            labels[node_id(fields[0], nodes)] = fields[len(fields) > 1]
        elif section == "*matrix":
            check_count(rows := rows + 1, first_mode or nodes, "rows of the matrix", False)
            _add_row(fields, rows - 1, range(first_mode, nodes), network)
        else:
            _add_links(fields, section, nodes, network)
    if nodes < 0:
        raise BadValue("expected '*Vertices N'")
    network.labels = range(1, nodes + 1)
    if labels:
        require_room(_BYTES_PER_LABEL * nodes, 0, text.name)
        named = [labels.get(node, str(node)) for node in network.labels]
        network.labels = named if len(set(named)) == nodes else network.labels
    if timed:
        network.doubt_times()


def _add_row(cells: list[str], tail: int, heads: range, network: Network) -> None:
    if len(cells) != len(heads):
        raise BadValue(f"a row of the matrix needs {len(heads)} numbers")
    numbers = network.options.numbers()
    for head, cell in zip(heads, cells, strict=True):
        if cell != "0" and numbers.number(cell, "weight"):
            network.link(tail, head, {"weight": cell}, Way.FORWARD)


def _add_links(fields: list[str], section: str, nodes: int, network: Network) -> None:
    way = Way.BOTH if section.startswith("*edges") else Way.FORWARD
    tail = node_id(fields[0], nodes) - 1
    if section.endswith("list"):
        for head in fields[1:]:
            network.link(tail, node_id(head.removeprefix("-"), nodes) - 1, {}, way)
        return
    if len(fields) < 2:
        raise BadValue("the head of the edge is missing")
    weighted = len(fields) > 2 and is_number(fields[2])
    # What follows are pairs. Pajek's own have short names, and say how to draw the line.
    pairs = zip(fields[2 + weighted :: 2], fields[3 + weighted :: 2], strict=False)
    data = {name: value for name, value in pairs if len(name) > 2 or name in ("km", "mi")}
    data["weight"] = fields[2] if weighted else "1"
    network.link(tail, node_id(fields[1], nodes) - 1, data, way)
