cimport cython
from libc.stdint cimport int32_t, int64_t

from fdsp._core.containers.heap cimport Heap
from fdsp._core.hierarchy.fronts cimport Bucket, Front, Layout
from fdsp._core.runtime.allocation cimport Arena


@cython.final
cdef class Pool:
    cdef list blocks
    cdef char *free
    cdef int64_t left, nbytes

    cdef int add_block(self, int64_t size) except -1
    cdef void *take(self, int64_t size) noexcept


@cython.final
cdef class Shape:
    cdef Layout layout
    cdef int32_t node_count, front_count, link_count
    cdef int32_t height             # the depth of the deepest front
    cdef int64_t whole_work         # of computing every front
    cdef int64_t climb_work         # of a search from the mean node, when the shape was new
    cdef int64_t growth_work        # spent on new edges
    cdef int64_t abandoned          # bytes of the tiles that fronts have outgrown
    cdef object afford              # raises unless the shape may go from so many bytes to so many

    cdef Arena by_node, by_front, by_link, by_column, by_step
    cdef Arena for_paths, for_tables    # of `positions` and `buckets`; their users grow them
    cdef Arena for_weights              # a wide link takes two items
    cdef list arenas
    cdef Pool indices, tiles

    # Scratch memory of the other modules
    cdef Heap stale_fronts
    cdef Bucket *buckets            # zeroed between tables
    cdef int32_t *visited           # a list of fronts
    cdef int32_t *positions         # of nodes on a path
    cdef void *trails[2]

    cdef int64_t nbytes(self) except -1
    cdef int add_nodes(self, int32_t node_count) except -1
    cdef int grow(self, Arena arena, int64_t capacity) except -1
    cdef int make_tiles(self, bint wide) except -1

    # Give two distinct nodes a link, with infinite weights. No length changes, not even by the
    # link of weight 0 to a new stand-in.
    cdef int connect(self, int32_t u, int32_t v) except -1

    cdef int _lay_out(self, plan) except -1
    cdef void *_take(self, Pool pool, int64_t size) except NULL
    cdef int _fit_scratch(self, int32_t size, int32_t depth) except -1
    cdef int _index(self, Front *front, int32_t size, int32_t pivots) except -1
    cdef int _tile(self, Front *front, int32_t size, int64_t kept) except -1
    cdef int32_t _add_front(self, int32_t parent) except -1
    cdef int _add_link(self, int32_t node, int32_t other, int32_t column, double weight) except -1
    cdef int _place(self, int32_t node, int32_t neighbor) except -1
    cdef int _insert_column(self, int32_t f, int32_t column, int32_t node) except -1
    cdef int32_t _hand_down(self, int32_t top, int32_t column, int32_t bottom) except -1
    cdef bint _link_upwards(self, int32_t node, int32_t other, int32_t top) except -1


cdef inline int32_t column_of(const Layout *layout, int32_t node) noexcept nogil:
    return layout.fronts[layout.places[node].front].boundary + layout.places[node].pivot


cdef inline int64_t length_size(const Layout *layout) noexcept nogil:
    return 8 if layout.wide else 4
