"""A short way to write small inputs, and what reading them must give.

In a file, `` / `` separates the rows. In a graph, ``a>b:2`` is an edge; ``a=b:2`` is two-way.
"""

import ast
import io
import re
import warnings
from dataclasses import dataclass

import pytest

import fdsp


@dataclass
class Warns:
    """An `InputWarning` that matches `words`, and then the graph, if one is given."""

    words: str
    graph: str | None = None


@dataclass
class Refused:
    """A `ValueError` that matches `words`."""

    words: str


def file_of(rows, name=None):
    file = io.BytesIO((rows.replace(" / ", "\n") + "\n").encode())
    file.name = name
    return file


def arcs_in(text):
    arcs = {}
    for edge in text.split():
        u, sign, v, weight = re.fullmatch(r"(.+?)([>=])(.+?)(?::([\d.e+-]+))?", edge).groups()
        arcs[u, v] = float(weight or 1)
        if sign == "=":
            arcs[v, u] = arcs[u, v]
    return arcs


def arcs_of(graph):
    arcs = {(str(u), str(v)): weight for u, v, weight in graph.edges()}
    return arcs if graph.directed else arcs | {(v, u): w for (u, v), w in arcs.items()}


def heard(call):
    """Return the result of a call, and what its warnings said."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", fdsp.InputWarning)
        result = call()
    return result, [str(warning.message) for warning in caught]


def check(read, expected):
    """Check a call that returns a graph. A plain string is that graph, with no warning."""
    if isinstance(expected, Refused):
        with pytest.raises(ValueError, match=expected.words):
            read()
        return
    graph, said = heard(read)
    if isinstance(expected, Warns):
        assert any(re.search(expected.words, each) for each in said), (said, arcs_of(graph))
        expected = expected.graph
    else:
        assert not said, said
    if expected is not None:
        assert arcs_of(graph) == arcs_in(expected), graph.reading


def played(source, start=(), directed=None, **options):
    """Return the graph that a stream leaves behind."""
    with fdsp.read_updates(source, **options) as stream:
        structure = fdsp.DynamicSSSP(
            start, directed=stream.directed if directed is None else directed
        )
        for update in stream:
            update.apply(structure)
    return structure.graph()


def suggestions(message):
    """Return each ``name=value`` in a message as keyword arguments, if it is complete."""
    value = r"""True|False|int|str|\d+|'[^']*'|\((?:\d+|'[^']*'), (?:\d+|'[^']*')\)"""
    advice = message.partition("\nIf all this is right")[0]
    found = re.findall(rf"(?<![\w'])([a-z_]+)=({value})", advice)
    types = {"int": int, "str": str}
    return [{name: types.get(text) or ast.literal_eval(text)} for name, text in found]
