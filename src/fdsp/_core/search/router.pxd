from libc.stdint cimport int32_t, int64_t

from fdsp._core.engine cimport Engine
from fdsp._core.search.bidirectional cimport PairSearch
from fdsp._core.search.single_source cimport Search


cdef enum:
    SAMPLED_PAIRS = 32      # of a batch, before `pairs_instead` is asked


cdef class Router(Engine):
    cdef Search search
    cdef PairSearch pairs
    cdef object truncated       # a `TruncatedSearch`
    cdef list idle_searches     # more of them, one for every thread that has needed one
    cdef object memory_limit

    cdef inline int64_t search_work(self) noexcept:
        """Return the work of all searches on the caller's thread so far."""
        return self.search.pace.work + self.pairs.pace.work

    cdef double search_pair(self, int32_t source, int32_t target) except -1

    # Return the answer by other means, now that searches promise to take so much work; or None.
    cdef object table_instead(self, sources, targets, int64_t row_work)
    cdef object pairs_instead(self, sources, targets, int64_t pair_work)
