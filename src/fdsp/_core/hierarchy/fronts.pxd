from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t


cdef extern from "hierarchy/fronts.h" nogil:
    enum:
        UP
        DOWN
        NOWHERE
        SIDE
        TILE
        CORNER
        SCRATCH_ROWS
        FRONT_WORK
        LABEL_BLOCK
        LABEL_BATCH
        LABEL_WORK

    const uint32_t NARROW_LIMIT

    ctypedef struct Front:
        void *tiles[2]
        int32_t *nodes
        int32_t *above
        uint8_t *stale
        int32_t size, boundary, depth, parent, child, sibling

    ctypedef struct Place:
        int32_t front, pivot, link

    ctypedef struct Link:
        int32_t next, other, column

    ctypedef struct Bucket:
        int64_t offset
        int32_t start, count, taken

    ctypedef struct Label:
        int64_t start
        int32_t rank, position

    ctypedef struct Head:
        int64_t columns
        int32_t rank, position, is_marked

    ctypedef struct Via:
        pass

    ctypedef struct Labels:
        void *lengths[2]
        Label *pivots
        Label *nodes
        Head *heads
        int32_t *columns
        uint8_t *spoilt
        uint64_t *changes[2]
        int32_t *least_ranks
        Via *via
        int32_t node_count, front_count, shift

    ctypedef struct Layout:
        Front *fronts
        Place *places
        Link *links
        void *weights
        Labels *labels
        void *scratch
        int32_t room
        bint wide
        int64_t work

    int32_t groups_of(int32_t rows)
    int32_t padded(int32_t rows)
    int64_t tiles_before(int64_t group)
    int64_t cell(int32_t i, int32_t j)
    int64_t cells_of(int32_t size)
    int32_t node_of(int32_t column_node)
    void mark_stale(Front *front, int d, int32_t i)
    int32_t columns_before(const Front *child, int32_t column)
    int32_t column_below(const Front *child, int32_t column)
    int32_t bucket_blocks(const Bucket *bucket)
    int32_t first_link(const Layout *layout, const Front *front, int32_t i)
    double length_at(const Layout *layout, const void *lengths, int64_t index)
    void set_length(const Layout *layout, void *lengths, int64_t index, double length)
    void spoil_all_labels(const Layout *layout)

    bint fill_infinite(int level, const Layout *layout, void *lengths, int64_t count)
    bint open_column(int level, const Layout *layout, Front *front, int32_t column)
    bint compute_front(int level, const Layout *layout, Front *front)
    bint refresh_front(int level, Layout *layout, Front *front, int *parent_is_stale)
    bint climb(int level, Layout *layout, int32_t node, int d, void *trail)
    double meet(int level, Layout *layout, int32_t source, int32_t target)
    bint seed_sweep(int level, Layout *layout, int32_t source, const void *trail, void *by_node)
    bint sweep(int level, Layout *layout, int32_t start, int32_t stop, void *by_node)
    bint deposit(
        int level, Layout *layout, int32_t target, const void *trail, int32_t position,
        const Bucket *buckets, void *store,
    )
    bint collect(
        int level, Layout *layout, int32_t source, const void *trail, const Bucket *buckets,
        const void *store, void *row,
    )
    bint label_front(int level, Layout *layout, int32_t f, int d)
    bint read_labels(
        int level, Layout *layout, const int32_t *sources, const int32_t *targets, int32_t count,
        double *distances,
    )


cdef inline int64_t tiles_of(int32_t size) noexcept nogil:
    """Return the tiles and corners in one triangle of a front with `size` columns."""
    return tiles_before(groups_of(size))


cdef inline int64_t computing_work(const Front *front) noexcept nogil:
    """Return about what it takes to compute a front whole, in the unit of `Pace`."""
    cdef int64_t tiles = tiles_of(front.size), pivots = front.size - front.boundary
    return FRONT_WORK * front.size + tiles * (32 + pivots) + tiles_of(front.boundary) * pivots
