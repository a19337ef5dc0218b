"""``fdsp info``: how a file is read, and what it holds."""

import json
from argparse import Namespace
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, timedelta
from functools import partial
from itertools import islice

import numpy as np
from scipy.sparse.csgraph import connected_components

from fdsp._columns.advice import call
from fdsp._columns.apply import HOLDS_UPDATES
from fdsp._columns.reading import Reading
from fdsp.cli._inputs import load_graph, open_stream
from fdsp.cli._output import cell, printable
from fdsp.cli._printer import action_name
from fdsp.errors import FormatError
from fdsp.graph import Graph
from fdsp.io import Update

_ROWS_SHOWN = 5

Facts = dict[str, str | list[str]]


def info(options: Namespace) -> None:
    """Print the facts about a graph, or about updates if that is what the file holds."""
    try:
        facts = _about_updates(options) if options.updates else _about_graph(load_graph(options))
    except FormatError as error:
        if HOLDS_UPDATES not in error.cause or options.file == "-":
            raise
        facts = _about_updates(options)
    if options.jsonl:
        print(json.dumps(facts))
        return
    for name, value in facts.items():
        for i, line in enumerate([value] if isinstance(value, str) else value):
            print(f"{'' if i else name + ':':<12} {printable(line)}")


def _about_reading(reading: Reading | None) -> Facts:
    """Return how a file was read, and after a guess the flags that read it so in silence."""
    facts: Facts = {"read as": str(reading)}
    if reading and reading.doubts:
        facts["flags"] = call("", reading.options)
    return facts


def _about_graph(graph: Graph) -> Facts:
    edges = graph._stored.columns()
    shut = 0 if edges.closed is None else int(edges.closed.sum())
    kinds = {
        "parallel": len(edges.tails) - graph.edge_count - shut,
        "closed": shut,
        "loops": int((edges.tails == edges.heads).sum()),
    }
    more = "".join(f"; {kind}: {count:,}" for kind, count in kinds.items() if count)
    labels = "strings" if len(graph) and isinstance(graph.nodes[0], str) else "integers"
    facts: Facts = {
        **_about_reading(graph.reading),
        "nodes": f"{len(graph):,}, labelled by {labels}",
        "edges": f"{len(edges.tails):,} {'un' * (not graph.directed)}directed{more}",
    }
    for name in graph.reading.options.get("keep", ()) if graph.reading else ():
        values = ", ".join(map(str, graph.column(name)[:_ROWS_SHOWN].tolist()))
        facts[f"kept {printable(str(name))}"] = values
    if not len(edges.tails):
        return facts
    weights = np.ones(1) if edges.weights is None else edges.weights
    low, middle, high = (
        cell(float(each)) for each in np.quantile(weights, (0, 0.5, 1), method="lower")
    )
    facts["weights"] = f"all {low}" if low == high else f"from {low} to {high}, median {middle}"
    matrix = graph.to_scipy()
    facts["components"] = components = list[str]()
    for kind in ("weak", "strong") if graph.directed else ("weak",):
        sizes = np.bincount(connected_components(matrix, connection=kind)[1])
        name = f" {kind}" if graph.directed else ""
        components.append(f"{len(sizes):,}{name}; the largest of size {sizes.max():,}")
    arrow = "->" if graph.directed else "--"
    facts["first edges"] = [
        f"{u} {arrow} {v}, weight {cell(weight)}{_keyed(key)}{', closed' * closed}"
        for u, v, weight, key, closed in islice(graph.all_edges(), _ROWS_SHOWN)
    ]
    return facts


def _about_updates(options: Namespace) -> Facts:
    actions: Counter[str] = Counter()
    first: list[Update] = []
    nodes = set()
    ranges: dict[str, tuple[float, float]] = {}
    with open_stream(options) as stream:
        for update in stream:
            actions[action_name(update.insert, update.reversible)] += 1
            nodes |= {update.u, update.v}
            first += [update] * (len(first) < _ROWS_SHOWN)
            weight = update.weight if update.insert and update.weighted else None
            for name, value in (("weights", weight), ("times", update.time)):
                if value is not None:
                    low, high = ranges.get(name, (value, value))
                    ranges[name] = min(low, value), max(high, value)
    when = partial(_moment, stream.seconds)
    spell: dict[str, Callable[[float], str]] = {"weights": cell, "times": when}
    counts = ", ".join(f"{count:,} {action}" for action, count in actions.items())
    return {
        **_about_reading(stream.reading),
        "nodes": f"{len(nodes):,}, labelled by {'strings' if stream.labels is str else 'integers'}",
        "updates": f"{actions.total():,}{f' ({counts})' * bool(counts)}",
        **{name: "from {} to {}".format(*map(spell[name], ends)) for name, ends in ranges.items()},
        "first rows": [_spelled(update, when) for update in first],
    }


def _moment(seconds: float | None, time: float) -> str:
    """Return a time as a date in UTC, if it counts from 1970 in units of so many `seconds`."""
    with suppress(OverflowError):
        if seconds:
            return str(datetime(1970, 1, 1) + timedelta(seconds=time * seconds))
    return cell(time)


def _spelled(update: Update, when: Callable[[float], str]) -> str:
    edge = f"{update.u} {'--' if update.both_ways else '->'} {update.v}{_keyed(update.key)}"
    weight = f", weight {cell(update.weight)}" * (update.insert and update.weighted)
    time = "" if update.time is None else f", at {when(update.time)}"
    return f"{action_name(update.insert, update.reversible)} {edge}{weight}{time}"


def _keyed(key: object) -> str:
    return "" if key is None else f", key {key}"
