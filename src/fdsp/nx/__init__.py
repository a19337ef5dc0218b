"""The NetworkX backend, and NetworkX graphs whose shortest paths stay current.

Examples
--------
>>> import networkx as nx
>>> roads = fdsp.nx.DiGraph()
>>> roads.add_weighted_edges_from([("a", "b", 1), ("b", "c", 1), ("a", "c", 5)])
>>> nx.shortest_path(roads, "a", "c", weight="weight")
['a', 'b', 'c']
>>> roads["b"]["c"]["weight"] = 9
>>> nx.shortest_path(roads, "a", "c", weight="weight")
['a', 'c']
"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

__all__ = ["DiGraph", "Graph", "MultiDiGraph", "MultiGraph", "call_counts"]

# Every `import networkx` imports this package to read `_info`, so names load on first use.
_HOMES = dict.fromkeys(__all__, "_graphs") | {"call_counts": "_calls"}

if TYPE_CHECKING:
    from fdsp.nx._calls import call_counts
    from fdsp.nx._graphs import DiGraph, Graph, MultiDiGraph, MultiGraph
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'fdsp.nx' has no attribute {name!r}")
        if find_spec("networkx") is None:
            advice = 'pip install ".[networkx]" in a clone of fdsp'
            message = f"fdsp.nx needs the extra fdsp[networkx]: {advice}"
            raise ModuleNotFoundError(message, name="networkx")
        globals()[name] = value = getattr(import_module(f"fdsp.nx.{_HOMES[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
