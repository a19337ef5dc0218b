cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t

from fdsp._core.runtime.allocation cimport Arena
from fdsp._core.reach.strong_components cimport Components
from fdsp._core.runtime.interrupts cimport Pace


cdef struct Word:
    Py_ssize_t index
    uint64_t bits


@cython.final
cdef class ReachRows:
    cdef Components components
    cdef Py_ssize_t capacity, stride
    cdef uint64_t *bits
    cdef Pace pace
    cdef int64_t work_limit     # the reading of the pace at which the owner's balance is spent

    cdef Arena arena            # of the next arrays, which have an item for each word of a row
    cdef Word *sparse           # the non-zero words of the set at hand
    cdef uint64_t *lost         # what rows have lost in this update; zero between updates
    cdef int32_t *lost_words    # where that is not zero
    cdef Py_ssize_t lost_count

    cdef inline uint64_t *row(self, int32_t part) noexcept nogil:
        return self.bits + part * self.stride

    cdef inline bint overspent(self) noexcept nogil:
        return self.pace.work > self.work_limit

    # A path between components, of which the first reaches the second.
    cdef list path(self, int32_t source, int32_t target)

    # Each follows a change that `components` has made. A merge follows its `arc_added`.
    cdef void start_row(self, int32_t part) noexcept
    cdef int arc_added(self, int32_t tail, int32_t head) except -1
    cdef bint arc_removed(self, int32_t tail, int32_t head) except -1
    cdef void merged(self, int32_t keeper) noexcept
    cdef int divided(self, int32_t whole) except -1

    cdef void fill(self) noexcept nogil
    cdef void enqueue(self, int32_t part) noexcept nogil
    cdef void spread(self, int32_t tail, int32_t head) noexcept nogil
    cdef bint still_reaches(self, int32_t tail, int32_t head) noexcept
    cdef int shrink(self, const uint64_t *suspects) except -1
    cdef Py_ssize_t list_suspects(self, int32_t part, const uint64_t *suspects) noexcept nogil
    cdef Py_ssize_t unsupported(self, int32_t part, Py_ssize_t count) noexcept nogil
    cdef void take_away(self, int32_t part, Py_ssize_t count) noexcept nogil
    cdef void note_lost(self, Py_ssize_t index, uint64_t bits) noexcept nogil
    cdef void set_changed_columns(self, int32_t like, bint value) noexcept
    cdef void forget_lost(self) noexcept nogil


cdef int64_t build_work(Components components) noexcept
