"""The edges that a structure is given later, read as those of its graph were."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdsp._columns.advice import warn
from fdsp._columns.arcs import Edges
from fdsp._columns.names import SURE_WAYS, flag
from fdsp._columns.options import CHOSEN_ROLES
from fdsp._columns.reading import Reading
from fdsp._columns.values import title
from fdsp._columns.words import Way
from fdsp._inputs import convert, frames, networks
from fdsp._inputs.arguments import EdgeList, edge_list, weight_array
from fdsp._inputs.rows import edges_of, end_labels, refuse_merged

# Gives the key, the weight and the state of each edge that the structure has from u to v.
Between = Callable[[Hashable, Hashable], Sequence[tuple[Any, float, bool]]]

_KEPT_OPTIONS = ("labels", "decimal", "missing", "negative", "totals", "actions")


def existing(edges: Any, directed: bool, reading: Reading | None, between: Between) -> EdgeList:
    """Return edges that a structure is to have already. Their weights are not read.

    The structure is `directed` or not, and its graph had this `reading`.
    """
    rows: Any
    if frames.is_frame(edges):
        rows = _existing_rows(edges, directed, reading, between)
    elif not (rows := _graph_rows(edges, None, False)):
        return _listed(edges, None, False)
    return edges_of(rows, directed)[0]


def selected(
    edges: Any, directed: bool, reading: Reading | None, between: Between
) -> tuple[EdgeList, NDArray[np.intp]]:
    """As `existing`, with the place at which the edges of each row start, and then their number.

    `edges` may be the rows of a graph. A third field of a tuple is a key.
    """
    if frames.is_frame(edges):
        edges = _existing_rows(edges, directed, reading, between)
    if isinstance(edges, Edges):
        refuse_merged(edges, directed)
        found, row = edges_of(edges, directed)
        return found, row.searchsorted(np.arange(len(edges.tails) + 1))
    if isinstance(edges, np.ndarray) and edges.shape[1:] == (3,):
        edges = edges.tolist()
    if not isinstance(edges, np.ndarray | str | bytes | dict) and isinstance(edges, Iterable):
        edges = [
            (e[0], e[1], None, e[2]) if isinstance(e, tuple | list) and len(e) == 3 else e
            for e in edges
        ]
    found = edge_list(edges, weighted=False)
    return found, np.arange(len(found.ends) // 2 + 1)


def insertions(
    edges: Any,
    closing: EdgeList,
    weight: Hashable,
    directed: bool,
    reading: Reading | None,
    negative: bool,
    between: Between,
) -> tuple[EdgeList, EdgeList]:
    """Return the edges to insert, and `closing` with those among them that come closed."""
    rows: Any
    if frames.is_frame(edges):
        rows = _new_rows(edges, weight, directed, reading, negative, between)
    elif not (rows := _graph_rows(edges, weight, negative)):
        return _listed(edges, weight, negative), closing
    inserted, row = edges_of(rows if weight is not None else replace(rows, weights=None), directed)
    if rows.closed is None or not len(shut := np.flatnonzero(rows.closed[row]).tolist()):
        return inserted, closing
    ends = [*closing.ends, *(inserted.ends[2 * i + end] for i in shut for end in (0, 1))]
    keys = closing.keys or [None] * (len(closing.ends) // 2)
    keys = [*keys, *(inserted.keys[i] if inserted.keys else None for i in shut)]
    return inserted, EdgeList(ends, None, keys)


def _graph_rows(graph: Any, weight: Hashable, negative: bool) -> Edges | None:
    """Return the edges of a `Graph` or of another library's graph, and None for anything else."""
    if networks.is_network(graph):
        return convert.from_list(*networks.contents(graph, weight, negative))
    if not (stored := getattr(graph, "_stored", None)):
        return None
    rows: Edges = stored.columns()
    if weight is not None and rows.weights is not None:
        rows.weights = weight_array(rows.weights, negative)
    return rows


