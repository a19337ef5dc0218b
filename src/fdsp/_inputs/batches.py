"""The edges that a structure is given later, read as those of its graph were."""

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fdsp._columns.advice import warn
from fdsp._columns.arcs import Edges
from fdsp._columns.reading import Reading
from fdsp._columns.words import Way
from fdsp._inputs import convert, frames, networks
from fdsp._inputs.arguments import EdgeList, edge_list, weight_array
from fdsp._inputs.rows import rows_of

# Gives the key, the weight and the state of each edge that the structure has from u to v.
Between = Callable[[Hashable, Hashable], Sequence[tuple[Any, float, bool]]]

_KEPT_OPTIONS = ("labels", "decimal", "missing", "totals", "actions")


def batch(
    edges: Any,
    weight: Hashable,
    directed: bool,
    reading: Reading | None,
    negative: bool = False,
    between: Between | None = None,
) -> EdgeList:
    """Return edges that a structure is to have already. `weight` is None if it is not read."""
    if isinstance(edges, list | tuple) or (rows := _rows(edges)) is None:
        return _listed(edges, weight, negative)
    found = (
        rows
        if isinstance(rows, Edges)
        else frame_rows(rows, weight, directed, reading, negative, between)
    )
    return rows_of(found, directed).edges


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
    if isinstance(edges, list | tuple) or (rows := _rows(edges)) is None:
        return _listed(edges, weight, negative), closing
    if not isinstance(rows, Edges):
        rows = frame_rows(rows, weight, directed, reading, negative, between, new=True)
    elif rows.weights is not None:
        rows = replace(
            rows, weights=None if weight is None else weight_array(rows.weights, negative)
        )
    inserted, row, _ = rows_of(rows, directed)
    if rows.closed is None or not len(shut := np.flatnonzero(rows.closed[row]).tolist()):
        return inserted, closing
    ends = [*closing.ends, *(inserted.ends[2 * i + end] for i in shut for end in (0, 1))]
    keys = closing.keys or [None] * (len(closing.ends) // 2)
    keys = [*keys, *(inserted.keys[i] if inserted.keys else None for i in shut)]
    return inserted, EdgeList(ends, None, keys)


def _rows(edges: Any) -> Any:
    """Return a frame as it is, the rows of a `Graph`, and None for anything else."""
    if stored := getattr(edges, "_stored", None):
        tails, heads, weights, keys, closed = stored.columns()
        return convert.from_arrays(
            tails, heads, weights, stored.nodes, stored.directed, keys, closed, True
        )
    return edges if frames.is_frame(edges) else None


def _listed(edges: Any, weight: Hashable, negative: bool) -> EdgeList:
    if isinstance(edges, np.ndarray):
        if edges.shape == (2, 3) and edges.dtype.kind in "iu":
            warn(
                "this array of shape (2, 3) is taken for two edges with weights, but may be three "
                "with none; pass array.tolist() for the two, or array.T for the three"
            )
    elif not isinstance(edges, list | tuple) and networks.is_edge_view(edges):
        return networks.view_edges(edges, weight, negative)
    return edge_list(edges, weight is not None, True, negative)


def frame_rows(
    frame: Any,
    weight: Hashable,
    directed: bool,
    reading: Reading | None,
    negative: bool = False,
    between: Between | None = None,
    new: bool = False,
) -> Edges:
    """Read a frame for a structure whose graph had this `reading`. Its edges may be `new`."""
    names = frames.names_of(frame)
    options = _remembered(reading, names) if reading else {}
    numbered = options.get("key") is True and between is not None
    if weight is None and not (numbered and not new and options.get("weight")):
        options["weight"] = False
    # Rows that were all two-way made the graph undirected, which a one-way row contradicts.
    by_rows = new and not directed and bool(options.get("direction"))
    by_rows = by_rows and reading is not None and "directed" not in reading.options
    options |= {"directed": None if by_rows else directed, "negative": negative}
    if numbered and not new:
        options["negative"] = True  # the weights only tell parallel edges apart
    rows, _ = convert.read_frame(frame, weight if weight in names else "weight", options)
    if by_rows and rows.directed and (rows.ways is None or (rows.ways % Way.BOTH).any()):
        raise ValueError(
            "some of these rows lead one way, but the graph is undirected, since all its rows led "
            "both ways; read it with directed=True"
        )
    if numbered and between:
        rows.keys = (_new_keys if new else _present_keys)(rows, between)
    return rows if weight is not None else replace(rows, weights=None, back=None)


def _remembered(reading: Reading, names: Sequence[Any]) -> dict[str, Any]:
    """Return the arguments that give the columns of a frame the roles that they had."""
    have = {str(name).casefold() for name in names}
    unnamed = not reading.names and not any(isinstance(name, str) for name in names)
    # A role that no column had is open again if the frame has other columns.
    alike = unnamed or have <= {*map(str.casefold, reading.names)}

    def fits(role: str, choice: Any) -> bool:
        if isinstance(choice, bool):
            return choice or alike or role in reading.options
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
    kept = {name: reading.options[name] for name in _KEPT_OPTIONS if name in reading.options}
    return kept | {role: choice for role, choice in roles.items() if fits(role, choice)}


def _pairs(rows: Edges) -> list[tuple[Any, Any, int]]:
    """Return the labels of each row, in the direction in which it leads, and its way."""
    ends = rows_of(replace(rows, ways=None, directed=True), True).edges.ends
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
    counts, met = Counter(pair[:2] for pair in pairs), Counter[tuple[Any, Any]]()
    found: dict[tuple[Any, Any], Any] = {}  # a pair's edges, and the same by weight
    for row, (u, v, way) in enumerate(pairs):
        if way and (u, v) not in found:
            found[u, v] = between(u, v), {}
            for edge in found[u, v][0]:
                found[u, v][1].setdefault(edge[1], []).append(edge)
        there, by_weight = found[u, v] if way else ((), {})
        weights = rows.back if way == Way.BACKWARD and rows.back is not None else rows.weights
        alike: Any = () if weights is None else by_weight.get(weights[row], ())
        if len(there) > 1 and len(alike) != 1 and counts[u, v] != len(there):
            raise ValueError(
                f"row {row} may stand for any of the {len(there)} edges from {u!r} to {v!r}; name "
                "it as (u, v, None, key), or index a selection of the whole graph"
            )
        if there:
            keys[row] = (alike[0] if len(alike) == 1 else there[met[u, v] % len(there)])[0]
        met[u, v] += 1
    return keys
