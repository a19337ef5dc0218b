"""The state of a pickled graph, which is checked like any other input."""

from dataclasses import replace
from typing import Any

from fdsp._columns.arcs import Edges
from fdsp._core.graph.bundles import list_edges
from fdsp._inputs.adjacency import from_csr
from fdsp._inputs.convert import from_arrays
from fdsp._inputs.numbering import packed_labels
from fdsp._inputs.stored import Stored, stored_of

PICKLE_FORMAT = 3


def state_of(stored: Stored, rows: Edges | None) -> dict[str, Any]:
    """Return the state of a graph, and of the `rows` in which it was given."""
    state = {"format": PICKLE_FORMAT, **stored._asdict()}
    bundles = state.pop("bundles")
    state["parallel"] = bundles and list_edges(bundles)
    if stored.lowest_weight() < 0:
        state["negative"] = True
    if rows:
        state["rows"] = rows.tails, rows.heads, rows.keys, rows.ways, rows.directed, rows.columns
    return state


def from_state(state: dict[str, Any]) -> tuple[Stored, Edges | None]:
    """Return what `state_of` was given, in this format or an earlier one."""
    check_format(state)
    nodes, directed = packed_labels(state["nodes"]), state["directed"]
    negative = state.get("negative", False)
    arrays = state["indptr"], state["indices"], state["weights"]
    stored = from_csr(nodes, *arrays, directed, negative)
    if parallel := state.get("parallel"):  # format 1 had no keyed or closed edge
        tails, heads, weights, keys, closed = parallel
        edges = from_arrays(tails, heads, weights, len(nodes), directed, keys, closed, negative)
        stored = stored._replace(bundles=stored_of(edges, directed).bundles)
    if not state.get("rows"):  # formats 1 and 2 had none
        return stored, None
    tails, heads, keys, ways, one_way, kept = state["rows"]
    rows = from_arrays(tails, heads, None, len(nodes), one_way, keys)
    return stored, replace(rows, ways=ways, columns=kept)


def check_format(state: dict[str, Any]) -> None:
    """Refuse a pickled state that this version cannot read."""
    if state.get("format") not in range(1, PICKLE_FORMAT + 1):
        raise ValueError(
            f"this pickle has format {state.get('format')!r}, and this version of fdsp reads "
            f"formats 1 to {PICKLE_FORMAT}; open it with the version that wrote it, or a later one"
        )
