from libc.stdint cimport int32_t, int64_t


cdef extern from *:
    """
    typedef struct {
        int64_t key;
        uint32_t next : 31, boxed : 1, dead_sum : 31, dead : 1;
    } fdsp_entry;
    """
    ctypedef struct Entry "fdsp_entry":
        int64_t key         # the label's hash, xor the slot
        int32_t next        # in the chain of the label's bucket, or NO_SLOT
        bint boxed
        int32_t dead_sum    # a node of the Fenwick tree over `dead`
        bint dead


cdef class Labels:
    cdef readonly int32_t slot_count
    cdef readonly int32_t dead_count
    cdef Entry *entries
    cdef int64_t capacity
    cdef int32_t *buckets
    cdef int64_t bucket_count
    cdef int64_t chained_count
    cdef list objects
    cdef tuple cached_nodes

    cdef int32_t find(self, object label) except -2
    cdef int32_t intern(self, object label) except -1
    cpdef int32_t slot(self, object label) except -1
    cpdef object label(self, int32_t slot)
    cdef void set_dead(self, int32_t slot, bint dead) noexcept
    cdef truncate(self, int32_t slot_count)
