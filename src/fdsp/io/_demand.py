"""Trips from a file: the ``_trips.tntp`` of traffic assignment, or a table of pairs."""

import math
import re
from array import array
from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fdsp._columns.advice import option, warn
from fdsp._columns.arcs import Edges
from fdsp._columns.options import Column, OptionalColumn, Options
from fdsp._columns.reading import Guess, Reading
from fdsp._columns.values import BadValue, Numbers, is_plain_integer, natural, quote
from fdsp._inputs import convert
from fdsp.demand import Demand
from fdsp.errors import FormatError
from fdsp.graph import Graph
from fdsp.io._formats.detect import TABLE_FORMATS
from fdsp.io._graph import read_opened
from fdsp.io._open import Source, open_source
from fdsp.io._text.lines import Text
from fdsp.tuning import check_choice

_METADATUM = re.compile(r"\s*<([^>]*)>(.*)")
_ORIGIN = re.compile(r"\s*origin\s+(\S+)(.*)", re.IGNORECASE)
_IS_TNTP = re.compile(r"\s*<(NUMBER OF ZONES|END OF METADATA)>", re.IGNORECASE).match
_NAME = re.compile(r'[^,;|\t"]*[^,;|\s"]')
_LOOKED_AT = 20  # lines, for the format and the header
# Names that mean trips here, though in a table of edges they would be no weight
_TRIPS = ("trips", "demand", "flow", "flows", "volume", "count", "passengers", "commuters")
_ENDS = (("origin", "destination"), ("o_zone_id", "d_zone_id"), ("orig", "dest"), ("o", "d"))


class _Pairs(NamedTuple):
    """Trips between places in `zones`, with the line of each if that is known."""

    zones: list[Any]
    origins: NDArray[Any]
    destinations: NDArray[Any]
    trips: NDArray[np.float64]
    lines: NDArray[Any] | None = None


def read_demand(
    source: Source,
    graph: Graph,
    *,
    format: str | None = None,
    columns: tuple[Column, Column] | None = None,
    weight: OptionalColumn = None,
    header: bool | None = None,
    skip: int | None = None,
    comments: bool | None = None,
    totals: bool | None = None,
    missing: float | None = None,
    labels: type[int] | type[str] | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    member: str | None = None,
) -> Demand:
    """Read the trips between the nodes of `graph`, in linear time.

    Where the graph was read with ``zones="split"``, trips to a zone ``z`` end at ``-z``, and those
    from a zone to itself are left out, since they take no link. Repeated pairs add up.

    Parameters
    ----------
    source : path, open file or frame
        A TNTP file of trips, a square matrix with the zones on both sides, or any table that
        `read_graph` reads, with the columns origin, destination and trips. Without the third, each
        row is one trip.
    graph : Graph
    columns, weight : optional
        The columns of origin and destination, and that of the trips, by name or position.
    format, header, skip, comments, totals, missing, labels, separator, decimal, encoding, member
        As for `read_graph`.

    Raises
    ------
    FormatError
        If the file is malformed, or names a zone that is no node of `graph`.
    OSError, TooLarge
        As `read_graph` does.

    Warns
    -----
    InputWarning
        If a table can be read in another way too, or the file has no trips, or fewer than it says.

    Examples
    --------
    >>> from io import StringIO
    >>> net = fdsp.Graph([("Ash", "Elm", 2), ("Elm", "Oak", 3)])
    >>> fdsp.read_demand(StringIO("origin,destination,trips\\nAsh,Oak,40\\nElm,Oak,2\\n"), net)
    <Demand: 42 trips from 2 origins to 1 destination>
    """
    if not isinstance(graph, Graph):
        raise TypeError(f"graph must be an fdsp.Graph, not {type(graph).__name__}")
    if format is not None:
        check_choice("format", format, ("tntp", "json", "parquet", *TABLE_FORMATS))
    given = Options.among(locals())
    options = replace(given, directed=True, direction=False, closed=False, action=False, key=False)
    options = replace(options, negative=None)
    with open_source(source, options) as (found, options):
        if isinstance(found, Text):
            first = list(filter(str.strip, found.peek(_LOOKED_AT)))
            if format == "tntp" or (format is None and any(map(_IS_TNTP, first))):
                return _demand(_read_tntp(found, Numbers(decimal)), graph, found.name)
        names = _header(first) if isinstance(found, Text) else found.names
        read = read_opened(found, _with_roles(options, names))
        return _demand(_of_table(*read, given), graph, found.name)


def _header(lines: list[str]) -> list[str]:
    """Return the fields of the first line that names the trips, or else of the very first."""
    rows = [[name.strip() for name in _NAME.findall(line)] for line in lines]
    if all(len(row) < 2 for row in rows):
        rows = [line.split() for line in lines]
    named = [row for row in rows if len(row) > 2 and {*map(str.casefold, row)} & {*_TRIPS}]
    return next(iter(named + rows), [])


def _with_roles(options: Options, names: Iterable[Any]) -> Options:
    """Settle the columns whose names can mean one thing only in a table of trips."""
    spelled = {str(name).casefold(): name for name in names}
    ends = [pair for pair in _ENDS if all(end in spelled for end in pair)]
    trips = [spelled[name] for name in _TRIPS if name in spelled]
    if options.columns is None and ends:
        options = replace(options, columns=(spelled[ends[0][0]], spelled[ends[0][1]]))
    if options.weight is None and (len(trips) == 1 or "trips" in spelled):
        options = replace(options, weight=trips[0])
    return options


