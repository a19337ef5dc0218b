"""The form in which updates pass from a table through a window to a structure."""

cimport cython
from libc.stdint cimport int64_t, uint8_t

import numpy as np


@cython.final
@cython.no_gc
@cython.freelist(8)
cdef class Step:
    """An `Update` at a tenth of the cost, with its truth values as the bits of `kind`."""

    def __init__(
        self, int kind, u, v, double weight=1, time=None, line=None, key=None, opposite=None
    ):
        self.kind, self.u, self.v, self.weight = kind, u, v, weight
        self.moment, self.row, self.key, self.opposite = time, line or 0, key, opposite

    @property
    def time(self):
        return <object>self.ticks if self.has_ticks else self.moment

    @property
    def line(self):
        return <object>self.row if self.row else None


@cython.boundscheck(True)
def steps_of(const uint8_t[:] kinds, tails, heads, list labels, lines, weights, times, list keys):
    """Yield the steps in equally long columns, of which the last three may be None.

    The ends are positions in `labels`, or the labels themselves if that is None.
    """
    cdef const int64_t[:] us = np.asarray(tails, np.int64), vs = np.asarray(heads, np.int64)
    cdef const int64_t[:] rows = np.asarray(lines, np.int64)
    cdef const double[:] lengths = weights
    cdef bint weighted = weights is not None, whole = times is not None and times.dtype == np.int64
    cdef const int64_t[:] ticks = times if whole else None
    cdef list moments = None if whole or times is None else times.tolist()
    cdef Py_ssize_t row
    cdef Step step
    for row in range(kinds.shape[0]):
        step = new_step(
            kinds[row],
            <object>us[row] if labels is None else labels[us[row]],
            <object>vs[row] if labels is None else labels[vs[row]],
            lengths[row] if weighted else 1,
            None if keys is None else keys[row],
        )
        step.row = rows[row]
        if whole:
            step.ticks, step.has_ticks = ticks[row], True
        elif moments is not None:
            step.moment = moments[row]
        yield step
