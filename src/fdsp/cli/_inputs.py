"""From the options to the files and the nodes that they name."""

import sys
import unicodedata
from argparse import Namespace
from collections.abc import Collection, Hashable, Sequence
from difflib import get_close_matches
from itertools import islice
from typing import IO, Any

from fdsp._columns.reading import Reading
from fdsp._columns.values import is_plain_integer
from fdsp.cli._output import Failure, say
from fdsp.graph import Graph
from fdsp.io import UpdateStream, read_graph, read_updates

_LAYOUT = (
    *("format", "directed", "weight", "columns", "header", "separator", "decimal", "encoding"),
    *("key", "direction", "action", "comments", "member"),
    *("directions", "actions", "closed", "negative", "missing", "skip", "totals"),
)
_MAX_NAMES_COMPARED = 20_000


def source_of(file: str) -> str | IO[bytes]:
    """Return what the readers take for a FILE argument."""
    if file != "-":
        return file
    if sys.stdin is None:
        raise Failure("standard input is closed")
    return sys.stdin.buffer


def layout_of(options: Namespace) -> dict[str, Any]:
    """Return the arguments that `read_graph` and `read_updates` share."""
    labels = {"int": int, "str": str}.get(options.labels)
    return {name: vars(options)[name] for name in _LAYOUT if name in options} | {"labels": labels}


def load_graph(options: Namespace, source: IO[bytes] | None = None, **more: Any) -> Graph:
    """Read FILE as a graph, or `source` in its place. `more` overrides the flags."""
    layout: dict[str, Any] = layout_of(options) | {
        "zones": options.zones,
        "keep": vars(options).get("keep"),
    }
    layout["time"] = False if vars(options).get("time") is False else None
    return with_typeable_labels(read_graph(source or source_of(options.file), **layout | more))


def open_stream(options: Namespace, **more: Any) -> UpdateStream:
    """Open FILE as updates."""
    times = {name: getattr(options, name) for name in ("time", "time_unit", "dayfirst")}
    return read_updates(source_of(options.file), **layout_of(options) | times | more)


def say_reading(reading: Reading | None, options: Namespace) -> None:
    """Say in one line how a file was understood."""
    if reading and not options.quiet:
        piped = reading.name in ("<stdin>", "<input>")
        say(f"{'standard input' if piped else reading.name}: {reading}")


def has_text_labels(graph: Graph) -> bool:
    """Say whether the labels of a graph that was read from a file are strings."""
    return len(graph) > 0 and isinstance(graph.nodes[0], str)


def with_text_labels(graph: Graph) -> Graph:
    """Return the graph with a string in place of each label."""
    relabelled = Graph._of(graph._stored._replace(nodes=tuple(map(str, graph.nodes))))
    if len(set(relabelled.nodes)) < len(graph):
        raise Failure("two nodes have labels that are written alike")
    relabelled._reading, relabelled._given = graph.reading, graph._given
    return relabelled


def with_typeable_labels(graph: Graph) -> Graph:
    """Return the graph with labels that are all integers or all strings, as JSON's may not be."""
    packed = graph._stored.nodes
    kinds = set(map(type, packed)) if isinstance(packed, tuple) else {int}
    return graph if kinds <= {int} or kinds == {str} else with_text_labels(graph)


def as_labels(names: Sequence[str] | None, as_text: bool) -> list[Hashable]:
    """Return the distinct labels that were typed, in the form that the readers give them."""
    texts = (unicodedata.normalize("NFC", name.strip()) for name in names or ())
    labels = (int(text) if not as_text and is_plain_integer(text) else text for text in texts)
    return list(dict.fromkeys(labels))


def unknown_node(label: Hashable, nodes: Collection[Hashable], file: str) -> Failure:
    """Return the failure for a label that is not among `nodes`, with a hint at what is."""
    names = {
        node.casefold(): node
        for node in islice(nodes, _MAX_NAMES_COMPARED)
        if isinstance(node, str)
    }
    if close := get_close_matches(str(label).casefold(), names, n=1):
        hint = f"did you mean {names[close[0]]!r}?"
    elif nodes:
        hint = f"it has {', '.join(map(repr, islice(nodes, 3)))}{', ...' * (len(nodes) > 3)}"
    else:
        hint = "it has none"
    return Failure(f"{'standard input' if file == '-' else file} has no node {label!r}; {hint}")