def _listed(edges: Any, weight: Hashable, negative: bool) -> EdgeList:
    # An edge_index has a row of tails and one of heads, and numpy.nonzero gives a tuple of them.
    two = edges.shape == (2, 3) if isinstance(edges, np.ndarray) else isinstance(edges, tuple)
    if two and len(edges) == 2 and all(map(_is_integer_triple, edges)):
        warn(
            "these integers of shape (2, 3) are taken for two edges with weights, but may be three "
            "with none; pass list(edges) for the two, or numpy.transpose(edges) for the three"
        )
    if networks.is_edge_view(edges):
        return networks.view_edges(edges, weight, negative)
    return edge_list(edges, weight is not None, True, negative)


def _is_integer_triple(row: Any) -> bool:
    return isinstance(row, np.ndarray) and row.shape == (3,) and row.dtype.kind in "iu"


def _existing_rows(frame: Any, directed: bool, reading: Reading | None, between: Between) -> Edges:
    options = _remembered(reading, frames.names_of(frame))
    numbered = options.get("key") is True
    if "columns" in options:  # the caller has said what happens to these edges
        options |= {"action": False, "actions": None, "closed": False}
    if numbered and options.get("weight"):
        options["negative"] = True  # the weights only tell parallel edges apart
    else:
        options["weight"] = False
    rows, _ = convert.read_frame(frame, None, options | {"directed": directed})
    if numbered:
        rows.keys = _present_keys(rows, between)
    return rows


def _new_rows(
    frame: Any,
    weight: Hashable,
    directed: bool,
    reading: Reading | None,
    negative: bool,
    between: Between,
) -> Edges:
    names = frames.names_of(frame)
    options = _remembered(reading, names) | {"directed": directed, "negative": negative}
    if weight is None:
        options["weight"] = False
    # Rows that were all two-way made the graph undirected, which a one-way row contradicts.
    unasked = reading and not (directed or reading.directed or "directed" in reading.options)
    if column := unasked and options.get("direction"):
        options["directed"] = True  # so that each row keeps its way
    rows, later = convert.read_frame(frame, weight if weight in names else "weight", options)
    if reading and not later.doubts:
        _warn_of_other_weights(reading.weight, later.weight)
    if column:
        _refuse_one_way(rows, column)
        rows.directed = False
    if options.get("key") is True:
        rows.keys = _new_keys(rows, between)
    return rows


def _warn_of_other_weights(first: str | int, later: str | int) -> None:
    """Two names, such as km and miles, may be two units. The name "weight" tells none."""
    names = {name.casefold() for name in (first, later) if isinstance(name, str)}
    if len(names - {"weight"}) == 2:
        warn(
            f"these rows have their weights under {later!r}, but the graph had them under "
            f"{first!r}; if both are in one unit, rename the column to {first!r}"
        )


def _refuse_one_way(rows: Edges, column: str | int) -> None:
    one_way = np.ones(len(rows.tails), bool) if rows.ways is None else rows.ways % Way.BOTH > 0
    if one_way.any():
        raise ValueError(
            f"row {one_way.argmax()} leads one way by {title(column)}, but the graph is "
            "undirected, since all its rows led both ways; build the structure with directed=True, "
            "or drop that column from these rows to insert them both ways"
        )


def _remembered(reading: Reading | None, names: Sequence[Any]) -> dict[str, Any]:
    """Return the arguments that give the columns of a frame the roles that they had."""
    if not reading:
        return {}
    have, had = {str(name).casefold() for name in names}, {*map(str.casefold, reading.names)}
    unnamed = not reading.names and frames.is_no_header(names)
    # A role that no column had is open again if the frame has other columns. But a column such as
    # "oneway" that was passed over, as in OSMnx's frames, stays so.
    alike = unnamed or have <= had
    passed_over = any(flag(name) in SURE_WAYS for name in have & had)

    def fits(role: str, choice: Any) -> bool:
        if isinstance(choice, bool):
            return choice or alike or (role == "direction" and passed_over)
        if isinstance(choice, tuple):
            return all(fits(role, each) for each in choice)
        if isinstance(choice, dict):
            return fits(role, reading._roles.get("direction") or -1)
        return (
            choice.casefold() in have
            if isinstance(choice, str)
            else unnamed and 0 <= choice < len(names)
        )

    roles = reading._roles or {"key": reading.options.get("key") or False}
    kept = {
        name: value
        for name, value in reading.options.items()
        if name in _KEPT_OPTIONS or (reading._roles and name in CHOSEN_ROLES and value is False)
    }
    return kept | {role: choice for role, choice in roles.items() if fits(role, choice)}


