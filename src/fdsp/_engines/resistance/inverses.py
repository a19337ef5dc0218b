"""Two ways to hold Z, the inverse of a Laplacian, while rank-one steps wait beside it.

Each component has one grounded node, whose row and column of Z are zero. Row v of Z is then the
potentials when a unit of current enters at v and leaves by the ground. Vectors are rows throughout.
"""

import math
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.linalg import blas
from scipy.sparse.linalg import spilu, splu

from fdsp._core.resistance.network import count_fill
from fdsp._core.resistance.real_inverse import RealInverse, invert_small

Reals = NDArray[np.float64]
Nodes = NDArray[np.int32]

# Below this side, the calls of a recursion cost more than its products save.
_SMALL_SIDE = 32
# A Laplacian needs no pivoting, so SuperLU may order it by minimum degree and keep to that.
_SYMMETRIC: dict[str, Any] = {
    "permc_spec": "MMD_AT_PLUS_A",
    "diag_pivot_thresh": 0,
    "options": {"SymmetricMode": True},
}
# An entry below the diagonal is in L and in U, and U is copied once to read its pivots.
_BYTES_PER_FILL = 36


class Drift(ArithmeticError):
    """The inverse is too far from the true one to be refined, or has no room for a step."""


class Inverse(Protocol):
    """Z, and the log determinant of the matrix that was factored, with its error."""

    log_determinant: float
    log_error: float

    def apply(self, currents: Reals) -> Reals:
        """Return `currents` times Z."""

    def columns(self, tails: Nodes, heads: Nodes) -> Reals:
        """Return the rows `tails` less the rows `heads`."""

    def column(self, u: int, v: int) -> Reals:
        """Return the row `u` less the row `v`."""

    def error(self, u: int, v: int) -> float:
        """Return the estimated error of the resistance between two nodes, as read from Z."""

    def make_room(self, steps: int) -> None:
        """See to it that this many more steps may wait, or raise `Drift`."""

    def append(self, left: Reals, right: Reals) -> None:
        """Add the product of two vectors."""

    def carry_error(self, vector: Reals, u: int, v: int) -> None:
        """Note that the last step has turned an error E into P E P^T; see `RealInverse`."""


def dipoles(size: int, tails: Nodes, heads: Nodes) -> Reals:
    """Return a row for each pair, with a unit of current in at the tail and out at the head."""
    currents = np.zeros((len(tails), size))
    currents[np.arange(len(tails)), tails] = 1
    currents[np.arange(len(tails)), heads] -= 1
    return currents


