"""The METIS format: ``NODES EDGES [FORMAT [CONSTRAINTS]]``, then a line of neighbours a node."""

import re
from array import array
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fdsp._columns.options import Options
from fdsp._columns.values import BadValue, Numbers, natural, quote
from fdsp.io._tables.edges import Read, Scanned, node_id, numbered, require_room
from fdsp.io._text.lines import Text

_are_short_numbers = re.compile(r"[ \t]*+(?:[0-9]{1,15}+(?:[ \t]++|\Z))*+").fullmatch


@dataclass(frozen=True)
class _Header:
    nodes: int
    edges: int
    node_fields: int  # a node's size and weights, which stand before its neighbours
    weighted: bool


def read_metis(text: Text, options: Options) -> Read:
    """Read a METIS file. Its nodes are 1 to n, and each edge is listed at both ends."""
    numbers = options.numbers()
    heads, weights, degrees, line_of = array("q"), array("d"), array("q"), array("q")
    lines = (line for line in text if not line.lstrip().startswith("%"))
    with text.naming_lines():
        header = _header(next((line for line in lines if line.strip()), ""))
        require_room(header.nodes, header.edges, text.name, arcs_per_edge=2)
        for line in lines:
            if len(degrees) == header.nodes:
                if line.strip():
                    raise BadValue(f"there are more lines than the {header.nodes:,} nodes declared")
                continue
            neighbours, lengths = _neighbours(line, header, numbers)
            heads.extend(neighbours)
            weights.extend(lengths)
            degrees.append(len(neighbours))
            line_of.append(text.line)
            if len(heads) > 2 * header.edges:
                raise BadValue(f"there are more than the {header.edges:,} edges declared")

        ends = np.stack([np.repeat(np.arange(1, len(degrees) + 1), degrees), heads], axis=1)
        # Editors drop the empty lines of isolated nodes at the end, so the edges are what counts.
        loops = np.count_nonzero(ends[:, 0] == ends[:, 1])
        if len(ends) + loops < 2 * header.edges:
            raise BadValue(
                f"the file is cut short: it declares {header.edges:,} edges, each listed twice, "
                f"and lists {len(ends):,} neighbours"
            )
    values = np.array(weights) if header.weighted else None
    if (lone := _listed_at_one_end(ends, values)) is not None:
        tail, head = ends[lone].tolist()
        same = " with the same weight" if header.weighted else ""
        cause = f"node {tail} lists {head}, but {head} does not list {tail}{same}"
        raise text.error(cause, line_of[tail - 1])
    return numbered(header.nodes, [one_way((ends, values), options)], options, False, text.name)


def one_way(arcs: Scanned, options: Options) -> Scanned:
    """Return one of the two arcs of each undirected edge, unless a directed graph is asked for."""
    ends, weights = arcs
    kept = (ends[:, 0] <= ends[:, 1]) | bool(options.directed)
    return ends[kept], None if weights is None else weights[kept]


def _header(line: str) -> _Header:
    fields = line.split()
    code = fields[2] if len(fields) > 2 else "0"
    if not 2 <= len(fields) <= 4 or not re.fullmatch("[01]{1,3}", code):
        raise BadValue(f"expected 'NODES EDGES [FORMAT]' of a METIS file and found {quote(line)}")
    sizes, node_weights, edge_weights = (digit == "1" for digit in code.zfill(3))
    constraints = natural(fields[3], "the count of node weights") if len(fields) == 4 else 1
    return _Header(
        natural(fields[0], "the node count"),
        natural(fields[1], "the edge count"),
        sizes + node_weights * max(constraints, 1),
        edge_weights,
    )


def _neighbours(line: str, header: _Header, numbers: Numbers) -> tuple[list[int], list[float]]:
    fields = line.split()
    if len(fields) < header.node_fields:
        raise BadValue("the node's own size or weight is missing")
    ids, weights = fields[header.node_fields :], []
    if header.weighted:
        if len(ids) % 2:
            raise BadValue("a neighbour has no weight")
        ids, weights = ids[::2], ids[1::2]
    if ids and _are_short_numbers(line):
        heads = list(map(int, ids))
        if min(heads) >= 1 and max(heads) <= header.nodes:
            return heads, list(map(float, weights))
    return [node_id(field, header.nodes) for field in ids], list(map(numbers.weight, weights))


def _listed_at_one_end(ends: NDArray[np.int64], weights: NDArray[np.float64] | None) -> int | None:
    """Return an arc whose reverse is missing, if there is one."""
    tails, heads = ends.T
    ties = () if weights is None else (weights,)
    arcs, reverses = tails << 32 | heads, heads << 32 | tails
    order, reverse_order = np.lexsort((*ties, arcs)), np.lexsort((*ties, reverses))
    differ = arcs[order] != reverses[reverse_order]
    if weights is not None:
        differ |= weights[order] != weights[reverse_order]
    if not differ.any():
        return None
    # At the first difference between the sorted lists, the smaller entry has no partner.
    one, other = order[differ.argmax()], reverse_order[differ.argmax()]
    return int(one if arcs[one] <= reverses[other] else other)
