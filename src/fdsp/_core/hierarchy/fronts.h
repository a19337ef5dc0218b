/* A contraction hierarchy as a tree of dense fronts, like a multifrontal factorization in (min, +).
 *
 * A front contracts a few nodes, its pivots. Its columns are first its boundary, the higher nodes
 * that its subtree touches, and then the pivots, highest first. Each boundary column is also a
 * column of the parent, and in the same order. Front 0 is the root, and every parent has a smaller
 * number than its children.
 *
 * A front has two strictly lower triangles. For j < i, entry (i, j) of triangle UP is the length of
 * a shortest path from i to j, and that of DOWN from j to i, among the paths whose inner nodes are
 * contracted in the front's subtree, and before i. It is the least of
 *
 *   - the weight of an edge between i and j, if i is a pivot;
 *   - the same entry in each child that has both columns;
 *   - for each pivot p > i, the sum of the two entries that lead through p.
 *
 * So the rows of the pivots are the hierarchy's shortcuts, and those of the boundary sum up the
 * subtree for the parent. An entry never has to look further down than the children.
 *
 * A triangle is stored a group of 8 rows after the other. Group g has g tiles of 8 by 8, and then its
 * corner: the 28 entries under the diagonal, row by row, in the room of half a tile. Rows past the
 * last are infinite. Nine fronts in ten are one corner, and those store no such rows. Kernels read
 * 8 lanes of 8 rows all the same, and mask what they did not mean, or add infinity to it. So every
 * triangle must be followed by half a tile of valid lengths.
 *
 * Lengths are float64 if `wide`, and otherwise uint32 with 2^31 - 1 for infinity. Those sums cannot
 * wrap, and taking the least caps them. A finite one can be taken for infinity only if a term has
 * reached 2^30: the kernels watch for that, and report it.
 */
#ifndef FDSP_FRONTS_H
#define FDSP_FRONTS_H

#include <float.h>
#include <math.h>
#include <string.h>

#include "runtime/simd.h"

enum { UP, DOWN };
enum { NOWHERE = -1, SIDE = 8, TILE = SIDE * SIDE, CORNER = TILE / 2 };
enum { SCRATCH_ROWS = 6, FRONT_WORK = 12 };
enum { LABEL_BLOCK = 16, LABEL_BATCH = 8, LABEL_WORK = 16 };

#define NARROW_INFINITY 0x7FFFFFFFu
#define NARROW_LIMIT 0x40000000u

typedef struct {
    void *tiles[2];
    int32_t *nodes; /* of each column; ~v is a stand-in for v, joined to it by edges of weight 0 */
    int32_t *above; /* the parent's column for each column of the boundary */
    uint8_t *stale; /* bit r of stale[2 * g + d]: row 8 * g + r of triangle d may be out of date */
    int32_t size, boundary, depth;
    int32_t parent, child, sibling; /* only children that have a boundary are listed */
} Front;

/* Where a node is a pivot, and the first of its links. One that never had an edge is NOWHERE. */
typedef struct {
    int32_t front, pivot, link;
} Place;

/* An edge, listed at its lower end. `other` is ~v in the link from v to its own stand-in. */
typedef struct {
    int32_t next, other, column;
} Link;

/* The targets of a table that lie under a front: a range of them, and their distances in tiles. */
typedef struct {
    int64_t offset;
    int32_t start, count, taken;
} Bucket;

/* Where a pivot's labels start, its rank, and the position of its front in preorder. */
typedef struct {
    int64_t start;
    int32_t rank, position;
} Label;

/* What the labels know of a front. One is marked if a label in its subtree is spoilt. */
typedef struct {
    int64_t columns; /* where they start in `Labels.columns` */
    int32_t rank, position, is_marked;
} Head;

/* A shortcut, and the label at its end. */
typedef struct {
    const void *label;
    double length_wide;
    uint32_t length_narrow;
    int32_t last_block;
} Via;

typedef struct {
    void *lengths[2];     /* the labels of each direction, padded to blocks with infinity */
    Label *pivots, *nodes;
    Head *heads;
    int32_t *columns;     /* the number of the pivot that each column of each front stands for */
    uint8_t *spoilt;      /* by pivot: bit d says that its shortcuts in triangle d have changed */
    uint64_t *changes[2]; /* by pivot: bit (b >> shift) says that the last repair changed block b */
    int32_t *least_ranks; /* row k: the least rank of the 2^k fronts from each position on */
    Via *via;             /* scratch */
    int32_t node_count, front_count, shift;
} Labels;

