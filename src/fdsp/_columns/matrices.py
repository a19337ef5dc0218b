"""Tell an adjacency matrix from a table of edges, and read its cells."""

from collections.abc import Hashable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdsp._columns.advice import option
from fdsp._columns.arcs import Edges, oriented
from fdsp._columns.names import Meaning, named_pairs
from fdsp._columns.options import Options
from fdsp._columns.reading import Guess, Reading
from fdsp._columns.sample import Sample
from fdsp._columns.values import MISSING, Numbers, is_number

NO_EDGE = MISSING | {"inf", "infinity", "\N{INFINITY}", "false"}
_ROWS_THAT_TELL = 30


def _is_cell(text: str) -> bool:
    return is_number(text) or text.lower() in NO_EDGE or text.lower() == "true"


def _has_cells(sample: Sample, start: int) -> bool:
    return all(_is_cell(cell) for row in sample.rows for cell in row[start:])


def is_labelled_matrix(sample: Sample) -> bool:
    """Say whether the rows begin with the names of the columns, and go on with numbers."""
    if not sample.names or not sample.rows or sample.width < 3:
        return False
    labels, corner = sample.fields[0].values, sample.names[0]
    if len(set(labels)) < len(labels) or not set(labels) <= set(sample.names[1:]):
        return False
    square = len(labels) == sample.width - 1 or not sample.complete
    # A stray word among the cells is for the reader of the matrix to refuse.
    cells = [_is_cell(cell) for row in sample.rows for cell in row[1:]]
    return square and not is_number(corner) and 5 * sum(cells) >= 4 * len(cells)


def is_two_mode_matrix(sample: Sample) -> bool:
    """Say whether distinct names head rows of numbers, under columns that name no roles."""
    if not sample.names or len(sample.rows) < 2 or sample.width < 3:
        return False
    first, *cells = sample.fields
    if len(first.distinct) < len(first.values) or not _has_cells(sample, 1):
        return False
    if any(each.meaning not in (Meaning.UNKNOWN, Meaning.PLACE) for each in cells):
        return False
    if first.is_numeric:  # an index beside edges, unless the cells are too few kinds to be nodes
        return len(cells) > 2 and all(each.distinct <= {"0", "1"} for each in cells)
    sparse = any(each.has_fractions or {"0", "0.0", ""} & set(each.values) for each in cells[:2])
    if named_pairs(sample.names):
        return False
    series = len({each.plain.rstrip("0123456789") for each in cells}) == 1
    wide = len(cells) > 2 and (series or not named_pairs(sample.names, weak=True))
    return sparse or wide or not first.name


def may_be_bare_matrix(sample: Sample) -> bool:
    """Say whether a table with no labels is square, and has the zeros of an adjacency matrix."""
    rows, width = sample.rows, sample.width
    square = len(rows) == width if sample.complete else _ROWS_THAT_TELL <= len(rows) <= width
    if width < 3 or not square or not _has_cells(sample, 0):
        return False
    if sample.names and (named_pairs(sample.names) or width == 3):
        return False
    zeros = [[i >= len(row) or not row[i].strip("0.e+") for i in range(width)] for row in rows]
    hollow = all(row[i] for i, row in enumerate(zeros))
    binary = all(each.distinct <= {"0", "1"} for each in sample.fields)
    return hollow or binary or width > 4 or sum(map(sum, zeros)) > width


def is_triangle(rows: Sequence[Sequence[str]]) -> bool:
    """Say whether the last rows each have one label, and one number more or less than the last."""
    filled = [[*filter(None, row)] for row in rows[-_ROWS_THAT_TELL:]]
    counts = [sum(map(_is_cell, row)) for row in filled]
    labelled = all(len(row) == count + 1 for row, count in zip(filled[1:], counts[1:], strict=True))
    steps = {b - a for a, b in pairwise(counts[len(counts) > 3 :])}
    return len(rows) > 2 and labelled and steps in ({1}, {-1})


def has_only_column_labels(sample: Sample) -> bool:
    """Say whether a matrix has a header, and no labels at the start of its rows."""
    first = sample.fields[0]
    return all(map(_is_cell, first.values)) and not {*first.values} <= {*(sample.names or ())[1:]}


def two_mode_refusal() -> str:
    """Return what is said of a matrix whose rows and columns are different things."""
    return (
        "this looks like a matrix whose rows and columns have different labels; give "
        f"{option('format', 'matrix')} for an edge from row to column in each filled cell, or "
        f"{option('columns')} if the rows are edges"
    )


def cell_weight(cell: str, numbers: Numbers, options: Options) -> float:
    """Return the weight in a cell, or 0 if it holds no edge."""
    if (lower := cell.lower()) in NO_EDGE or lower == "true":
        return float(lower == "true")
    return abs(numbers.number(cell, "cell")) if options.weight is False else numbers.weight(cell)


def matrix_edges(
    tails: NDArray[Any],
    heads: NDArray[Any],
    weights: NDArray[np.float64],
    labels: Sequence[Hashable],
    options: Options,
    name: str,
) -> tuple[Edges, Reading]:
    """Return the edges in the filled cells of a matrix, which lead from its rows to its columns."""
    weighted = options.weight is not False
    edges = Edges(tails, heads, labels, weights if weighted else None)
    edges = oriented(edges, None, options.directed)
    doubts = []
    count = len(labels)
    # In some order of the nodes, each has an edge to all later ones, and to no other.
    out, into = (np.bincount(end[tails != heads], minlength=count) for end in (tails, heads))
    full = count > 2 and (out + into == count - 1).all() and len(np.unique(out)) == count
    if full and options.directed is None:
        text = "just one half of the matrix is filled, and each cell is taken to lead one way; "
        doubts.append(Guess(f"{text}give {option('directed', False, True)}", directed=True))
    facts = name, "matrix", edges.directed, edges.direction
    return edges, Reading(*facts, weight=weighted, doubts=tuple(doubts))