def dense_bytes(size: int, max_rank: int) -> int:
    """Return the most that a `DenseInverse` takes, which is while it is made."""
    return 8 * size * (7 * size // 4 + 2 * max_rank + 16)


class DenseInverse:
    """Z entry by entry. Each entry starts with a small relative error, whatever the weights."""

    log_error = 0.0

    def __init__(self, conductances: sparse.csr_array, roots: Nodes, max_rank: int) -> None:
        matrix = conductances.toarray()
        leaks = matrix[roots].sum(axis=0)
        matrix[roots], matrix[:, roots], leaks[roots] = 0, 0, 1
        self.log_determinant = _invert(matrix, leaks)
        matrix[roots, roots] = 0
        self.z = z = RealInverse(matrix, max_rank)
        self.column, self.error = z.column, z.error
        self.append, self.carry_error = z.append, z.carry_error

    def apply(self, currents: Reals) -> Reals:
        z = self.z
        if len(currents) == 1:
            volts = blas.dsymv(1.0, z.dense.T, currents[0])[None]
        else:
            volts = blas.dsymm(1.0, z.dense.T, currents.T).T
        return np.add(volts, currents @ z.left[: z.rank].T @ z.right[: z.rank], order="C")

    def columns(self, tails: Nodes, heads: Nodes) -> Reals:
        return np.array(list(map(self.column, tails.tolist(), heads.tolist())))

    def make_room(self, steps: int) -> None:
        if self.z.rank + steps > len(self.z.left):
            self.z.fold()


def _invert(matrix: Reals, leaks: Reals) -> float:
    """Do as `invert_small`, by halves, so that the work is in products of positive matrices."""
    if len(matrix) <= _SMALL_SIDE:
        small = matrix.copy()
        log_determinant = invert_small(small, leaks.copy())
        matrix[:] = small
        return log_determinant
    half = len(matrix) // 2
    first, across, second = matrix[:half, :half], matrix[:half, half:], matrix[half:, half:]
    log_determinant = _invert(first, leaks[:half] + across.sum(axis=1))
    shares = first @ across  # of a current into the first half, what arrives at each other node
    second += across.T @ shares
    log_determinant += _invert(second, leaks[half:] + leaks[:half] @ shares)
    across[:] = shares @ second
    first += across @ shares.T
    matrix[half:, :half] = across.T
    return log_determinant


def sparse_bytes(graph: sparse.csr_array, max_rank: int, most: int) -> int:
    """Return what a `SparseInverse` takes, without making one; past `most`, at least that much."""
    size = graph.shape[0]
    pattern = sparse.csc_array((np.ones(graph.nnz), graph.indices, graph.indptr), graph.shape)
    dominant = (pattern + sparse.diags_array(2.0 + np.diff(graph.indptr))).tocsc()
    # A factorization that drops everything is the one way to get SuperLU's order alone.
    order = spilu(dominant, drop_tol=1, fill_factor=1, **_SYMMETRIC).perm_c.argsort()
    ordered = dominant[order][:, order]
    indptr, indices = ordered.indptr.astype(np.int64), ordered.indices.astype(np.int32)
    fill = count_fill(indptr, indices, most // _BYTES_PER_FILL)
    return _BYTES_PER_FILL * (fill + size) + 16 * max_rank * size


class SparseInverse:
    """Z as SuperLU's factors. Steps cannot be folded into them, so it is factored anew instead."""

    def __init__(self, conductances: sparse.csr_array, roots: Nodes, max_rank: int) -> None:
        size = conductances.shape[0]
        self._free = np.ones(size)
        self._free[roots] = 0
        keep = sparse.diags_array(self._free)
        pivots = np.where(self._free, conductances.sum(axis=1), 1)
        matrix = (sparse.diags_array(pivots) - keep @ conductances @ keep).tocsc()
        try:
            self._factors = splu(matrix, **_SYMMETRIC)
        except RuntimeError as error:  # a pivot has been rounded to zero
            raise Drift from error
        self._left, self._right = np.empty((2, max_rank, size))
        self.rank = 0
        self.log_determinant = float(np.log(abs(self._factors.U.diagonal())).sum())
        # Rounding the pivots amounts to stray leaks, which hold a node off its ground's potential.
        leaks = self._free * (conductances @ (1 - self._free))
        self.log_error = float(abs(self._factors.solve(leaks) - self._free).max())

    def apply(self, currents: Reals) -> Reals:
        volts = self._factors.solve((currents * self._free).T).T
        waiting = currents @ self._left[: self.rank].T @ self._right[: self.rank]
        return np.add(volts, waiting, order="C")

    def columns(self, tails: Nodes, heads: Nodes) -> Reals:
        return self.apply(dipoles(len(self._free), tails, heads))

    def column(self, u: int, v: int) -> Reals:
        return self.columns(*np.array([[u], [v]], np.int32)).ravel()

    def error(self, u: int, v: int) -> float:
        return math.inf  # a check of the residual costs less than the solve did

    def make_room(self, steps: int) -> None:
        if self.rank + steps > len(self._left):
            raise Drift

    def append(self, left: Reals, right: Reals) -> None:
        self._left[self.rank], self._right[self.rank] = left, right
        self.rank += 1

    def carry_error(self, vector: Reals, u: int, v: int) -> None:
        pass
