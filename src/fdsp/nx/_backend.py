"""The object that NetworkX dispatches to."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import networkx as nx

# Importing these fills SERVED.
from fdsp.nx import _components, _functions, _measures, _negative, _resistance  # noqa: F401
from fdsp.nx._calls import SERVED, Subject, owns_its_edges, watching_mirrors
from fdsp.nx._graphs import COUNTERPARTS, plain_alias
from fdsp.nx._internals import DISPATCHED
from fdsp.nx._mirror import Mirrors
from fdsp.nx._priority import should_run

_CONSTRUCTORS = frozenset(f"{kind.__name__.lower()}__new__" for kind in COUNTERPARTS)


class Backend:
    """Has an attribute for each of NetworkX's functions.

    Those that fdsp does not implement are NetworkX's own, offered for the graphs of `fdsp.nx`
    alone. These are NetworkX graphs, so they need no conversion and results keep their class.
    """

    def __getattr__(self, name: str) -> Callable[..., Any]:
        function: Callable[..., Any]
        if name in SERVED:
            function = SERVED[name]
        elif name in _CONSTRUCTORS:
            function = _new_graph
        elif name in DISPATCHED:
            function = DISPATCHED[name].orig_func
        else:
            raise AttributeError(f"the fdsp backend has no attribute {name!r}")
        setattr(self, name, function)
        return function

    @staticmethod
    def can_run(name: str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> bool:
        if name in SERVED:
            return True
        if name in _CONSTRUCTORS:
            return args[0] in COUNTERPARTS or args[0].__networkx_backend__ == "fdsp"
        function = DISPATCHED[name]
        ours = False
        for parameter, position in function.graphs.items():
            value: Any = args[position] if position < len(args) else kwargs.get(parameter)
            for graph in value if parameter in function.list_graphs else (value,):
                home = getattr(graph, "__networkx_backend__", None)
                if home == "fdsp":
                    ours = True
                elif home is not None:
                    return False
        return ours and "networkx" in function.backends

    should_run = staticmethod(should_run)

    @staticmethod
    def convert_from_nx(graph: Any, **wanted: Any) -> Subject:
        """Wrap a plain graph. Its mirrors are built on demand, and last while NetworkX caches."""
        mirrors = watching_mirrors(graph)
        if mirrors is None and owns_its_edges(graph):
            mirrors = Mirrors(graph.is_directed())
        return Subject(graph, mirrors)

    @staticmethod
    def convert_to_nx(result: Any, *, name: str | None = None) -> Any:
        if isinstance(result, Subject):
            return result.graph
        if isinstance(result, nx.Graph) and result.__networkx_backend__ == "fdsp":
            return plain_alias(result)
        return result


def _new_graph(cls: Any, *args: Any, **kwargs: Any) -> Any:
    return object.__new__(COUNTERPARTS.get(cls, cls))


backend = Backend()