def _pairs(rows: Edges) -> list[tuple[Any, Any, int]]:
    """Return the labels of each row, in the direction in which it leads, and its way."""
    ends = end_labels(rows)
    labels = ends.tolist() if isinstance(ends, np.ndarray) else ends
    ways = [Way.FORWARD] * len(rows.tails) if rows.ways is None else rows.ways.tolist()
    found = zip(labels[0::2], labels[1::2], ways, strict=True)
    return [(v, u, way) if way == Way.BACKWARD else (u, v, way) for u, v, way in found]


def _new_keys(rows: Edges, between: Between) -> Any:
    """Return keys that go on from those of the parallel edges that the structure has."""
    assert rows.keys is not None
    last: dict[frozenset[Any], int] = {}
    pairs = _pairs(rows)
    for u, v, way in dict.fromkeys(pairs):
        there = [*between(u, v), *(between(v, u) if way == Way.BOTH or not rows.directed else ())]
        used = [key for key, *_ in there if type(key) is int]
        pair = frozenset((u, v))
        last[pair] = max([last.get(pair, -1), *used])
    return rows.keys + [1 + last[frozenset(each[:2])] for each in pairs]


def _present_keys(rows: Edges, between: Between) -> Any:
    """Return the key of each row's edge, which its weight or else its place shows."""
    pairs, keys = _pairs(rows), np.empty(len(rows.tails), object)
    ahead = [None] * len(pairs) if rows.weights is None else rows.weights.tolist()
    back = ahead if rows.back is None else rows.back.tolist()
    along: dict[tuple[Any, Any], dict[int, Any]] = {}  # for each arc, the weights of its rows
    for row, (u, v, way) in enumerate(pairs):
        if way == Way.BOTH or (way and not rows.directed):
            along.setdefault((v, u), {})[row] = back[row]
        if way:
            along.setdefault((u, v), {})[row] = (back if way == Way.BACKWARD else ahead)[row]
    for u, v in dict.fromkeys(pair[:2] for pair in pairs if pair[2]):
        there = between(u, v)
        given = [*along[u, v].values()]
        present: list[Any] = [weight for _, weight, _ in there]
        two_way = [pairs[row][2] == Way.BOTH for row in along[u, v]]
        if u != v and rows.directed and len(set(two_way)) > 1:  # this tells equal weights apart
            returning = {key for key, _, _ in between(v, u)}
            given = [*zip(given, two_way, strict=True)]
            present = [(weight, key in returning) for key, weight, _ in there]
        for row, place in zip(along[u, v], _places(given, present), strict=True):
            if there and pairs[row][:2] == (u, v):
                if place is None:
                    raise ValueError(
                        f"row {row} may stand for any of the {len(there)} edges from {u!r} to "
                        f"{v!r}; name it as (u, v, None, key), or index a selection of the whole "
                        "graph"
                    )
                keys[row] = there[place][0]
    return keys


def _places(given: list[Any], present: list[Any]) -> Sequence[int | None]:
    """Return which of a pair's `present` weights each row's stands for, or None if it is unsure."""
    if len(present) < 2:
        return [0] * len(given)
    alike: dict[Any, list[int]] = {}
    for place, weight in enumerate(present):
        alike.setdefault(weight, []).append(place)
    if Counter(given) == Counter(present):
        turns = {weight: iter(places) for weight, places in alike.items()}
        return [next(turns[weight]) for weight in given]
    found = [alike[weight][0] if len(alike.get(weight, ())) == 1 else None for weight in given]
    if len(given) != len(present):
        return found
    # All rows are there, but weights have changed. One that is left must not contradict the order.
    return [place if match in (None, place) else None for place, match in enumerate(found)]
