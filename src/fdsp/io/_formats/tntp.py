"""The ``_net.tntp`` files of traffic assignment: metadata in angle brackets, then a link a line."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from fdsp._columns.advice import option
from fdsp._columns.arcs import Edges, oriented
from fdsp._columns.attributes import weights_of
from fdsp._columns.options import Options
from fdsp._columns.reading import Guess, Reading
from fdsp._columns.sample import position_of
from fdsp._columns.values import BadValue, column_of, natural, quote
from fdsp.io._tables.edges import Read, check_count, node_id, require_room
from fdsp.io._text.lines import Text

_LARGEST_ID = 2**62
_BYTES_PER_LINK = 16  # times that of an edge in an array
_COLUMNS = (
    *("init_node", "term_node", "capacity", "length", "free_flow_time"),
    *("b", "power", "speed", "toll", "link_type"),
)
_METADATUM = re.compile(r"\s*<([^>]*)>(.*)")


def read_tntp(text: Text, options: Options) -> Read:
    """Read a TNTP network. Its weights are by default the free-flow times.

    Its nodes are 1 to n; or, if a link names a larger one, those that the links name.
    """
    if "key" in options.chosen:
        raise ValueError(f"{text.name} has no keys; {option('key', True)} numbers its links")
    choice = options.chosen.get("weight", "free_flow_time")
    column = position_of(choice, _COLUMNS, len(_COLUMNS))
    kept = {name: position_of(name, _COLUMNS, len(_COLUMNS)) for name in options.keep or ()}
    count, links, first_through = _take_metadata(text)
    require_room(2 * count, links, text.name, _BYTES_PER_LINK)
    last = max([1, column, *kept.values()])
    ends, weights, rows = _take_links(text, links, column, last, options)
    nodes = np.arange(1, count + 1) if ends.max(initial=0) <= count else np.unique(ends)
    check_count(len(nodes), count, "nodes", complete=False)
    edges = Edges(*nodes.searchsorted(ends).T)
    for name, at in kept.items():
        edges.columns[name] = column_of([row[at] for row in rows], options.decimal)
    edges, notes, doubts = oriented(edges, None, options.directed, True), [], list[str]()
    if weight := options.weight is not False and _COLUMNS[column]:
        edges.weights = np.array(weights_of(weights, weight, options, doubts), np.float64)
        if (endless := np.isinf(edges.weights)).any():
            edges.ways, edges.weights[endless] = (~endless).astype(np.uint8), 0
            notes.append(f"{endless.sum():,} links of infinite weight lead nowhere")
    zones = np.count_nonzero(nodes < min(first_through, _LARGEST_ID))
    if options.zones == "split":
        if not edges.directed:
            raise ValueError("zones can be split only in a directed graph")
        edges.heads = np.where(edges.heads < zones, edges.heads + len(nodes), edges.heads)
        nodes = np.concatenate([nodes, -nodes[:zones]])
        notes.append("routes to a zone z end at -z")
    elif options.zones is None and np.isin(edges.tails[edges.tails < zones], edges.heads).any():
        cause = f"routes may pass through the zones 1 to {first_through - 1:,}"
        ways = f"{option('zones', 'split')} prevents it, and {option('zones', 'through')} allows it"
        doubts.append(Guess(f"{cause}, which the file forbids; {ways}", zones="through"))
    edges.nodes = list(map(str, nodes.tolist())) if options.labels is str else nodes
    reading = Reading(text.name, "tntp", edges.directed, edges.direction, None, weight)
    names = _COLUMNS[: min(map(len, rows), default=len(_COLUMNS))]
    return edges, replace(reading, names=names, notes=tuple(notes), doubts=tuple(doubts))


def _take_links(
    text: Text, links: int, column: int, last: int, options: Options
) -> tuple[NDArray[np.int64], list[float | None], list[list[str]]]:
    """Return the ends, the weights with None for a blank, and the fields of the rows."""
    numbers = options.numbers()
    ends, weights, rows = list[int](), list[float | None](), []
    for line in text:
        if not (fields := (cells := line.partition("~")[0].replace(";", " ").strip()).split()):
            continue
        if len(fields) < cells.count("\t") + 1 == len(_COLUMNS):  # a cell is empty
            fields = [cell.strip() for cell in cells.split("\t")]
        if len(fields) <= last:
            raise BadValue(f"expected a link with its {_COLUMNS[last]} and found {quote(line)}")
        check_count(len(weights) + 1, links, "links", complete=False)
        ends += node_id(fields[0], _LARGEST_ID), node_id(fields[1], _LARGEST_ID)
        cell = "" if options.weight is False else fields[column].lower()
        weights.append(np.inf if cell == "inf" else numbers.weight(cell) if cell else None)
        rows.append(fields)
    check_count(len(weights), links, "links", complete=True)
    return np.array(ends, np.int64).reshape(-1, 2), weights, rows


def _take_metadata(text: Text) -> tuple[int, int, int]:
    """Return the numbers of nodes and of links, and the first node that is no zone."""
    found = {"FIRST THRU NODE": "1"}
    for line in text:
        if datum := _METADATUM.match(line):
            if (name := " ".join(datum[1].upper().split())) == "END OF METADATA":
                break
            found[name] = datum[2].strip()
        elif line.partition("~")[0].strip():
            raise BadValue(f"expected <END OF METADATA> and found {quote(line)}")
    needed = ("NUMBER OF NODES", "NUMBER OF LINKS", "FIRST THRU NODE")
    if lacking := [name for name in needed if name not in found]:
        raise BadValue(f"<{lacking[0]}> is missing; the network is in the file that ends in _net")
    nodes, links, first_through = (natural(found[name], f"<{name}>") for name in needed)
    return nodes, links, first_through
