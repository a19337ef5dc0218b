"""``fdsp loads`` and ``fdsp impact``: the rows of a file again, with what each edge is worth."""

import io
import sys
import warnings
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdsp._columns.advice import spelled
from fdsp.cli import _inputs
from fdsp.cli._output import Rows, UsageError
from fdsp.cli._queries import named_nodes
from fdsp.cli._reading import as_flag
from fdsp.demand import Demand
from fdsp.errors import InputWarning
from fdsp.graph import Graph
from fdsp.io._demand import arrivals_at, read_demand
from fdsp.sssp import DynamicSSSP

_Columns = list[tuple[str, list[Any]]]


def loads(options: Namespace) -> None:
    """Print each row with the trips that take its edge."""
    graph, kept = _read_rows(options)
    roads = DynamicSSSP(graph, method=options.method, negative=options.negative)
    found = roads.loads(roads.select(graph), _demand(graph, options))
    _write(_columns(graph, kept, roads), {"load": found}, options)


def impact(options: Namespace) -> None:
    """Print each row with what closing its edge alone would do to the trips."""
    if options.nearest and (options.target or not options.source):
        raise UsageError("--nearest needs --source, and takes no --target")
    if not options.nearest and (options.reverse or options.cutoff is not None):
        raise UsageError("--reverse and --cutoff need --nearest")
    graph, kept = _read_rows(options)
    roads = DynamicSSSP(graph, method=options.method, negative=options.negative)
    edges, progress = roads.select(graph), not options.quiet and sys.stderr.isatty()
    if options.nearest:
        sources, _ = named_nodes(graph, options)
        sources = arrivals_at(graph, sources) if options.reverse else sources
        view = roads.nearest(sources, cutoff=options.cutoff, reverse=options.reverse)
        found = view.impact(edges, progress=progress)
    else:
        found = roads.impact(edges, _demand(graph, options), progress=progress)
    _write(_columns(graph, kept, roads), found._asdict(), options)


def _read_rows(options: Namespace) -> tuple[Graph, list[str | int]]:
    """Return the graph with an edge for each row, and all its columns, which it keeps."""
    if options.demand and (options.source or options.target):
        raise UsageError("--demand goes with neither --source nor --target")
    if options.demand == options.file == "-":
        raise UsageError("the graph and the trips cannot both come from standard input")
    content = None
    if options.file == "-":  # a pipe can be read just once
        content = _standard_input()
    elif not Path(options.file).is_file():
        content = Path(options.file).read_bytes()

    def once(**more: Any) -> Graph:
        source = None if content is None else io.BytesIO(content)
        return _inputs.load_graph(options, source, **more)

    first = once()
    reading = first.reading
    assert reading is not None
    kept: list[str | int] = list(dict.fromkeys(reading.names))
    if reading.columns and len(first):
        roles = (*reading.columns, reading.weight, reading.key, reading.time, *reading.ignored)
        width = len(reading.names) or 1 + max(each for each in roles if type(each) is int)
        kept = list(range(width))
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        graph = once(keep=kept, key=True if options.key is None else options.key)
    _inputs.say_reading(graph.reading, options)
    return graph, kept


def _standard_input() -> bytes:
    file: Any = _inputs.source_of("-")
    return bytes(file.read())


def _demand(graph: Graph, options: Namespace) -> Demand:
    if not options.demand:
        sources, targets = named_nodes(graph, options)
        origins, ends = sources or graph.nodes, arrivals_at(graph, targets)
        if ends == list(targets):
            return Demand(origins, targets or graph.nodes)
        # A trip from a zone to itself takes no link.
        return Demand(origins, ends, np.array([[u != v for v in targets] for u in origins], float))
    columns = options.demand_columns and tuple(options.demand_columns)
    with spelled(_as_demand_flag):
        source = _inputs.source_of(options.demand)
        return read_demand(source, graph, columns=columns, weight=options.demand_weight)


def _as_demand_flag(name: str, value: object) -> str:
    return as_flag(name, value, "demand-" * (name in ("columns", "weight")))


def _columns(graph: Graph, kept: list[str | int], roads: DynamicSSSP) -> _Columns:
    """Return the columns of the input. A format with no rows gives its ends and attributes."""
    reading, rows = graph.reading, graph._given
    assert reading is not None and rows is not None
    ends = [[graph.nodes[i] for i in end.tolist()] for end in (rows.tails, rows.heads)]
    columns: _Columns = []
    if not reading.columns and reading.format != "tntp":
        columns += zip(("source", "target"), ends, strict=True)
        if reading.weight is True:
            columns.append(("weight", roads.select(graph).weights().tolist()))
    labels = dict(zip(reading.columns or (), ends, strict=False))  # 1.10 is no number here
    for column in kept:
        name = reading.names[column] if isinstance(column, int) and reading.names else column
        values = labels.get(name) or labels.get(column) or graph.column(column).tolist()
        title = name if isinstance(name, str) else f"column{name}"
        columns.append((title, [None if value != value else value for value in values]))
    return columns


def _write(columns: _Columns, results: dict[str, NDArray[np.float64]], options: Namespace) -> None:
    names = [name for name, _ in columns]
    for name in results:
        while name in names:  # as in the output of an earlier run
            name += "_"
        names.append(name)
    table = [*(values for _, values in columns), *(found.tolist() for found in results.values())]
    rows = list(zip(*table, strict=True))
    if options.top:  # the last result counts most, and ties keep their order
        order = np.lexsort([-found for found in results.values()])
        rows = [rows[i] for i in order[: options.top].tolist()]
    Rows(names, options.jsonl).write(rows)
