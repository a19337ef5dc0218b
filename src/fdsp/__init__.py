"""Exact shortest paths and reachability, kept current while a graph changes.

Examples
--------
>>> import fdsp
>>> roads = fdsp.DynamicSSSP([("a", "b"), ("b", "c"), ("a", "c", 5)], sources=["a"])
>>> roads.distance("a", "c")
2.0
>>> roads.remove_edge("b", "c")
>>> roads.path("a", "c")
['a', 'c']
>>> roads.changes("a")
{'c': 5.0}
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.3.0"

__all__ = [
    "BoundedDistances",
    "CycleError",
    "Demand",
    "DynamicAPSP",
    "DynamicClosure",
    "DynamicResistance",
    "DynamicSSSP",
    "EdgeNotFound",
    "EdgeSelection",
    "FormatError",
    "Graph",
    "Impact",
    "InputWarning",
    "Nearest",
    "NegativeCycleError",
    "NodeNotFound",
    "Phase",
    "Scenario",
    "Schedule",
    "TooLarge",
    "Tuning",
    "WhatIf",
    "linalg",
    "read_demand",
    "read_graph",
    "read_updates",
]

# NetworkX imports this package on every start, to list its backends, so names load on first use.
_HOMES = {
    "BoundedDistances": "bounded",
    "CycleError": "errors",
    "Demand": "demand",
    "DynamicAPSP": "apsp",
    "DynamicClosure": "closure",
    "DynamicResistance": "resistance",
    "DynamicSSSP": "sssp",
    "EdgeNotFound": "errors",
    "EdgeSelection": "sssp",
    "FormatError": "errors",
    "Graph": "graph",
    "Impact": "demand",
    "InputWarning": "errors",
    "Nearest": "sssp",
    "NegativeCycleError": "errors",
    "NodeNotFound": "errors",
    "Phase": "sssp",
    "Scenario": "demand",
    "Schedule": "closure",
    "TooLarge": "errors",
    "Tuning": "tuning",
    "WhatIf": "bounded",
    "read_demand": "io._demand",
    "read_graph": "io",
    "read_updates": "io",
}
_SUBPACKAGES = ("capi", "dask", "io", "linalg", "nx")

if TYPE_CHECKING:
    from fdsp import capi as capi
    from fdsp import linalg
    from fdsp.apsp import DynamicAPSP
    from fdsp.bounded import BoundedDistances, WhatIf
    from fdsp.closure import DynamicClosure, Schedule
    from fdsp.demand import Demand, Impact, Scenario
    from fdsp.errors import (
        CycleError,
        EdgeNotFound,
        FormatError,
        InputWarning,
        NegativeCycleError,
        NodeNotFound,
        TooLarge,
    )
    from fdsp.graph import Graph
    from fdsp.io import read_graph, read_updates
    from fdsp.io._demand import read_demand
    from fdsp.resistance import DynamicResistance
    from fdsp.sssp import DynamicSSSP, EdgeSelection, Nearest, Phase
    from fdsp.tuning import Tuning
else:

    def __getattr__(name: str) -> object:
        if name in _SUBPACKAGES:
            return import_module(f"fdsp.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'fdsp' has no attribute {name!r}")
        globals()[name] = value = getattr(import_module(f"fdsp.{_HOMES[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
