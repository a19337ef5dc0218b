"""The object that NetworkX dispatches to."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import networkx as nx
from networkx.utils.backends import _registered_algorithms  # type: ignore[attr-defined]

import fdsp.nx
from fdsp.nx import _functions
from fdsp.nx._calls import Subject, watching_mirrors
from fdsp.nx._info import FUNCTION_NAMES
from fdsp.nx._mirror import Mirrors

_IMPLEMENTED = frozenset(FUNCTION_NAMES)
_CONSTRUCTORS = {"graph__new__": "Graph", "digraph__new__": "DiGraph"}
_STANDARD_CLASSES = (nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph)


class Backend:
    """Has an attribute for each of NetworkX's functions.

    Those that fdsp does not implement are NetworkX's own, offered for the graphs of `fdsp.nx`
    alone. These are NetworkX graphs, so they need no conversion and results keep their class.
    """

    def __getattr__(self, name: str) -> Callable[..., Any]:
        function: Callable[..., Any]
        if name in _IMPLEMENTED:
            function = getattr(_functions, name)
        elif name in _CONSTRUCTORS:
            function = _new_graph
        elif name in _registered_algorithms:
            function = _registered_algorithms[name].orig_func
        else:
            raise AttributeError(f"the fdsp backend has no attribute {name!r}")
        setattr(self, name, function)
        return function

    @staticmethod
    def can_run(name: str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> bool:
        if name in _IMPLEMENTED:
            return True
        if name in _CONSTRUCTORS:
            return args[0] in _STANDARD_CLASSES or args[0].__networkx_backend__ == "fdsp"
        function = _registered_algorithms[name]
        graphs: list[Any] = []
        for parameter, position in function.graphs.items():
            value: Any = args[position] if position < len(args) else kwargs.get(parameter)
            graphs += value if parameter in function.list_graphs else [value]
        homes = {getattr(graph, "__networkx_backend__", None) for graph in graphs}
        return homes - {None} == {"fdsp"} and "networkx" in function.backends

    @staticmethod
    def convert_from_nx(graph: Any, **wanted: Any) -> Subject:
        """Wrap a plain graph. Its mirrors are built on demand, and last while NetworkX caches."""
        mirrors = watching_mirrors(graph)
        if mirrors is None and _owns_its_edges(graph):
            mirrors = Mirrors(graph.is_directed())
        return Subject(graph, mirrors)

    @staticmethod
    def convert_to_nx(result: Any, *, name: str | None = None) -> Any:
        if isinstance(result, Subject):
            return result.graph
        if isinstance(result, nx.Graph) and result.__networkx_backend__ == "fdsp":
            from fdsp.nx._graphs import plain_alias  # importing it changes `nx.config`

            return plain_alias(result)
        return result


def _new_graph(cls: Any, *args: Any, **kwargs: Any) -> Any:
    if cls in _STANDARD_CLASSES:
        cls = getattr(fdsp.nx, cls.__name__)
    return object.__new__(cls)


def _owns_its_edges(graph: Any) -> bool:
    """Say whether a graph is no view, and no subclass with its own idea of a neighbour.

    NetworkX does not empty the cache of a view when the graph behind it changes.
    """
    kind = type(graph)
    return not hasattr(graph, "_graph") and any(
        kind.adj is standard.adj and kind.neighbors is standard.neighbors
        for standard in _STANDARD_CLASSES
    )


backend = Backend()
