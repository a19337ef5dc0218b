"""The form in which updates pass from a table through a window to a structure."""

cimport cython


@cython.final
@cython.no_gc
@cython.freelist(8)
cdef class Step:
    """An `Update` at a tenth of the cost, with its truth values as the bits of `kind`."""

    def __init__(
        self, int kind, u, v, double weight=1, time=None, line=None, key=None, opposite=None
    ):
        self.kind, self.u, self.v, self.weight = kind, u, v, weight
        self.time, self.line, self.key, self.opposite = time, line, key, opposite


cdef Step new_step(int kind, u, v, double weight, time, line, key, opposite):
    cdef Step step = Step.__new__(Step)
    step.kind, step.u, step.v, step.weight = kind, u, v, weight
    step.time, step.line, step.key, step.opposite = time, line, key, opposite
    return step


def as_steps(rows):
    """Yield a step for each tuple of its eight arguments."""
    for kind, u, v, weight, time, line, key, opposite in rows:
        yield new_step(kind, u, v, weight, time, line, key, opposite)