def _of_table(edges: Edges, reading: Reading, options: Options) -> _Pairs:
    column = reading.weight
    neutral = not isinstance(column, str) or column.casefold() in (*_TRIPS, "weight")
    if options.weight is None and not neutral and not reading.doubts:
        ways = option("weight", column, False)
        guess = Guess(f"{column!r} is taken for the number of trips; give {ways}", weight=column)
        reading = replace(reading, doubts=(guess,))
    edges, _ = convert.from_read(edges, reading, options, "read_demand")
    trips = np.ones(len(edges.tails)) if edges.weights is None else edges.weights
    nodes: Any = edges.nodes
    zones = nodes.tolist() if isinstance(nodes, np.ndarray) else list(nodes)
    return _Pairs(zones, edges.tails, edges.heads, trips)


def _read_tntp(text: Text, numbers: Numbers) -> _Pairs:
    """Read metadata, and after each ``Origin z`` any number of ``destination : trips;``."""
    places: dict[str, int] = {}
    zones: list[int] = []
    ends, trips, origin, declared = array("q"), array("d"), None, math.nan

    def place(zone: str) -> int:
        if zone not in places:
            zones.append(natural(zone, "a zone"))
            places[zone] = len(places)
        return places[zone]

    with text.naming_lines():
        for whole_line in text:
            line = whole_line.partition("~")[0]
            if datum := _METADATUM.match(line):
                if datum[1].upper().split() == ["TOTAL", "OD", "FLOW"]:
                    declared = numbers.number(datum[2].strip(), "<TOTAL OD FLOW>")
                continue
            if heading := _ORIGIN.match(line):
                origin, line = place(heading[1]), heading[2]
            for entry in filter(str.strip, line.split(";")):
                zone, colon, count = entry.partition(":")
                if origin is None or not colon:
                    expected = "'Origin'" if origin is None else "'destination : trips;'"
                    raise BadValue(
                        f"expected {expected} and found {quote(entry.strip())}; the trips are in "
                        "the file that ends in _trips"
                    )
                value = numbers.number(count.strip(), "number of trips")
                if not 0 <= value < math.inf:
                    raise BadValue(f"trips must be a finite number of at least 0, not {value:g}")
                ends.extend((origin, place(zone.strip()), text.line))
                trips.append(value)
    if (total := sum(trips)) < 0.99 * declared:
        warn(f"{text.name} declares {declared:,g} trips and has {total:,g}; it may be cut short")
    origins, destinations, lines = np.array(ends, np.int64).reshape(-1, 3).T
    return _Pairs(zones, origins, destinations, np.array(trips), lines)


def _demand(pairs: _Pairs, graph: Graph, name: str) -> Demand:
    from scipy import sparse

    if not len(pairs.trips):
        warn(f"{name} has no trips")
    position = {label: i for i, label in enumerate(graph.nodes)}
    found = np.array([_position(zone, position) for zone in pairs.zones], np.int64)
    origins, destinations = found[pairs.origins], found[pairs.destinations]
    if (unknown := (np.minimum(origins, destinations) < 0) & (pairs.trips > 0)).any():
        row = int(unknown.argmax())
        zone = pairs.zones[(pairs.origins if origins[row] < 0 else pairs.destinations)[row]]
        cause = f"the zone {zone!r} is not a node of the graph"
        if pairs.lines is None:
            raise FormatError(f"row {row}: {cause}", name)
        raise FormatError(cause, name, int(pairs.lines[row]))
    ends = np.array([*(position[node] for node in arrivals_at(graph, graph.nodes)), -1])
    arrivals = ends[destinations]
    if not graph.reading and not graph._split_zones:  # a structure's copy does not know
        sealed = np.setdiff1d(destinations[pairs.trips > 0], graph._stored.indices).tolist()
        if any(_position(f"-{graph.nodes[at]}", position) >= 0 for at in sealed):
            warn(
                f"trips in {name} end at a node z that no edge enters, beside a node -z; if the "
                "zones were split, pass the graph as read_graph returned it"
            )
    kept = (pairs.trips > 0) & ((origins != destinations) | (arrivals == destinations))
    starts, rows = np.unique(origins[kept], return_inverse=True)
    stops, columns = np.unique(arrivals[kept], return_inverse=True)
    trips = sparse.coo_array((pairs.trips[kept], (rows, columns)), (len(starts), len(stops)))
    label = graph.nodes.__getitem__
    return Demand(map(label, starts.tolist()), map(label, stops.tolist()), trips)


def _position(zone: Hashable, position: dict[Any, int]) -> int:
    """Find a zone, which one file may give as a number and the other as text, or return -1."""
    if zone in position:
        return position[zone]
    other = int(zone) if isinstance(zone, str) and is_plain_integer(zone) else str(zone)
    return position.get(other, -1)


def arrivals_at(graph: Graph, nodes: Iterable[Any]) -> list[Any]:
    """Return where a trip to each of `nodes` ends: at -z for a zone z, if the zones were split."""
    if not graph._split_zones:
        return list(nodes)
    # The file's own nodes are positive, so only the second node of a zone has a sign.
    second = {str(node)[1:]: node for node in graph.nodes if str(node).startswith("-")}
    return [second.get(str(node), node) for node in nodes]
