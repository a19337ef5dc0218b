cimport cython
from libc.stdint cimport int32_t, int64_t

from fdsp._core.hierarchy.fronts cimport Labels
from fdsp._core.hierarchy.shape cimport Shape


@cython.final
cdef class Labelling:
    cdef Shape shape
    cdef Labels labels
    cdef list arrays            # those that `labels` points into
    cdef int32_t[::1] preorder  # the fronts
    cdef int32_t[::1] extents   # by front, the number of fronts in its subtree
    cdef int64_t nbytes

    cdef inline bint is_in_use(self) noexcept:
        """The shape lets go of its labels when it grows, or its lengths change their type."""
        return self.shape.layout.labels == &self.labels

    cdef void *_array(self, int64_t size, bint zeroed=*) except NULL
    cdef int _number(self) except -1
    cdef int _index_ancestors(self) except -1

    # Follow the shape's lengths, which must be current. Return False if they are too narrow.
    cdef bint repair(self) except -1

    cdef int read(
        self, const int32_t *sources, const int32_t *targets, Py_ssize_t count, double *distances
    ) except -1


cdef struct Cost:
    int64_t nbytes
    int64_t work        # of computing all labels


cdef Cost cost_of_labels(Shape shape) except *
