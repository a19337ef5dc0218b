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

#endif
