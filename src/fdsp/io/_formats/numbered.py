"""The formats that declare their size, and number their nodes from 1 to n."""

import re
from array import array
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdsp._columns.advice import option
from fdsp._columns.arcs import Edges, Floats, oriented
from fdsp._columns.options import Options
from fdsp._columns.reading import Reading
from fdsp._columns.table import BYTES_PER_LABEL
from fdsp._columns.values import BadValue, natural, quote
from fdsp._core.parse.scan import scan_edges
from fdsp._core.runtime import memory
from fdsp.io._tables.edges import Read, check_count, node_id, require_room
from fdsp.io._text.lines import Text

# The ends, shaped (edges, 2), and the weights if there are any.
_Entries = tuple[NDArray[Any], Floats | None]

_BANNER = re.compile(
    r"%%?matrixmarket\s+matrix\s+(coordinate|array)"
    r"\s+(real|double|integer|unsigned-integer|complex|pattern)"
    r"\s+(general|symmetric|skew-symmetric|hermitian)"
)
_are_short_numbers = re.compile(r"[ \t]*+(?:[0-9]{1,15}+(?:[ \t]++|\Z))*+").fullmatch


def read_dimacs(text: Text, options: Options) -> Read:
    """Read the 9th DIMACS Challenge's shortest paths: ``p sp NODES ARCS``, then ``a U V W``."""
    fields = (line := next(_rows(text, "cC"), "")).lower().split()
    if len(fields) != 4 or fields[:2] != ["p", "sp"]:
        raise BadValue(f"expected 'p sp NODES ARCS' and found {quote(line)}")
    nodes, arcs = natural(fields[2], "the node count"), natural(fields[3], "the arc count")
    value = options.numbers().weight if options.weight is not False else lambda _: 1.0
    entries = _take_entries(text, "a TAIL HEAD WEIGHT", nodes, arcs, value, options)
    return _graph(nodes, entries, True, text, options)


def read_matrix_market(text: Text, options: Options) -> Read:
    """Read a square matrix as the adjacency matrix of a graph.

    SciPy's reader trusts the sizes in the header, and takes ``1,5`` for 1.
    """
    banner = _BANNER.fullmatch((line := next(_rows(text, ""), "")).strip().lower())
    if not banner or banner.group(1, 2) == ("array", "pattern"):
        example = "%%MatrixMarket matrix coordinate real general"
        raise BadValue(f"expected a line such as {example!r} and found {quote(line)}")
    layout, field, symmetry = banner.groups()
    dense, general, skew = layout == "array", symmetry == "general", symmetry == "skew-symmetric"
    weighted, numbers = options.weight is not False, options.numbers()
    if weighted and (field == "complex" or skew):
        way_out = f"{option('weight', False)} counts hops"
        raise BadValue(f"complex or skew-symmetric entries are no lengths; {way_out}")
    line, shape = next(_rows(text, "%"), ""), "ROWS COLUMNS" if dense else "ROWS COLUMNS ENTRIES"
    if len(line.split()) != len(shape.split()):
        raise BadValue(f"expected {shape!r} and found {quote(line)}")
    nodes, columns, *stored = (natural(size, "a size") for size in line.split())
    if nodes != columns:
        raise BadValue(f"an adjacency matrix is square, and this one is {nodes} by {columns}")

    def value(cell: str) -> float:
        if dense and cell.lower() in ("inf", "infinity"):
            return 0.0
        return numbers.weight(cell) if weighted else numbers.number(cell, "entry")

    count = stored[0] if stored else nodes**2 if general else nodes * (nodes + 1 - 2 * skew) // 2
    shape = {"pattern": "", "complex": "REAL IMAGINARY"}.get(field, "VALUE")
    shape = shape if dense else f"ROW COLUMN {shape}".strip()
    ends, values = _take_entries(text, shape, nodes, count, value, options)
    if dense and values is not None:  # column by column, and of a triangle only the lower
        stored_cells = np.ones((nodes, nodes), bool)
        matrix = np.zeros((nodes, nodes))
        matrix.T[stored_cells if general else np.triu(stored_cells, skew)] = values
        ends, values = np.argwhere(matrix) + 1, matrix[matrix != 0]
    if options.directed and not general:
        mirrored = ends[:, 0] != ends[:, 1]
        ends = np.concatenate([ends, ends[mirrored, ::-1]])
        values = None if values is None else np.concatenate([values, values[mirrored]])
    return _graph(nodes, (ends, values), general, text, options)


def _take_entries(
    text: Text, shape: str, nodes: int, count: int, value: Callable[[str], float], options: Options
) -> _Entries:
    """Read the rest of `text`: `count` lines, whose fields are named in `shape`.

    These are the "a" of DIMACS or no mark, then two nodes or none, then what `value` reads.
    """
    require_room(nodes, count, text.name)
    names = shape.split()
    width, marked, has_ends = len(names), names[0] == "a", names[0] in ("a", "ROW")
    first_value, what = marked + 2 * has_ends, "arcs" if marked else "entries"
    tail, head = (marked, marked + 1) if has_ends else (-1, -1)
    blocks: list[_Entries] = [(np.empty((0, 2), np.int64), np.empty(0))]
    taken = 0

    def whole(block: str, lines: int) -> _Entries | None:
        if not block.isascii() or options.decimal == "," or width > first_value + 1:
            return None
        layout = width, width, tail, head, first_value if first_value < width else -1
        found = scan_edges(block.encode(), lines, ord(" "), *layout, ord("a") * marked)
        if found is None or taken + len(ends := found[0]) > count:
            return None
        known = not has_ends or (ends.min(initial=1) >= 1 and ends.max(initial=0) <= nodes)
        return found if known else None

    def by_line(lines: Iterator[str]) -> _Entries:
        ends, values = list[int](), list[float]()
        for line in _rows(lines, "cC" if marked else "%"):
            if len(fields := line.split()) != width or (marked and fields[0].lower() != "a"):
                expected = repr(shape) if marked else f"{width} fields"
                raise BadValue(f"expected {expected} and found {quote(line)}")
            check_count(taken + len(values) + 1, count, what, complete=False)
            ends += (node_id(fields[at], nodes) if has_ends else 0 for at in (tail, head))
            values.append(max(map(value, fields[first_value:]), key=abs, default=1.0))
        return np.array(ends, np.int64).reshape(-1, 2), np.array(values)

    for block in text.blocks(whole, by_line):
        blocks.append(block)
        taken += len(block[0])
    check_count(taken, count, what, complete=True)
    ends, values = zip(*blocks, strict=True)
    return np.concatenate(ends), np.concatenate(values) if first_value < width else None


