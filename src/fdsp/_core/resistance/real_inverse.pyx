"""A symmetric real matrix held as Z = N + L^T R, with an estimate of its rounding error.

This is the design of `fdsp.linalg.lazy`: a rank-one step appends a row to L and to R, and when they
are full one matrix product folds them into N. Only the lower triangle of N is kept current.

A step that reads Z turns an error E into P E P^T, where P is the identity plus a rank-one term. So
E is modelled by a few random vectors e, as the mean of e e^T: each step applies P to them, and adds
noise as large as its own rounding. A bound by absolute values would grow with every step. The
samples keep their signs, so the error that a deletion magnifies shrinks when it is undone.

Each read adds up the waiting terms anew. So until the next fold, a step rounds as much as the
largest of them does, even if they have cancelled since.
"""

cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport fabs
from libc.stdint cimport int32_t, uint64_t
from libc.string cimport memcpy

from fdsp._core.linalg.blas cimport dgemm
from fdsp._core.runtime.cpu cimport simd_level
from fdsp._core.runtime.interrupts cimport Pace, new_pace, pace_check

import numpy as np


cdef extern from "resistance/vectors.h" nogil:
    void add_multiple(int, double *, double, const double *, Py_ssize_t)
    void step_diagonal(int, double *, double *, const double *, const double *, double, Py_ssize_t)
    void step_sample(
        int, double *, double, const double *, const double *, const double *, Py_ssize_t
    )


cdef enum:
    # The mean square of 8 samples is under a hundredth of the variance once in ten million times.
    SAMPLES = 8
    SIGN_OFFSETS = 4096
    FOLD_ROWS = 128
    # The error of an entry of a fresh inverse, in roundings.
    FRESH_ROUNDINGS = 16


