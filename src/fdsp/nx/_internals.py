"""All that the backend knows of NetworkX beyond its public interface, which has no way to do this.

The rest of the package uses no private name of NetworkX's.
"""

import sys
from collections.abc import Hashable, Mapping
from typing import Any

from networkx.utils import backends

Rows = Mapping[Hashable, Mapping[Hashable, Any]]

# Each dispatched function, under the name by which a backend is asked for it.
DISPATCHED: Mapping[str, Any] = backends._registered_algorithms  # type: ignore[attr-defined]

_DISPATCHER_GLOBALS = vars(backends)


def rows_of(graph: Any, backward: bool = False) -> Rows:
    """Return the dict behind `graph.adj` or `graph.pred`, which make a view for each row read."""
    rows: Rows = graph._pred if backward and graph.is_directed() else graph._adj
    return rows


def replace_rows(graph: Any, rows: Rows) -> None:
    """Give a graph another dict of successors."""
    graph._adj = rows


def is_view(graph: Any) -> bool:
    """Say whether a graph shows the edges of another."""
    return hasattr(graph, "_graph")


class BackendName:
    """A `__networkx_backend__` that is "fdsp", but "networkx" in a call with a plain graph too.

    NetworkX refuses a call such as `compose` with graphs of two backends before it asks either.
    A graph that names no backend passes, but then none of its calls comes here. The one public way
    to have both is to change the process-wide `nx.config`, which fdsp promises not to do.

    A graph of `fdsp.nx` is a NetworkX graph as well, and says so in such a call. Only the
    dispatcher's frame shows the other graphs; if a later NetworkX keeps them elsewhere, such a call
    gets its error, which names the setting to change, and no other call is affected.
    """

    def __get__(self, graph: object, owner: type | None = None) -> str:
        frame = sys._getframe(1)
        if frame.f_globals is not _DISPATCHER_GLOBALS:
            return "fdsp"
        if frame.f_code.co_name[0] == "<":  # a comprehension with a frame of its own
            frame = frame.f_back or frame
        for argument in frame.f_locals.get("graphs_resolved", {}).values():
            if argument is not graph:
                for other in argument if isinstance(argument, list) else [argument]:
                    if getattr(other, "__networkx_backend__", None) == "networkx":
                        return "networkx"
        return "fdsp"
