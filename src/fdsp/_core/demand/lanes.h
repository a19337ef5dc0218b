/* Searches from LANES origins at once over the shortcuts of a hierarchy.
 *
 * A label has for each origin a length, and the tag of the shortcut that it came by. Bit 0 of a tag
 * says that another path is as short. Nodes are known by rank, and a node's label is at its slot.
 */
#ifndef FDSP_LANES_H
#define FDSP_LANES_H

#include "runtime/simd.h"

enum { LANES = 8 };

typedef struct {
    double length[LANES];
    int64_t tag[LANES];
} Label;

/* Link e joins a node to its higher neighbor heads[e]. Shortcut 2e leads up it, and 2e + 1 down. */
typedef struct {
    const int64_t *starts;
    const int32_t *heads;
    const double *weights;
    const int32_t *tags;
} Upward;

/* GCC would unroll the loop over the lanes, or jam two turns of the loop around it into it, and
 * then not vectorize it. The empty statement in between prevents the latter. */
#if defined(__GNUC__) && !defined(__clang__)
#define KEEP_AS_LOOP(value) __asm__ volatile("" : "+r"(value)); _Pragma("GCC unroll 1")
#else
#define KEEP_AS_LOOP(value)
#endif

FDSP_INLINE void relax(
    Label *FDSP_RESTRICT to, const Label *FDSP_RESTRICT from, double weight, int64_t tag)
{
    KEEP_AS_LOOP(tag)
    for (int lane = 0; lane < LANES; lane++) {
        double offer = from->length[lane] + weight, held = to->length[lane];
        int64_t kept = to->tag[lane] | (offer == held);
        to->tag[lane] = offer < held ? tag : kept;
        to->length[lane] = offer < held ? offer : held;
    }
}

/* Hand the labels of `nodes`, which ascend, to their higher neighbors. */
FDSP_INLINE void climb_lanes_body(
    Upward up, const int32_t *nodes, int32_t count, const int32_t *slots, Label *labels)
{
    for (int32_t i = 0; i < count; i++) {
        const Label from = labels[slots[nodes[i]]];
        for (int64_t e = up.starts[nodes[i]]; e < up.starts[nodes[i] + 1]; e++)
            relax(labels + slots[up.heads[e]], &from, up.weights[2 * e], up.tags[2 * e]);
    }
}
FDSP_KERNEL(climb_lanes,
    (Upward up, const int32_t *nodes, int32_t count, const int32_t *slots, Label *labels),
    (up, nodes, count, slots, labels))

/* Have `nodes`, from the last to the first, take the labels of their higher neighbors. */
FDSP_INLINE void descend_lanes_body(
    Upward up, const int32_t *nodes, int32_t count, const int32_t *slots, Label *labels)
{
    for (int32_t i = count - 1; i >= 0; i--) {
        Label to = labels[slots[nodes[i]]];
        for (int64_t e = up.starts[nodes[i]]; e < up.starts[nodes[i] + 1]; e++)
            relax(&to, labels + slots[up.heads[e]], up.weights[2 * e + 1], up.tags[2 * e + 1]);
        labels[slots[nodes[i]]] = to;
    }
}
FDSP_KERNEL(descend_lanes,
    (Upward up, const int32_t *nodes, int32_t count, const int32_t *slots, Label *labels),
    (up, nodes, count, slots, labels))

/* The trips of each origin that pass a node, as the two parts of a number in fixed point. */
typedef struct {
    uint64_t coarse[LANES], fine[LANES];
} Passing;

/* Move the trips at a node back along the shortcuts of its tags, to the nodes in `ends`, and add
 * them to the `totals` of those shortcuts. Only a tag whose bits in `mask` are `wanted` is followed.
 * Return the lanes in which trips have met a tie. Near origins mostly agree, and so go together. */
FDSP_INLINE int hand_back(
    Passing *here, const Label *label, int64_t mask, int64_t wanted, const int32_t *ends,
    const int32_t *slots, Passing *passing, uint64_t *FDSP_RESTRICT totals)
{
    int64_t tag = label->tag[0];
    uint64_t differ = 0, coarse = 0, fine = 0, any = 0;
    int tied = 0;
    KEEP_AS_LOOP(tag)
    for (int lane = 0; lane < LANES; lane++) {
        differ |= (uint64_t)(label->tag[lane] ^ tag);
        any |= here->coarse[lane] | here->fine[lane];
        coarse += here->coarse[lane];
        fine += here->fine[lane];
    }
    if (!any)
        return 0;
    if (!differ && (tag & (mask | 1)) == wanted) {
        const Passing moved = *here;
        Passing *there = passing + slots[ends[tag >> 2]];
        totals[tag] += coarse;
        totals[tag + 1] += fine;
        KEEP_AS_LOOP(tag)
        for (int lane = 0; lane < LANES; lane++) {
            there->coarse[lane] += moved.coarse[lane];
            there->fine[lane] += moved.fine[lane];
        }
        *here = (Passing){{0}, {0}};
        return 0;
    }
    for (int lane = 0; lane < LANES; lane++) {
        tag = label->tag[lane];
        coarse = here->coarse[lane];
        fine = here->fine[lane];
        tied |= (int)(tag & ((coarse | fine) != 0)) << lane;
        if ((tag & mask) == wanted) {
            Passing *there = passing + slots[ends[tag >> 2]];
            totals[tag & ~1] += coarse;
            totals[tag | 1] += fine;
            there->coarse[lane] += coarse;
            there->fine[lane] += fine;
            here->coarse[lane] = here->fine[lane] = 0;
        }
    }
    return tied;
}

/* Take the trips up the shortcuts that they came down, as far as the top of each path. */
FDSP_INLINE int undo_descent_body(
    const int32_t *heads, int32_t count, const int32_t *slots, const Label *labels,
    Passing *passing, uint64_t *totals)
{
    int tied = 0;
    for (int32_t i = 0; i < count; i++)
        tied |= hand_back(passing + i, labels + i, 2, 2, heads, slots, passing, totals);
    return tied;
}
FDSP_KERNEL_RETURNING(int, undo_descent,
    (const int32_t *heads, int32_t count, const int32_t *slots, const Label *labels,
     Passing *passing, uint64_t *totals),
    (heads, count, slots, labels, passing, totals))

/* Take them on to their origins, whose tags are negative, by the labels that the climb left. */
static inline int undo_climb(
    const int32_t *lows, const int32_t *nodes, int32_t count, const int32_t *slots,
    const Label *climbs, Passing *passing, uint64_t *totals)
{
    int tied = 0;
    for (int32_t i = count - 1; i >= 0; i--) {
        Passing *here = passing + slots[nodes[i]];
        tied |= hand_back(here, climbs + i, INT64_MIN, 0, lows, slots, passing, totals);
        *here = (Passing){{0}, {0}};
    }
    return tied;
}

#endif
