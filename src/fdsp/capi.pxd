# The C interface of fdsp, for `from fdsp cimport capi`. See "Compiled callers" in the manual.
#
# A handle comes from `with fdsp.capi.borrow(structure) as handle`, and nodes are positions. No call
# needs the GIL or raises. One that returns another status than OK has changed nothing, and has not
# written its result. A later version only adds to this file, so `version() >= VERSION` suffices.

from libc.stdint cimport int32_t, int64_t


cdef enum:
    VERSION = 1

cdef enum Status:
    OK = 0
    NO_NODE = 1
    NO_EDGE = 2
    BAD_WEIGHT = 3
    CYCLE = 4
    NO_MEMORY = 5
    UNSUPPORTED = 6
    BAD_HANDLE = 7
    BUSY = 8
    FAILED = 9


cdef int version() noexcept nogil
cdef int add_edge(int64_t handle, int64_t u, int64_t v, double weight) noexcept nogil
cdef int remove_edge(int64_t handle, int64_t u, int64_t v) noexcept nogil
cdef int distance(int64_t handle, int64_t s, int64_t t, double *result) noexcept nogil
cdef int reachable(int64_t handle, int64_t s, int64_t t, int32_t *result) noexcept nogil
