"""The dynamic inverse of I - X A, or of a matrix over a prime field, with arguments checked."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Self

import numpy as np
from flint import fmpz
from numpy.linalg import LinAlgError
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array

from fdsp._core.linalg.watched_cells import LARGEST_SIZE
from fdsp._core.runtime import memory
from fdsp._core.structure.base import ReentrantLock
from fdsp.linalg.field_inverse import FieldInverse
from fdsp.linalg.lazy import Indices, storage_bytes
from fdsp.linalg.polynomial import check_ring, integer_array, working_copies
from fdsp.linalg.resolvent import Resolvent, default_max_rank
from fdsp.linalg.rings import Ring, Series
from fdsp.linalg.watchlist import WatchList, tell
from fdsp.tuning import Backend, Tuning, positive_integer

__all__ = ["DynamicInverse"]


class DynamicInverse:
    """The inverse Z of ``I - X * A`` modulo ``X**(degree + 1)``, kept current while A changes.

    Z is held as a dense matrix plus a product of two thin ones. An update adds columns to the thin
    ones, and every `max_rank` columns they are folded into the dense one. A set Y of watched cells
    is kept current besides, so that reading one of them takes constant time.

    `of_matrix` keeps the inverse of any non-singular matrix over a prime field instead.

    Parameters
    ----------
    a : array_like of int
        A, shaped (size, size), or (coefficients, size, size) if its entries are polynomials.
    degree : int
        The highest power of X that is kept; the paper's h.
    modulus : int
        From 2 to 2**63. It need not be prime.
    max_rank : int, optional
        The paper's n^mu. By default it is chosen from the size.
    worst_case : bool, default False
        Spread each fold over the updates that follow it.
    backend : {"auto", "blas", "flint"}, default "auto"
        What multiplies matrices.

    Raises
    ------
    TypeError, ValueError
        If `a` is no square integer array, or another argument is out of range.
    TooLarge
        If the inverse would not fit in memory.

    Notes
    -----
    Costs below count operations on polynomials, with n the size and k `max_rank`. Every method
    raises `TypeError` or `ValueError` for arrays of the wrong kind or shape and `IndexError` for an
    index outside ``range(size)``. An update that is interrupted is absent.

    Examples
    --------
    >>> inverse = fdsp.linalg.DynamicInverse([[0, 1], [0, 0]], degree=4, modulus=101)
    >>> inverse.add(1, 0, 1)
    >>> inverse.entries([0], [1]).ravel()
    array([0, 1, 0, 1, 0])
    """

    def __init__(
        self,
        a: ArrayLike,
        degree: int,
        modulus: int,
        *,
        max_rank: int | None = None,
        worst_case: bool = False,
        backend: Backend = "auto",
    ) -> None:
        matrix = _polynomials("a", a, 2)
        self._degree = positive_integer("degree", degree)
        self._over_field = False
        self._start(matrix, check_ring(modulus, backend), max_rank, worst_case, backend)

    @classmethod
    def of_matrix(
        cls,
        a: ArrayLike,
        modulus: int,
        *,
        max_rank: int | None = None,
        worst_case: bool = False,
        backend: Backend = "auto",
    ) -> Self:
        """Keep the inverse Z of A itself, for any non-singular A over a prime field.

        The entries are numbers, so no argument or result has an axis of coefficients. An update
        that would make A singular raises `numpy.linalg.LinAlgError`, and changes nothing.

        Parameters
        ----------
        a : array_like of int
            A, shaped (size, size).
        modulus : int
            A prime below 2**63.
        max_rank, worst_case, backend
            As in `DynamicInverse`.

        Returns
        -------
        DynamicInverse

        Raises
        ------
        numpy.linalg.LinAlgError
            If A is singular modulo `modulus`. This is a `ValueError`.
        TypeError, ValueError, TooLarge
            As in `DynamicInverse`, and if `modulus` is not prime.

        Notes
        -----
        The first inverse costs as much as one product of two such matrices.

        Examples
        --------
        >>> inverse = fdsp.linalg.DynamicInverse.of_matrix([[0, 1], [2, 0]], modulus=7)
        >>> inverse.add(0, 0, 3)
        >>> inverse.matrix()
        array([[0, 4],
               [1, 2]])
        """
        matrix, modulus = integer_array("a", a, 2), check_ring(modulus, backend)
        if not fmpz(modulus).is_prime():
            raise ValueError(f"modulus must be prime, not {modulus}")
        self = cls.__new__(cls)
        self._degree, self._over_field = 1, True
        self._start(matrix[None], modulus, max_rank, worst_case, backend)
        return self

    def _start(
        self,
        matrix: NDArray[Any],
        modulus: int,
        max_rank: int | None,
        worst_case: bool,
        backend: Backend,
    ) -> None:
        tuning = Tuning(max_rank=max_rank, worst_case=worst_case)
        self._size = size = matrix.shape[1]
        if not 0 < size == matrix.shape[2]:
            raise ValueError(f"a must be square and not empty, not {size} by {matrix.shape[2]}")
        self._max_rank = min(tuning.max_rank or default_max_rank(size), size)
        self._spread = worst_case
        needed = storage_bytes(self._degree, size, size, self._max_rank, worst_case)
        copies = 2 + self._over_field + working_copies(modulus, backend)
        memory.require(needed * copies, "a dynamic inverse")
        if size > LARGEST_SIZE:
            raise ValueError(f"a can have {LARGEST_SIZE:,} rows, not {size:,}")
        self._ring = Ring(modulus, backend)
        self._lock = ReentrantLock()
        # A and Y are the truth, from which the rest can be made again.
        self._a = np.zeros((self._degree, size, size), np.uint64)
        self._a[: len(matrix)] = self._ring.encode(matrix[: self._degree])
        self._watchlist = WatchList()
        self._inverse: Resolvent | FieldInverse | None = self._build()

    def __getstate__(self) -> dict[str, Any]:
        with self._lock.hold():
            return {
                "format": 2 if self._over_field else 1,
                "a": self._ring.decode(self._a.copy()),
                "modulus": self._ring.modulus,
                "options": {
                    "max_rank": self._max_rank,
                    "worst_case": self._spread,
                    "backend": self._ring.backend,
                },
                "watched": self._watchlist.listed(),
            }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["format"] not in (1, 2):
            raise ValueError("this DynamicInverse was stored by a later version of fdsp")
        self._degree, self._over_field = len(state["a"]), state["format"] == 2
        self._start(state["a"], state["modulus"], **state["options"])
        self._watchlist = WatchList.of(state["watched"])
        with self._using() as inverse:
            self._watchlist.replay(inverse)

    def _build(self) -> Resolvent | FieldInverse:
        inverse: Resolvent | FieldInverse
        if self._over_field:
            inverse = FieldInverse(
                self._ring, self._a, max_rank=self._max_rank, spread=self._spread
            )
        else:
            planes = enumerate(self._ring.decode(plane.copy()) for plane in self._a)
            inverse = Resolvent(
                self._ring,
                self._size,
                self._degree,
                {degree: csr_array(plane) for degree, plane in planes if plane.any()},
                block_size=self._size,
                max_rank=self._max_rank,
                spread=self._spread,
            )
        self._watchlist.replay(inverse)
        return inverse

    @contextmanager
    def _using(self) -> Iterator[Resolvent | FieldInverse]:
        """Lend the inverse, and take it back only if the borrower finishes, or has not begun."""
        with self._lock.hold():
            inverse, self._inverse = self._inverse or self._build(), None
            try:
                yield inverse
            except LinAlgError:
                self._inverse = inverse
                raise
            self._inverse = inverse

    @property
    def determinant(self) -> int:
        """The determinant of A modulo the prime, after `of_matrix`. Each update keeps it current.

        Examples
        --------
        >>> inverse = fdsp.linalg.DynamicInverse.of_matrix([[1, 2], [3, 4]], modulus=101)
        >>> inverse.add(0, 0, 2)
        >>> inverse.determinant
        6
        """
        if not self._over_field:
            raise AttributeError("only an inverse made by of_matrix keeps a determinant")
        with self._using() as inverse:
            assert isinstance(inverse, FieldInverse)
            return inverse.determinant

    def add(self, row: int, column: int, delta: ArrayLike) -> None:
        """Add an integer, or a polynomial's coefficients, to one entry of A.

        Takes O(n k + ``|Y|``) operations, and a share of the fold: O(n^2) in a matrix product.
        After `of_matrix`, raises `numpy.linalg.LinAlgError` if A would become singular.

        Examples
        --------
        >>> inverse = fdsp.linalg.DynamicInverse([[0]], degree=4, modulus=101)
        >>> inverse.add(0, 0, [1, 1])
        >>> inverse.matrix().ravel()
        array([1, 1, 2, 3, 5])
        """
        (row,), (column,) = self._pairs([row], [column])
        series = self._encode(self._operand("delta", delta, 0))
        with self._using() as inverse:
            inverse.add_entry(row, column, series)
            entry = self._a[: len(series), row, column]
            entry[:] = self._ring.sum(entry, series)

    def add_product(self, u: ArrayLike, v: ArrayLike) -> None:
        """Add the product of `u`, shaped (size, r), and `v`, shaped (r, size), to A.

        Either may have a first axis of coefficients. Woodbury's formula takes O(r n^2) operations.
        After `of_matrix`, raises `numpy.linalg.LinAlgError` if A would become singular.

        Examples
        --------
        >>> inverse = fdsp.linalg.DynamicInverse(np.zeros((2, 2), int), degree=3, modulus=101)
        >>> inverse.add_product([[1], [1]], [[1, 1]])
        >>> inverse.entries([0], [1]).ravel()
        array([0, 1, 2, 4])
        """
        left, right = self._operand("u", u, 2), self._operand("v", v, 2)
        if not (left.shape[1:] == right.shape[:0:-1] and left.shape[1] == self._size):
            shapes = f"{left.shape[1:]} and {right.shape[1:]}"
            raise ValueError(f"u and v must be shaped (size, r) and (r, size), not {shapes}")
        rank = left.shape[2]
        memory.require(64 * self._degree * (self._size + rank) ** 2, "a low-rank update")
        left, right = self._encode(left), self._encode(right)
        with self._using() as inverse:
            changed = self._a.copy()
            self._ring.multiply_add(changed, left, right)
            if rank:
                inverse.add_low_rank(left, right)
            self._a = changed

    def entries(self, rows: ArrayLike, columns: ArrayLike) -> NDArray[np.int64]:
        """Return the entries (rows[i], columns[i]) of Z, shaped (degree + 1, pairs).

        Takes O(1) operations for a watched cell, and O(k) for another. After `of_matrix`, the
        result is shaped (pairs,).

        Examples
        --------
        >>> fdsp.linalg.DynamicInverse([[3]], degree=3, modulus=10).entries([0], [0]).ravel()
        array([1, 3, 9, 7])
        """
        rows, columns = self._pairs(rows, columns)
        memory.require(40 * (self._degree + 1) * len(rows), "these entries")
        with self._using() as inverse:
            series = self._ring.decode(inverse.entries(rows, columns))
        if self._over_field:
            return series.ravel()
        return np.concatenate([(rows == columns)[None], series])

    def matrix(self) -> NDArray[np.int64]:
        """Return Z, shaped (degree + 1, size, size), in O(k n^2) operations.

        After `of_matrix`, it is shaped (size, size).

        Examples
        --------
        >>> fdsp.linalg.DynamicInverse([[0, 2], [0, 0]], degree=1, modulus=5).matrix().tolist()
        [[[1, 0], [0, 1]], [[0, 2], [0, 0]]]
        """
        memory.require(3 * self._a.nbytes, "a copy of the inverse")
        with self._using() as inverse:
            if isinstance(inverse, FieldInverse):
                return self._ring.decode(inverse.whole()[0])
            series = self._ring.decode(inverse.matrix.block(slice(None), slice(None)))
        return np.concatenate([np.eye(self._size, dtype=np.int64)[None], series])

    def watch(self, rows: ArrayLike | None = None, columns: ArrayLike | None = None) -> None:
        """Add the cells (rows[i], columns[i]) to Y; or whole lines, if one side is left out.

        Takes O(k) operations for each cell.

        Examples
        --------
        >>> inverse = fdsp.linalg.DynamicInverse(np.eye(3, dtype=int), degree=2, modulus=5)
        >>> inverse.watch([0], [1])
        >>> inverse.watch(rows=[2])
        >>> inverse.stats()["watched"]
        4
        """
        self._set_watched(rows, columns, True)

    def unwatch(self, rows: ArrayLike | None = None, columns: ArrayLike | None = None) -> None:
        """Undo `watch`, in constant time for each cell or line. A whole line goes only as one.

        Examples
        --------
        >>> inverse = fdsp.linalg.DynamicInverse(np.eye(3, dtype=int), degree=2, modulus=5)
        >>> inverse.watch(columns=[0, 1])
        >>> inverse.unwatch(columns=[0])
        >>> inverse.stats()["watched"]
        3
        """
        self._set_watched(rows, columns, False)

    def _set_watched(self, rows: ArrayLike | None, columns: ArrayLike | None, on: bool) -> None:
        if rows is None and columns is None:
            raise TypeError("give rows, columns, or both")
        if rows is not None and columns is not None:
            self._pairs(rows, columns)
        first, second = (None if side is None else self._indices(side) for side in (rows, columns))
        with self._using() as inverse:
            tell(inverse, first, second, on)
            tell(self._watchlist, first, second, on)

    def stats(self) -> dict[str, int]:
        """Return the size of Y and the number of folds so far.

        Examples
        --------
        >>> fdsp.linalg.DynamicInverse([[1]], degree=2, modulus=5).stats()
        {'watched': 0, 'folds': 0}
        """
        with self._using() as inverse:
            folds = inverse.folds if isinstance(inverse, FieldInverse) else inverse.matrix.folds
            return {"watched": len(inverse.watched), "folds": folds}

    def _operand(self, name: str, value: ArrayLike, dimensions: int) -> NDArray[Any]:
        if self._over_field:
            return integer_array(name, value, dimensions)[None]
        return _polynomials(name, value, dimensions)

    def _encode(self, coefficients: NDArray[Any]) -> Series:
        return self._ring.encode(coefficients[: self._degree])

    def _pairs(self, rows: ArrayLike, columns: ArrayLike) -> tuple[Indices, Indices]:
        pairs = self._indices(rows), self._indices(columns)
        if len(pairs[0]) != len(pairs[1]):
            raise ValueError(f"there are {len(pairs[0])} rows and {len(pairs[1])} columns")
        return pairs

    def _indices(self, indices: ArrayLike) -> Indices:
        array = integer_array("an array of indices", indices, 1)
        if array.size and not 0 <= array.min() <= array.max() < self._size:
            raise IndexError(f"indices must lie between 0 and {self._size - 1}")
        return array.astype(np.int32)


def _polynomials(name: str, value: ArrayLike, dimensions: int) -> NDArray[Any]:
    """Return integers or polynomials with a first axis of at least one coefficient."""
    array = integer_array(name, value, dimensions, dimensions + 1)
    if array.ndim == dimensions:
        return array[None]
    if not len(array):
        raise ValueError(f"{name} has no coefficients")
    return array