typedef struct {
    Front *fronts;
    Place *places;
    Link *links;
    void *weights;  /* lengths: that of link e in triangle d is at 2 * e + d */
    Labels *labels; /* or NULL */
    void *scratch; /* SCRATCH_ROWS rows of `room` float64 */
    int32_t room;  /* the padded size of the widest front */
    int wide;
    int64_t work;  /* in tiles read, each of which takes about as long as an arc in a search */
} Layout;

FDSP_INLINE int32_t groups_of(int32_t rows) { return (rows + SIDE - 1) >> 3; }
FDSP_INLINE int32_t padded(int32_t rows) { return SIDE * groups_of(rows); }
FDSP_INLINE int64_t tiles_before(int64_t group) { return group * (group + 1) >> 1; }
FDSP_INLINE int64_t group_start(int64_t group) { return CORNER * group * group; }
FDSP_INLINE int32_t corner_row(int32_t r) { return r * (r - 1) >> 1; }
FDSP_INLINE int32_t tile_row(int32_t r, int in_corner) { return in_corner ? corner_row(r) : SIDE * r; }
FDSP_INLINE int64_t in_row(int32_t j) { return TILE * (j >> 3) + (j & 7); }
FDSP_INLINE int32_t node_of(int32_t column_node) { return column_node ^ -(column_node < 0); }

FDSP_INLINE int64_t cell(int32_t i, int32_t j)
{
    return group_start(i >> 3) + tile_row(i & 7, j >= (i & -SIDE)) + in_row(j);
}

/* The cells of one triangle of a front with `size` columns. */
FDSP_INLINE int64_t cells_of(int32_t size)
{
    return size <= SIDE ? corner_row(size) : group_start(groups_of(size));
}

FDSP_INLINE void mark_stale(Front *front, int d, int32_t i)
{
    front->stale[2 * (i >> 3) + d] |= (uint8_t)(1 << (i & 7));
}

/* How many columns of a child's boundary come before `column` of its parent. */
FDSP_INLINE int32_t columns_before(const Front *child, int32_t column)
{
    int32_t low = 0, count = child->boundary;
    for (; count > 1; count -= count >> 1)
        low += child->above[low + (count >> 1) - 1] < column ? count >> 1 : 0;
    return low + (count && child->above[low] < column);
}

/* The child's column for `column` of its parent, or NOWHERE. */
FDSP_INLINE int32_t column_below(const Front *child, int32_t column)
{
    if (!child->boundary || child->above[child->boundary - 1] < column)
        return NOWHERE;
    const int32_t found = columns_before(child, column);
    return child->above[found] == column ? found : NOWHERE;
}

/* A bucket has a row for each column in the groups of its front's pivots, and a column for each
 * target in the blocks of 8 that its range touches. */
FDSP_INLINE int32_t bucket_blocks(const Bucket *bucket)
{
    return groups_of(bucket->start + bucket->count) - (bucket->start >> 3);
}

FDSP_INLINE int32_t first_link(const Layout *layout, const Front *front, int32_t i)
{
    const int32_t node = front->nodes[i];
    return i < front->boundary || node < 0 ? NOWHERE : layout->places[node].link;
}

FDSP_INLINE double length_at(const Layout *layout, const void *lengths, int64_t index)
{
    if (layout->wide)
        return ((const double *)lengths)[index];
    const uint32_t length = ((const uint32_t *)lengths)[index];
    return length == NARROW_INFINITY ? INFINITY : (double)length;
}

/* A narrow length is only kept rightly if it is whole and under NARROW_LIMIT, or infinite. */
FDSP_INLINE void set_length(const Layout *layout, void *lengths, int64_t index, double length)
{
    if (layout->wide)
        ((double *)lengths)[index] = length;
    else
        ((uint32_t *)lengths)[index] = length < NARROW_LIMIT ? (uint32_t)length : NARROW_INFINITY;
}

FDSP_INLINE void spoil_label(const Layout *layout, const Front *front, int d, int32_t i)
{
    Head *heads = layout->labels->heads;
    int32_t f = (int32_t)(front - layout->fronts);
    layout->labels->spoilt[layout->labels->columns[heads[f].columns + i]] |= (uint8_t)(1 << d);
    for (; f != NOWHERE && !heads[f].is_marked; f = layout->fronts[f].parent)
        heads[f].is_marked = 1;
}

static inline void spoil_all_labels(const Layout *layout)
{
    const Front *stop = layout->fronts + layout->labels->front_count;
    for (const Front *front = layout->fronts; front < stop; front++)
        for (int32_t i = front->boundary; i < front->size; i++)
            for (int d = UP; d <= DOWN; d++)
                spoil_label(layout, front, d, i);
}