def read_metis(text: Text, options: Options) -> Read:
    """Read ``NODES EDGES [FORMAT [CONSTRAINTS]]``, then a line of neighbours for each node."""
    fields = (line := next(_rows(text, "%"), "")).split()
    code = fields[2] if len(fields) > 2 else "0"
    if not 2 <= len(fields) <= 4 or not re.fullmatch("[01]{1,3}", code):
        raise BadValue(f"expected 'NODES EDGES [FORMAT]' of a METIS file and found {quote(line)}")
    sizes, node_weights, weighted = (digit == "1" for digit in code.zfill(3))
    constraints = natural(fields[3], "the count of node weights") if len(fields) == 4 else 1
    own = sizes + node_weights * max(constraints, 1)  # the fields before a node's neighbours
    nodes, edges = natural(fields[0], "the node count"), natural(fields[1], "the edge count")
    require_room(nodes, edges, text.name, arcs_per_edge=2)

    numbers = options.numbers()
    heads, weights, degrees, line_of = array("q"), array("d"), array("q"), array("q")
    for line in (line for line in text if not line.lstrip().startswith("%")):
        fields = line.split()
        if len(degrees) == nodes:
            if fields:
                raise BadValue(f"there are more lines than the {nodes:,} nodes declared")
            continue
        if len(fields) < own:
            raise BadValue("the node's own size or weight is missing")
        ids, lengths = (fields[own::2], fields[own + 1 :: 2]) if weighted else (fields[own:], [])
        if weighted and len(lengths) < len(ids):
            raise BadValue("a neighbour has no weight")
        short = list(map(int, ids)) if _are_short_numbers(line) else []
        plain = short and min(short) >= 1 and max(short) <= nodes
        heads.extend(short if plain else (node_id(field, nodes) for field in ids))
        weights.extend(map(float if plain else numbers.weight, lengths))
        degrees.append(len(ids))
        line_of.append(text.line)
        if len(heads) > 2 * edges:
            raise BadValue(f"there are more than the {edges:,} edges declared")

    ends = np.stack([np.repeat(np.arange(1, len(degrees) + 1), degrees), heads], axis=1)
    # Editors drop the empty lines of isolated nodes at the end, so the edges are what counts.
    if len(ends) + np.count_nonzero(ends[:, 0] == ends[:, 1]) < 2 * edges:
        raise BadValue(
            f"the file is cut short: it declares {edges:,} edges, each listed twice, "
            f"and lists {len(ends):,} neighbours"
        )
    values = np.array(weights) if weighted else np.ones(len(ends))
    if (lone := _listed_at_one_end(ends, values)) is not None:
        tail, head = ends[lone].tolist()
        cause = f"node {tail} lists {head}, but {head} does not list {tail}"
        raise text.error(cause + " with the same weight" * weighted, line_of[tail - 1])
    kept = (ends[:, 0] <= ends[:, 1]) | bool(options.directed)
    return _graph(nodes, (ends[kept], values[kept] if weighted else None), False, text, options)


def _listed_at_one_end(ends: NDArray[np.int64], weights: Floats) -> int | None:
    """Return an arc whose reverse is missing, if there is one."""
    tails, heads = ends.T
    arcs, reverses = tails << 32 | heads, heads << 32 | tails
    order, reverse_order = np.lexsort((weights, arcs)), np.lexsort((weights, reverses))
    differ = (arcs[order] != reverses[reverse_order]) | (weights[order] != weights[reverse_order])
    if not differ.any():
        return None
    # At the first difference between the sorted lists, the smaller entry has no partner.
    one, other = order[differ.argmax()], reverse_order[differ.argmax()]
    return int(one if arcs[one] <= reverses[other] else other)


def _rows(lines: Iterator[str], comment_marks: str) -> Iterator[str]:
    """Yield the lines that are not blank, and begin with none of the marks."""
    return (line for line in lines if line.lstrip()[:1] not in comment_marks)


def _graph(nodes: int, entries: _Entries, directed: bool, text: Text, options: Options) -> Read:
    """Return the edges among the nodes 1 to `nodes`, `directed` unless the caller says not."""
    ends, weights = entries[0] - 1, None if options.weight is False else entries[1]
    labels: Any = np.arange(1, nodes + 1)
    if options.labels is str:
        memory.require(BYTES_PER_LABEL * nodes, f"A string for each of {nodes:,} nodes")
        labels = list(map(str, labels.tolist()))
    edges = Edges(ends[:, 0], ends[:, 1], labels, weights)
    edges = oriented(edges, None, options.directed, directed)
    facts = text.name, options.format or "", edges.directed, edges.direction
    return edges, Reading(*facts, weight=weights is not None)