@cython.final
cdef class RealInverse:
    """It takes over `dense`, a whole symmetric matrix, and lets `max_rank` steps wait."""

    cdef readonly object dense, left, right, diagonal
    cdef readonly Py_ssize_t rank, folds
    cdef Py_ssize_t size
    cdef double[:, ::1] n, lefts, rights, samples
    cdef double[::1] z_diagonal, rounding, signs
    cdef uint64_t draws

    def __cinit__(self, dense, Py_ssize_t max_rank):
        self.n = self.dense = dense
        self.size = len(dense)
        self.lefts = self.left = np.empty((max_rank, self.size))
        self.rights = self.right = np.empty((max_rank, self.size))
        self.z_diagonal = self.diagonal = dense.diagonal().copy()
        self.rounding = np.zeros(self.size)
        rng = np.random.default_rng(0)
        self.signs = rng.choice([-1.0, 1.0], self.size + SIGN_OFFSETS)
        scale = np.sqrt(FRESH_ROUNDINGS * DBL_EPSILON * self.diagonal)
        self.samples = rng.standard_normal((SAMPLES, self.size)) * scale

    cdef void add_column(self, double *out, int32_t node, double sign) noexcept nogil:
        cdef Py_ssize_t i
        add_multiple(simd_level, out, sign, &self.n[node, 0], node)
        for i in range(node, self.size):
            out[i] += sign * self.n[i, node]

    def column(self, int32_t u, int32_t v):
        """Return column `u` less column `v`."""
        found = np.zeros(self.size)
        cdef double[::1] out = found
        cdef Py_ssize_t k
        cdef double factor
        self.add_column(&out[0], u, 1)
        self.add_column(&out[0], v, -1)
        for k in range(self.rank):
            factor = self.rights[k, u] - self.rights[k, v]
            add_multiple(simd_level, &out[0], factor, &self.lefts[k, 0], self.size)
        return found

    cpdef double error(self, int32_t u, int32_t v) noexcept:
        """Return the estimated error of the resistance between two nodes."""
        return self.error_of(u, v)

    cdef inline double error_of(self, int32_t u, int32_t v) noexcept nogil:
        cdef double total = 0, drop
        cdef Py_ssize_t j
        for j in range(SAMPLES):
            drop = self.samples[j, u] - self.samples[j, v]
            total += drop * drop
        return total / SAMPLES + DBL_EPSILON * (fabs(self.z_diagonal[u]) + fabs(self.z_diagonal[v]))

    def pair_error_sum(self, nodes):
        """Return the sum of `error` over all pairs of these nodes."""
        samples = np.asarray(self.samples)[:, nodes]
        rounding = DBL_EPSILON * abs(self.diagonal[nodes]).sum()
        return len(nodes) * (len(nodes) * samples.var(axis=1).mean() + rounding)

    def resistances(
        self,
        const int32_t[::1] sources not None,
        const int32_t[::1] targets not None,
        const int32_t[::1] ground not None,
        double tolerance,
    ):
        """Return the resistances of pairs, and how many are NaN: those not within `tolerance`."""
        found = np.empty(sources.shape[0])
        cdef double[::1] out = found
        cdef Py_ssize_t i, k, unsure = 0
        cdef int32_t u, v
        cdef double total, factor, infinity = np.inf, nan = np.nan
        cdef Pace pace = new_pace()
        for i in range(out.shape[0]):
            u, v = max(sources[i], targets[i]), min(sources[i], targets[i])
            if u == v or ground[u] != ground[v]:
                out[i] = 0 if u == v else infinity
                continue
            total = (self.n[u, u] - self.n[u, v]) + (self.n[v, v] - self.n[u, v])
            for k in range(self.rank):
                factor = self.rights[k, u] - self.rights[k, v]
                total += factor * (self.lefts[k, u] - self.lefts[k, v])
            if not self.error_of(u, v) <= tolerance * total:
                total = nan
                unsure += 1
            out[i] = total
            pace_check(&pace, SAMPLES + self.rank)
        return found, unsure

    def append(self, const double[::1] left not None, const double[::1] right not None):
        """Add the product of two vectors. There must be room, and Z must end up symmetric."""
        memcpy(&self.lefts[self.rank, 0], &left[0], self.size * sizeof(double))
        memcpy(&self.rights[self.rank, 0], &right[0], self.size * sizeof(double))
        self.rank += 1
        step_diagonal(
            simd_level, &self.z_diagonal[0], &self.rounding[0], &left[0], &right[0], DBL_EPSILON,
            self.size,
        )

    def carry_error(self, const double[::1] vector not None, int32_t u, int32_t v):
        """Follow the last step, for which P was I + vector (e_u - e_v)^T, and add its rounding."""
        cdef Py_ssize_t j
        for j in range(SAMPLES):
            self.draws = self.draws * 6364136223846793005ULL + 1442695040888963407ULL
            step_sample(
                simd_level, &self.samples[j, 0], self.samples[j, u] - self.samples[j, v],
                &vector[0], &self.rounding[0], &self.signs[(self.draws >> 33) % SIGN_OFFSETS],
                self.size,
            )

    def fold(self):
        """Move the waiting steps into N."""
        cdef Py_ssize_t start = 0, rows
        if not self.rank:
            return
        with nogil:
            while start < self.size:
                rows = min(<Py_ssize_t>FOLD_ROWS, self.size - start)
                dgemm(
                    b"N", b"T", start + rows, rows, self.rank, &self.rights[0, 0], self.size,
                    &self.lefts[0, start], self.size, &self.n[start, 0], self.size,
                )
                start += rows
        self.diagonal[:] = self.dense.diagonal()    # it has been rounded in another way
        self.rank, self.rounding[:] = 0, 0
        self.folds += 1


def invert_small(double[:, ::1] matrix not None, double[::1] leaks not None):
    """Overwrite conductances by the inverse of their Laplacian, and return its log determinant.

    Node i also conducts ``leaks[i]`` to the ground. The diagonal is not read: as in the method of
    Grassmann, Taksar and Heyman, a pivot is the sum of what leaves its node, so nothing cancels.
    """
    cdef Py_ssize_t size = matrix.shape[0], i, j, k
    cdef double pivot, share
    pivots = np.empty(size)
    for k in range(size):
        pivot = leaks[k]
        for j in range(k + 1, size):
            pivot += matrix[k, j]
        pivots[k] = pivot
        for i in range(size):
            if i != k:
                share = matrix[i, k] / pivot
                for j in range(size):
                    matrix[i, j] += share * matrix[k, j]
                matrix[i, k] = share
                leaks[i] += share * leaks[k]
        for j in range(size):
            matrix[k, j] /= pivot
        matrix[k, k] = 1 / pivot
    return float(np.log(pivots).sum())
