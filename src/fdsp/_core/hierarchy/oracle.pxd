cimport cython
from libc.stdint cimport int32_t, int64_t

from fdsp._core.hierarchy.customization cimport Metric
from fdsp._core.hierarchy.labels cimport Cost, Labelling
from fdsp._core.hierarchy.shape cimport Shape
from fdsp._core.runtime.payoff cimport Account, Mean


@cython.final
cdef class Oracle:
    cdef Metric metric
    cdef Shape shape
    cdef Labelling labelling    # or None
    cdef Account account
    cdef Cost cost              # of labels, when that was last worked out
    cdef Mean climbs            # the work of a pair without labels
    cdef Mean repairs           # of the labels, after a few updates
    cdef int64_t whole_runs     # the metric's, when it last caught up
    cdef int64_t builds, queries

    cdef inline int64_t label_bytes(self) noexcept:
        return 0 if self.labelling is None else self.labelling.nbytes

    # The metric must be current. They return False or None if its lengths are too narrow.
    cdef bint distance(self, int32_t source, int32_t target, double *distance) except -1
    cdef object pair_distances(self, const int32_t[::1] sources, const int32_t[::1] targets)
    cdef object table(self, sources, targets)

    cdef void note_update(self) noexcept    # the metric has caught up
    cdef void drop_labels(self) noexcept
    cdef dict stats(self)

    cdef bint _has_labels(self, int64_t saved) except -1
    cdef int _buy_labels(self) except -1
    cdef bint _climb_pairs(
        self, const int32_t[::1] sources, const int32_t[::1] targets, double[::1] distances
    ) except -1
