"""Which calls on a plain graph fdsp takes, when it is in `nx.config.backend_priority`.

Reading a graph costs a few searches of all of it, and is lost at the next edit. So fdsp takes a
function of all pairs at once, and any other call only after enough calls with no edit between.
It looks at the arguments alone, never at the edges or a clock: declining takes constant time, and
a program gets the same paths on every run.
"""

from collections.abc import Mapping, Sequence
from inspect import signature
from typing import Any

import networkx as nx

from fdsp.nx._calls import SERVED, owns_its_edges, watching_mirrors
from fdsp.nx._info import FUNCTION_NAMES

# In searches of the whole graph by NetworkX, to which the set-up adds so many nodes.
READING_SEARCHES = 4
SETUP_NODES = 200
FEWEST_NODES = 32  # for all pairs to take longer than the set-up

# Functions of all pairs, with the arguments that make them less than that.
_ALL_PAIRS = {
    **dict.fromkeys([name for name in FUNCTION_NAMES if "all_pairs" in name], ("cutoff",)),
    **dict.fromkeys(["shortest_path", "shortest_path_length"], ("source", "target")),
    **dict.fromkeys(["diameter", "radius", "center", "periphery"], ("e",)),
    "average_shortest_path_length": (),
    "betweenness_centrality": ("k",),
    "closeness_centrality": ("u", "sp"),
    "eccentricity": ("v", "sp"),
    "edge_betweenness_centrality": ("k",),
    "effective_graph_resistance": (),
    "harmonic_centrality": ("nbunch", "sources"),
    "harmonic_diameter": ("sp",),
    "resistance_distance": (),
    "transitive_closure": (),
}
# Functions with a search of their own, and the arguments that can end it early. The rest call
# these, and would count it twice.
_SEARCHES = {
    "ancestors": (),
    "bellman_ford_path_length": (),
    "bellman_ford_predecessor_and_distance": (),
    "bidirectional_dijkstra": ("target",),
    "bidirectional_shortest_path": ("target",),
    "dag_longest_path": (),
    "descendants": (),
    "dijkstra_path_length": ("target",),
    "is_directed_acyclic_graph": (),
    "multi_source_dijkstra": ("target", "cutoff"),
    "multi_source_dijkstra_path_length": ("cutoff",),
    "shortest_simple_paths": ("target",),
    "single_source_bellman_ford": (),
    "single_source_bellman_ford_path_length": (),
    "single_source_shortest_path": ("cutoff",),
    "single_source_shortest_path_length": ("cutoff",),
    "single_target_shortest_path": ("cutoff",),
    "single_target_shortest_path_length": ("cutoff",),
    "strongly_connected_components": (),
}
# Where a call has those arguments. Binding them at each call would cost more than all else here.
_LIMITS = {
    name: [each for each in enumerate(signature(getattr(nx, name)).parameters) if each[1] in limits]
    for name, limits in (_ALL_PAIRS | _SEARCHES).items()
}


def should_run(name: str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> bool:
    """Say whether fdsp takes a call on a plain graph.

    It gives no reason for a no, which NetworkX would spend time on even with its log off.
    """
    if name not in SERVED:
        return True
    graph = args[0] if args else kwargs["G"]
    kept = getattr(graph, "__networkx_cache__", None)  # NetworkX empties it at each edit
    if kept is None and watching_mirrors(graph) is not None:
        return True
    if kept and "backends" in kept and any(kept["backends"].get("fdsp", {}).values()):
        return True  # it has been read already
    if name in _ALL_PAIRS and not _is_limited(name, args, kwargs):
        return len(graph) >= FEWEST_NODES and owns_its_edges(graph)
    if name not in _SEARCHES or kept is None:
        return False
    if "fdsp" not in kept:  # the first search is free, so a loop of edits pays for no count
        kept["fdsp"] = 0
        return False
    # A search that ends early may see one node or all. Their geometric mean errs least.
    n = len(graph)
    kept["fdsp"] += n**0.5 if _is_limited(name, args, kwargs) else n
    paid = kept["fdsp"] >= READING_SEARCHES * (n + SETUP_NODES)
    return paid and nx.config.cache_converted_graphs and owns_its_edges(graph)


def _is_limited(name: str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> bool:
    """Say whether a call has an argument that lessens its work."""
    for position, parameter in _LIMITS[name]:
        if (args[position] if position < len(args) else kwargs.get(parameter)) is not None:
            return True
    return False
