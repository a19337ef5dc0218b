cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, uint8_t, uint16_t, uint32_t


cdef enum:
    FLOAT_WIDTH = 8


# A row, the distances from `root`, or a column, the distances to it. It is passed by value, so
# that the compiler lifts the test of `width` out of a loop.
cdef struct Line:
    char *cells
    Py_ssize_t step     # in bytes
    int width
    double top          # what the cell of an unreachable node holds
    int32_t root
    bint forward        # a row


cdef inline double cell_at(Line line, Py_ssize_t node) noexcept nogil:
    cdef const char *cell = line.cells + node * line.step
    if line.width == 1:
        return (<const uint8_t *>cell)[0]
    if line.width == 2:
        return (<const uint16_t *>cell)[0]
    if line.width == 4:
        return (<const uint32_t *>cell)[0]
    return (<const double *>cell)[0]


cdef inline void set_cell(Line line, Py_ssize_t node, double value) noexcept nogil:
    """Store a `value` that is at most `top`."""
    cdef char *cell = line.cells + node * line.step
    if line.width == 1:
        (<uint8_t *>cell)[0] = <uint8_t>value
    elif line.width == 2:
        (<uint16_t *>cell)[0] = <uint16_t>value
    elif line.width == 4:
        (<uint32_t *>cell)[0] = <uint32_t>value
    else:
        (<double *>cell)[0] = value


cdef inline double distance_at(Line line, Py_ssize_t node) noexcept nogil:
    cdef double value = cell_at(line, node)
    return value if value < line.top else INFINITY


@cython.final
cdef class DistanceMatrix:
    cdef readonly object cells
    cdef readonly Py_ssize_t capacity
    cdef readonly int width
    cdef char *origin
    cdef Py_ssize_t stride      # in bytes
    cdef double top

    cdef inline Line row(self, int32_t source) noexcept nogil:
        return Line(
            self.origin + source * self.stride, self.width, self.width, self.top, source, True
        )

    cdef inline Line column(self, int32_t target) noexcept nogil:
        cdef char *cells = self.origin + <Py_ssize_t>target * self.width
        return Line(cells, self.stride, self.width, self.top, target, False)

    cdef void isolate(self, int32_t source) noexcept nogil
