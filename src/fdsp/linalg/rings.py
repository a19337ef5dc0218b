"""Matrices of truncated power series over Z/m, and the choice of what multiplies them.

An array is shaped (degree, ...) and holds residues as opaque uint64 words: the bits of a double
for a small modulus, so that BLAS can work on them, and the residue itself for a large one.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdsp._core.linalg import blas_poly
from fdsp._core.linalg.residues import LARGEST_REAL_MODULUS, Residues
from fdsp.linalg import flint_backend
from fdsp.linalg._dense import fused, strassen
from fdsp.tuning import Backend

Series = NDArray[np.uint64]

LARGEST_MODULUS = 1 << 63
# Multiplications in one call of the kernel, for each output plane: a fraction of a second.
_SLICE_WORK = 1 << 31
# BLAS runs at its full speed from this inner dimension on; shorter planes are laid side by side.
_LONG_INNER = 256
# A product of words costs about an eighth of taking an entry to several primes and back.
_FEW_WORD_STEPS = 8


def choose_backend(length: int, rows: int, inner: int, columns: int, modulus: int) -> Backend:
    """Return the faster backend for a product with `length` coefficients.

    The thresholds are the crossings that ``benchmarks/polynomial.py`` shows.
    """
    side = min(rows, inner, columns)
    if modulus > LARGEST_REAL_MODULUS:
        # Several primes cost a few calls each, which only a small product notices.
        is_small = length * side < 128 and length * rows * columns < 4096
        prefers_flint = side < 8 or is_small or length > 32 * side
    else:
        prefers_flint = length > 100 * side
    return "flint" if prefers_flint and flint_backend.available() else "blas"


class Ring(Residues):
    """Arithmetic modulo `modulus`; if that is 0, on integers proved to stay below 2^53."""

    def __init__(self, modulus: int, backend: Backend = "auto") -> None:
        if backend == "flint":
            flint_backend.require()
        super().__init__(modulus, modulus > LARGEST_REAL_MODULUS or backend == "flint")
        self.backend = backend
        self.one: np.uint64 = self.encode(np.ones(1, np.int8))[0]

    def encode(self, integers: NDArray[Any]) -> Series:
        """Return a new contiguous array with the residues of an integer array."""
        if self.words or (self.modulus and not _is_small(integers)):
            integers = self._least_residues(integers)
        if self.words:
            return np.ascontiguousarray(integers, np.uint64)
        reals = integers.astype(np.float64, order="C")
        self.reduce_reals(reals.reshape(-1))
        return reals.view(np.uint64)

    def _least_residues(self, integers: NDArray[Any]) -> NDArray[Any]:
        if integers.dtype.kind == "i" and self.modulus < LARGEST_MODULUS:
            return np.asarray(integers % np.int64(self.modulus))
        return integers.astype(np.uint64) % np.uint64(self.modulus)  # wrapping adds 2^64

    def decode(self, series: Series) -> NDArray[np.int64]:
        """Return the least non-negative residues, or the integers. `series` is used up."""
        series = np.ascontiguousarray(series)
        if not self.modulus:
            return series.view(np.float64).astype(np.int64)
        if not self.words:
            self.decode_reals(series.reshape(-1))
        return series.view(np.int64)

    def negated(self, series: Series) -> Series:
        """Return minus `series`."""
        if self.words:
            return np.where(series, np.uint64(self.modulus) - series, series)
        return (0.0 - series.view(np.float64)).view(np.uint64)

    def sum(self, a: Series, b: Series) -> Series:
        """Return a new contiguous array with ``a + b``."""
        if self.words:
            total: Series = np.add(a, b, order="C")
            np.minimum(total, total - np.uint64(self.modulus), out=total)
            return total
        reals: NDArray[np.float64] = np.add(a.view(np.float64), b.view(np.float64), order="C")
        self.reduce_reals(reals.reshape(-1))
        return reals.view(np.uint64)

    def product(self, a: Series, b: Series, length: int) -> Series:
        """Return the first `length` coefficients of a matrix product."""
        out = np.zeros((length, a.shape[1], b.shape[2]), np.uint64)
        self.multiply_add(out, a, b)
        return out

    def multiply_add(self, out: Series, a: Series, b: Series) -> None:
        """Add a matrix product to `out`, whose rows are contiguous, as far as it has planes."""
        a, b = a[: len(out)], b[: len(out)]
        if not (a.size and b.size):
            return
        out = out[: len(a) + len(b) - 1]
        if strassen.applies(self.modulus, out, a, b):
            strassen.multiply_add(self, self.multiply_add, out, a, b)
        elif self._takes_steps(out, a):
            for column, row in zip(a.transpose(2, 0, 1), b.transpose(1, 0, 2), strict=True):
                self.add_outer(out, column, np.ascontiguousarray(row))
        elif self._takes_flint(len(out), a, b):
            self._add_by_slices(self._add_by_flint, out, a, b)
        elif method := fused.choose(self.modulus, a, b, len(out), self.words):
            method.multiply_add(out, a, b, self.words)
        elif self.words:
            self._add_by_slices(self._add_by_primes, out, a, b)
        else:
            self._add_by_slices(partial(blas_poly.multiply_add, self), out, *_packed(a, b))

    def _takes_steps(self, out: Series, a: Series) -> bool:
        """Say whether rank-one steps on words cost less than converting the result would."""
        thin = min(a.shape[1:]) < _FEW_WORD_STEPS
        return self.words and self.backend == "auto" and len(out) == 1 and thin

    def _takes_flint(self, length: int, a: Series, b: Series) -> bool:
        if self.words and self.backend == "auto":
            return (
                choose_backend(length, a.shape[1], a.shape[2], b.shape[2], self.modulus) == "flint"
            )
        return self.backend == "flint"

    @staticmethod
    def _add_by_slices(
        add: Callable[[Series, Series, Series], None], out: Series, a: Series, b: Series
    ) -> None:
        height = max(1, _SLICE_WORK // (len(a) * b[0].size))
        for top in range(0, out.shape[1], height):
            add(out[:, top : top + height], a[:, top : top + height], b)

    def _add_by_flint(self, out: Series, a: Series, b: Series) -> None:
        padding = np.zeros((len(out) - len(a), *a.shape[1:]), np.uint64)
        product = flint_backend.multiply(np.concatenate([a, padding]), b, self.modulus)
        blas_poly.add(self, out, out, product, False)

    def _add_by_primes(self, out: Series, a: Series, b: Series) -> None:
        """Find the integer product by BLAS under small primes, and recombine it."""
        bound = min(len(a), len(b)) * a.shape[2] * fused.magnitude(a) * fused.magnitude(b)
        basis = fused.basis_for(self.modulus, bound)
        residues = np.zeros((len(basis.primes), *out.shape), np.uint64)
        for ring, reals in zip(map(Ring, basis.primes), residues, strict=True):
            ring.multiply_add(reals, ring.encode(a), ring.encode(b))
        basis.add(out, residues, True)

    def geometric_series(self, matrix: Series, length: int) -> Series:
        """Return `length` coefficients of (I - X * `matrix`)^-1, by Newton's iteration."""
        inverse = np.zeros((length, *matrix.shape[1:]), np.uint64)
        np.fill_diagonal(inverse[0], self.one)
        known = 1
        while known < length:
            goal = min(2 * known, length)
            residual = self.product(matrix, inverse[:known], goal - 1)[known - 1 :]
            self.multiply_add(inverse[known:goal], inverse[:known], residual)
            known = goal
        return inverse


def _is_small(integers: NDArray[Any]) -> bool:
    """Say whether these integers can be reduced exactly as doubles, under any modulus."""
    return bool(integers.min(initial=0) > -(1 << 32) and integers.max(initial=0) < 1 << 32)


def _packed(a: Series, b: Series) -> tuple[Series, Series]:
    """Lay the operands out for BLAS, and if they are thin, so that a plane takes one call."""
    if a.shape[2] >= _LONG_INNER or min(len(a), len(b)) == 1:
        return _addressable(a), _addressable(b)
    a = np.ascontiguousarray(a.transpose(1, 0, 2)).transpose(1, 0, 2)
    return a, np.ascontiguousarray(b[::-1])[::-1]


def _addressable(stack: Series) -> Series:
    return stack if 8 in stack.strides[1:] and min(stack.shape[1:]) > 1 else stack.copy()
