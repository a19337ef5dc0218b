"""Adjacency matrices of NumPy and SciPy, turned into the form in which a graph is stored."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdsp._columns.advice import warn
from fdsp._columns.arcs import Edges
from fdsp._core.graph.csr import rows_ascend
from fdsp._core.graph.digraph import require_room
from fdsp._inputs.arguments import integer_array, weight_array
from fdsp._inputs.numbering import checked_positions
from fdsp._inputs.stored import PackedLabels, Stored, rows_of, stored_of

_ENTRIES_AT_ONCE = 1 << 22  # of a dense matrix, which bounds the scratch and the wait for Ctrl-C


def holds_edges(array: NDArray[Any]) -> bool:
    """Say whether an array is a list of edges, which it is only where it cannot be a matrix."""
    if array.ndim != 2 or array.dtype.kind == "b" or np.ma.isMaskedArray(array):
        return False
    (rows, columns), whole = array.shape, array.dtype.kind in "iu"
    if rows != columns:
        return columns == 2 or (rows == 2 and columns > 3 and whole)
    # Loops are rare in a matrix, and a list of edges seldom has only zeros on its diagonal.
    if rows == 2 and whole and array.diagonal().any():
        warn(
            "this array of shape (2, 2) is taken for an adjacency matrix, but may be "
            "two edges; pass array.astype(float) for the matrix, or array.tolist() for edges"
        )
    return False


def from_csr(
    nodes: PackedLabels, indptr: Any, indices: Any, data: Any, directed: bool, negative: bool
) -> Stored:
    """Return a checked copy of CSR arrays, whose rows may be in any order."""
    indptr = integer_array(indptr, "indptr").astype(np.int64)
    if (
        len(indptr) != len(nodes) + 1
        or indptr[0] != 0
        or indptr[-1] > len(indices)
        or (indptr[1:] < indptr[:-1]).any()
        or (data is not None and data.shape != indices.shape)
    ):
        raise ValueError("the arrays of the sparse matrix do not agree with each other")
    heads = checked_positions(integer_array(indices[: indptr[-1]], "indices"), len(nodes))
    weights = None if data is None else weight_array(data[: indptr[-1]], negative)
    if directed and rows_ascend(indptr, heads):
        return Stored(nodes, indptr, heads, weights, True)
    return stored_of(Edges(rows_of(indptr), heads, nodes, weights), directed)


def from_dense(matrix: NDArray[Any], directed: bool, weighted: bool, negative: bool) -> Stored:
    """Return the graph of a square array, in which 0 and infinity mean no edge."""
    advice = " Graph.from_edges takes an array of edges."
    count = _side(matrix.shape, advice)
    if matrix.dtype.kind not in "biufO":
        raise TypeError(f"an adjacency matrix must hold real numbers, not {matrix.dtype}")
    require_room(count, 0, False, None)
    degrees, indices, values = [np.zeros(1, np.intp)], [np.zeros(0, np.int32)], [np.zeros(0, bool)]
    columns, arc_count = np.arange(count, dtype=np.int32), 0
    height = 1 + _ENTRIES_AT_ONCE // max(count, 1)
    zeros_count = _has_zero_weights(matrix)
    for top in range(0, count, height):
        rows = np.asarray(np.ma.filled(matrix[top : top + height], 0))
        if (rows != rows).any():
            raise ValueError("an adjacency matrix must not hold NaN; 0 and inf mean no edge")
        present = (rows != 0) & (rows != np.inf)
        if zeros_count:
            zeros = (rows == 0) & ~np.ma.getmaskarray(matrix[top : top + height])
            present |= zeros & ~np.eye(len(rows), count, top, bool)
        degrees.append(np.count_nonzero(present, axis=1))
        arc_count += int(degrees[-1].sum())
        require_room(count, arc_count, weighted, None)
        indices.append(np.broadcast_to(columns, rows.shape)[present])
        if weighted:
            values.append(rows[present])
    indptr, data = np.concatenate(degrees).cumsum(), np.concatenate(values) if weighted else None
    return from_csr(range(count), indptr, np.concatenate(indices), data, directed, negative)


def _has_zero_weights(matrix: NDArray[Any]) -> bool:
    """Say whether a mask marks what is no edge, so that a 0 off the diagonal is a weight."""
    if not np.ma.is_masked(matrix) or matrix.dtype == bool:
        return False
    zeros, masked = np.ma.filled(matrix == 0, False), np.ma.getmaskarray(matrix)
    count = np.count_nonzero(zeros) - np.count_nonzero(zeros.diagonal())
    if count <= np.count_nonzero(masked) - np.count_nonzero(masked.diagonal()):
        return True
    warn(
        "the masked array has more zeros than masked entries, so 0 is taken for no edge; mask the "
        "zeros too, or pass scipy.sparse.csgraph.csgraph_from_masked(array) to make them edges"
    )
    return False


def from_sparse(matrix: Any, directed: bool, weighted: bool, negative: bool) -> Stored:
    """Return the graph with an edge for each stored entry."""
    count = _side(matrix.shape)
    require_room(count, max(int(matrix.nnz), 0), False, None)
    # SciPy's own conversions would sum parallel edges, and they trust the indices.
    if matrix.format in ("csr", "csc"):
        data = matrix.data if weighted else None
        graph = from_csr(range(count), matrix.indptr, matrix.indices, data, directed, negative)
        if matrix.format == "csr" or not directed:
            return graph
        return stored_of(Edges(graph.indices, graph.tails(), graph.nodes, graph.weights), True)
    matrix = matrix.tocoo(copy=False)
    tails, heads = (checked_positions(integer_array(e, "indices"), count) for e in matrix.coords)
    if not tails.shape == heads.shape == matrix.data.shape:
        raise ValueError("the arrays of the sparse matrix do not agree with each other")
    weights = weight_array(matrix.data, negative) if weighted else None
    return stored_of(Edges(tails, heads, range(count), weights), directed)


def _side(shape: tuple[int, ...], advice: str = "") -> int:
    if len(shape) != 2 or shape[0] != shape[1]:
        raise ValueError(f"an adjacency matrix must be square, not of shape {shape}.{advice}")
    return int(shape[0])