/* A node that is in no front has the rank NOWHERE, and so shares no ancestor. */
FDSP_INLINE Label label_of(const Labels *labels, int32_t node)
{
    const Label none = {0, NOWHERE, 0};
    return node < labels->node_count ? labels->nodes[node] : none;
}

/* The number of ancestors that two pivots share, each counting as one of its own. */
FDSP_INLINE int32_t shared_ranks(const Labels *labels, Label a, Label b)
{
    const int32_t low = a.position < b.position ? a.position : b.position;
    const int32_t span = a.position + b.position - 2 * low;
    int32_t count = 1 + (a.rank < b.rank ? a.rank : b.rank);
    if (span) {
        const double real = span; /* its exponent is the logarithm */
        uint64_t bits;
        memcpy(&bits, &real, sizeof bits);
        const int level = (int)(bits >> 52) - 1023;
        const int32_t *least = labels->least_ranks + (int64_t)level * labels->front_count + low + 1;
        const int32_t first = least[0], last = least[span - (1 << level)];
        count = first < count ? first : count;
        count = last < count ? last : count;
    }
    return count;
}

/* The loop over the lanes of a tile must reach the vectorizer before it is unrolled. */
#if defined(__GNUC__) && !defined(__clang__)
#define EACH_LANE(l) _Pragma("GCC unroll 1") for (int l = 0; l < SIDE; l++)
#define EACH_OF_BLOCK(l) _Pragma("GCC unroll 2") for (int l = 0; l < LABEL_BLOCK; l++)
#define UNROLLED _Pragma("GCC unroll 8")
#else
#define EACH_LANE(l) for (int l = 0; l < SIDE; l++)
#define EACH_OF_BLOCK(l) for (int l = 0; l < LABEL_BLOCK; l++)
#define UNROLLED
#endif

#define length_t uint32_t
#define flag_t uint32_t
#define TYPED(name) name##_narrow
#define NO_PATH NARROW_INFINITY
#define LONGEST (NARROW_INFINITY - 1)
#define AT_RISK(length) ((length) - NARROW_LIMIT < NARROW_INFINITY - NARROW_LIMIT)
#include "hierarchy/kernels.h"

#define length_t double
#define flag_t int64_t
#define TYPED(name) name##_wide
#define NO_PATH ((double)INFINITY)
#define LONGEST DBL_MAX
#define AT_RISK(length) 0
#include "hierarchy/kernels.h"

/* Define name(level, layout, ...), for both types of length and every instruction set. */
#define FRONT_KERNEL(type, name, parameters, arguments) \
    FDSP_INLINE type name##_body parameters \
    { \
        return layout->wide ? name##_wide arguments : name##_narrow arguments; \
    } \
    FDSP_KERNEL_RETURNING(type, name, parameters, arguments)

FRONT_KERNEL(int, fill_infinite, (const Layout *layout, void *lengths, int64_t count),
             (layout, lengths, count))
FRONT_KERNEL(int, open_column, (const Layout *layout, Front *front, int32_t column),
             (layout, front, column))
FRONT_KERNEL(int, compute_front, (const Layout *layout, Front *front), (layout, front))
FRONT_KERNEL(int, refresh_front, (Layout *layout, Front *front, int *parent_is_stale),
             (layout, front, parent_is_stale))
FRONT_KERNEL(int, climb, (Layout *layout, int32_t node, int d, void *trail),
             (layout, node, d, trail))
FRONT_KERNEL(double, meet, (Layout *layout, int32_t source, int32_t target),
             (layout, source, target))
FRONT_KERNEL(int, seed_sweep, (Layout *layout, int32_t source, const void *trail, void *by_node),
             (layout, source, trail, by_node))
FRONT_KERNEL(int, sweep, (Layout *layout, int32_t start, int32_t stop, void *by_node),
             (layout, start, stop, by_node))
FRONT_KERNEL(int, deposit,
             (Layout *layout, int32_t target, const void *trail, int32_t position,
              const Bucket *buckets, void *store),
             (layout, target, trail, position, buckets, store))
FRONT_KERNEL(int, collect,
             (Layout *layout, int32_t source, const void *trail, const Bucket *buckets,
              const void *store, void *row),
             (layout, source, trail, buckets, store, row))
FRONT_KERNEL(int, label_front, (Layout *layout, int32_t f, int d), (layout, f, d))
FRONT_KERNEL(int, read_labels,
             (Layout *layout, const int32_t *sources, const int32_t *targets, int32_t count,
              double *distances),
             (layout, sources, targets, count, distances))

#endif
