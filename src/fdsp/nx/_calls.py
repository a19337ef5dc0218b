"""The frame of a call: fdsp answers it exactly, or passes it to NetworkX's own code.

A call that is in error is passed on too, so that it raises NetworkX's own exception.
"""

from collections import Counter
from collections.abc import Callable, Hashable
from functools import wraps
from inspect import signature
from typing import Any

import networkx as nx

from fdsp.errors import TooLarge
from fdsp.nx._internals import is_view, rows_of
from fdsp.nx._mirror import Kind, Mirrors
from fdsp.nx._sources import SourceMirror

SERVED: dict[str, Callable[..., Any]] = {}

_answered: Counter[str] = Counter()
_passed: Counter[str] = Counter()


def _neighbours_of(kind: Any) -> tuple[Any, ...]:
    return kind.adj, kind.neighbors, getattr(kind, "predecessors", None)


_STANDARD_NEIGHBOURS = [
    _neighbours_of(kind) for kind in (nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph)
]


class Declined(Exception):
    """The call is one for NetworkX's own code. An argument is the graph to give it instead."""


class Subject:
    """A NetworkX graph with its mirrors, or with None if it cannot have any."""

    __networkx_backend__ = "fdsp"
    __slots__ = ("graph", "mirrors")

    def __init__(self, graph: Any, mirrors: Mirrors | None) -> None:
        self.graph, self.mirrors = graph, mirrors

    def __reduce__(self) -> tuple[Any, ...]:
        # NetworkX caches this in the user's graph, whose pickle must open without fdsp. It takes
        # None in its cache for a miss.
        return type(None), ()

    def is_directed(self) -> bool:
        return bool(self.graph.is_directed())

    def is_multigraph(self) -> bool:
        return bool(self.graph.is_multigraph())

    def mirror(self, weight: Any, *nodes: Hashable, backward: bool = False) -> SourceMirror:
        """Return a mirror that gives NetworkX's answers about these nodes, or decline."""
        for node in nodes:
            if node not in self.graph:
                raise Declined
        return self.mirror_of_kind(SourceMirror, weight, backward)

    def mirror_of_kind(self, kind: type[Kind], weight: Any = None, backward: bool = False) -> Kind:
        """Return a mirror that gives NetworkX's answers, or decline."""
        if self.mirrors is None or not self.mirrors.complete or callable(weight):
            raise Declined
        mirror = self.mirrors.current(self.graph, weight, backward, kind)
        if mirror.foreign:
            raise Declined
        return mirror


def watching_mirrors(graph: Any) -> Mirrors | None:
    """Return the mirrors that hear of a graph's edits. A filtered view, say, has none."""
    return getattr(rows_of(graph), "mirrors", None)


def owns_its_edges(graph: Any) -> bool:
    """Say whether a graph is no view, and no subclass with its own idea of a neighbour.

    NetworkX does not empty the cache of a view when the graph behind it changes.
    """
    return not is_view(graph) and has_standard_neighbours(type(graph))


def has_standard_neighbours(kind: type) -> bool:
    """Say whether a class of graphs leaves it to NetworkX what the neighbours of a node are."""
    return _neighbours_of(kind) in _STANDARD_NEIGHBOURS


def served(function: Callable[..., Any]) -> Callable[..., Any]:
    """Turn a function of a `Subject` into the backend's version of its NetworkX namesake."""
    name = function.__name__
    original = getattr(nx, name).orig_func
    # A later NetworkX may add a parameter, whose meaning is unknown here.
    understood = signature(original).parameters.keys() <= signature(function).parameters.keys()

    @wraps(function)
    def call(G: Any, *args: Any, **kwargs: Any) -> Any:
        subject = G if isinstance(G, Subject) else Subject(G, watching_mirrors(G))
        counts, graph = _answered, subject.graph
        try:
            if subject.mirrors is None or not understood:
                raise Declined
            with subject.mirrors.lock.hold():
                return function(subject, *args, **kwargs)
        except Declined as declined:
            counts, graph = _passed, (*declined.args, graph)[0]
        except TooLarge:
            counts = _passed
        finally:
            counts[name] += 1
        return original(graph, *args, **kwargs)

    SERVED[name] = call
    return call


def call_counts() -> dict[str, Counter[str]]:
    """Count this process's calls of the functions that the backend implements.

    Returns
    -------
    dict
        Under ``"answered"`` the calls that fdsp answered, and under ``"passed"`` those that it
        passed to NetworkX's own code; each a `collections.Counter` by the function's name. Calls
        that one function makes of another count as well.

    Examples
    --------
    >>> import networkx as nx
    >>> before = fdsp.nx.call_counts()
    >>> nx.has_path(fdsp.nx.DiGraph([(0, 1)]), 0, 1)
    True
    >>> fdsp.nx.call_counts()["answered"] - before["answered"]
    Counter({'has_path': 1})
    """
    return {"answered": _answered.copy(), "passed": _passed.copy()}
