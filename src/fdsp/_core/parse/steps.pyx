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


@cython.final
cdef class StepsOf:
    """An iterator of the steps in equally long columns, of which the last three may be None.

    The ends are positions in the list `labels`, or the labels themselves if that is None.
    """

    cdef const uint8_t[::1] kinds
    cdef const int64_t[::1] tails, heads, lines, ticks
    cdef const double[::1] weights
    cdef list labels, times, keys
    cdef Py_ssize_t row

    def __cinit__(self, kinds, tails, heads, list labels, lines, weights, times, list keys):
        self.kinds = np.ascontiguousarray(kinds, np.uint8)
        self.tails, self.heads, self.lines = [
            np.ascontiguousarray(column, np.int64) for column in (tails, heads, lines)
        ]
        self.weights = None if weights is None else np.ascontiguousarray(weights, np.float64)
        self.labels, self.keys, self.ticks = labels, keys, None
        if isinstance(times, np.ndarray) and times.dtype == np.int64:
            self.ticks = np.ascontiguousarray(times)
        elif times is not None:
            self.times = times.tolist() if isinstance(times, np.ndarray) else list(times)
        for column in (tails, heads, lines, weights, times, keys):
            if column is not None and len(column) != len(kinds):
                raise ValueError("the columns must be equally long")

    def __iter__(self):
        return self

    @cython.boundscheck(True)
    def __next__(self):
        cdef Py_ssize_t row = self.row
        if row == self.kinds.shape[0]:
            raise StopIteration
        self.row += 1
        cdef Step step = new_step(
            self.kinds[row],
            <object>self.tails[row] if self.labels is None else self.labels[self.tails[row]],
            <object>self.heads[row] if self.labels is None else self.labels[self.heads[row]],
            1 if self.weights is None else self.weights[row],
            None if self.keys is None else self.keys[row],
        )
        step.row = self.lines[row]
        if self.ticks is not None:
            step.ticks, step.has_ticks = self.ticks[row], True
        elif self.times is not None:
            step.moment = self.times[row]
        return step
