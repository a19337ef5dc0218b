/* A search by levels on rows of bits, which writes a linked tree of path_collection.pyx.
 *
 * The nodes of a level claim their unseen successors in turn, the lowest first. The nodes that one
 * of them claims are its children, so they are linked and counted as they are found. With
 * weights there is a matrix of bits for each, and level d is claimed by the levels d - weight.
 */
#ifndef FDSP_LEVEL_SEARCH_H
#define FDSP_LEVEL_SEARCH_H

#include "algebraic/byte_rows.h"

enum { FDSP_LIST_SPARE = 4 };

typedef struct {
    const uint64_t *arcs; /* [weight - 1][tail][word] */
    int heaviest;
    const uint64_t *wanted, *passable;
    const uint8_t *layer;  /* `of` and `within` of landmark_layers.pxd */
    const int32_t *within;
    ptrdiff_t size, words;
} fdsp_bit_graph;

/* `shares` are the sizes of the subtrees. */
typedef struct {
    uint8_t *lengths;
    uint16_t *parents, *first_child, *next_sibling, *shares;
} fdsp_tree;

FDSP_INLINE uint64_t fdsp_any_common(const uint64_t *a, const uint64_t *b, ptrdiff_t count)
{
    uint64_t common = 0;
    for (ptrdiff_t i = 0; i < count; i++)
        common |= a[i] & b[i];
    return common;
}

/* List the nodes of `row` that are `unseen`, and return how many. Which words have one, and how
 * many, is hard to predict: so the words are listed first, and their bits then four at a time. */
FDSP_INLINE ptrdiff_t fdsp_claim(const uint64_t *row, uint64_t *FDSP_RESTRICT unseen,
                                 ptrdiff_t words, uint16_t *FDSP_RESTRICT places,
                                 uint16_t *FDSP_RESTRICT out)
{
    ptrdiff_t used = 0, count = 0;
    for (ptrdiff_t word = 0; word < words; word++) {
        places[used] = (uint16_t)word;
        used += (row[word] & unseen[word]) != 0;
    }
    for (ptrdiff_t i = 0; i < used; i++) {
        const int word = places[i];
        uint64_t heads = row[word] & unseen[word];
        uint16_t *next = out + count;
        unseen[word] ^= heads, count += fdsp_bit_count(heads);
        do
            for (int j = 0; j < FDSP_LIST_SPARE; j++, heads &= heads - 1)
                *next++ = (uint16_t)(64 * word + fdsp_lowest_bit(heads | 1ULL << 63));
        while (heads);
    }
    return count;
}

/* Grow the tree of `source` to the depth `reach` at most, and return the operations that it took.
 * `sets` has room for 2 + heaviest sets of nodes, and `lists` for three lists and FDSP_LIST_SPARE
 * more. */
FDSP_INLINE ptrdiff_t fdsp_grow_tree_body(const fdsp_bit_graph *graph, const fdsp_tree *out,
                                          int source, int reach, uint64_t *sets, uint16_t *lists)
{
    const ptrdiff_t size = graph->size, words = graph->words;
    const int heaviest = graph->heaviest;
    const uint8_t *layer = graph->layer;
    const fdsp_tree tree = *out;
    uint64_t *unseen = sets, *before = sets + words, *levels = sets + 2 * words; /* a ring */
    uint16_t *inner = lists, *places = lists + size, *children = lists + 2 * size;
    ptrdiff_t reached = 1, inner_count = 0, passes = 0;
    uint8_t lowest = layer[source];
    memset(tree.lengths, FDSP_FAR, (size_t)size);
    memset(tree.first_child, 0xFF, 2 * (size_t)size);
    memset(tree.shares, 0, 2 * (size_t)size);
    memset(levels, 0, 8 * (size_t)words);
    tree.lengths[source] = 0, tree.shares[source] = 1, levels[source >> 6] = 1ULL << (source & 63);
    for (ptrdiff_t word = 0; word < words; word++)
        unseen[word] = graph->wanted[word] & ~levels[word];

    for (int depth = 1, deepest = 0; depth - deepest <= heaviest; depth++) {
        const ptrdiff_t most = graph->within[lowest + 1], at_first = reached;
        memcpy(before, unseen, 8 * (size_t)words);
        for (int weight = depth < heaviest ? depth : heaviest; weight; weight--) {
            const uint64_t *arcs = graph->arcs + (weight - 1) * size * words;
            const uint64_t *level = levels + (depth - weight) % heaviest * words;
            for (ptrdiff_t word = 0; word < words; word++)
                for (uint64_t tails = level[word]; tails && reached < most; tails &= tails - 1) {
                    const uint16_t tail = (uint16_t)(64 * word + fdsp_lowest_bit(tails));
                    const uint64_t *row = arcs + tail * words;
                    passes++;
                    if (!fdsp_any_common(row, unseen, words))
                        continue;
                    const ptrdiff_t count = fdsp_claim(row, unseen, words, places, children);
                    uint16_t sibling = tree.first_child[tail];
                    if (sibling == FDSP_NO_NODE)
                        inner[inner_count++] = tail, tree.shares[tail] = 1;
                    for (ptrdiff_t i = 0; i < count; i++) {
                        const uint16_t child = children[i];
                        tree.lengths[child] = (uint8_t)depth, tree.parents[child] = tail;
                        tree.next_sibling[child] = sibling, sibling = child;
                    }
                    tree.first_child[tail] = sibling, tree.shares[tail] += (uint16_t)count;
                    reached += count;
                }
        }
        if (depth == reach)
            break;
        uint64_t *level = levels + depth % heaviest * words;
        for (ptrdiff_t word = 0; word < words; word++)
            level[word] = before[word] & ~unseen[word] & graph->passable[word];
        if (reached == at_first)
            continue;
        deepest = depth, passes += 8;
        for (ptrdiff_t node = 0; node < size; node++) {
            const uint8_t seen = (uint8_t)(layer[node] & -(tree.lengths[node] != FDSP_FAR));
            lowest = seen > lowest ? seen : lowest;
        }
    }

    for (ptrdiff_t node = 0; node < size; node++)
        tree.shares[node] += (tree.lengths[node] != FDSP_FAR) & (tree.shares[node] == 0);
    while (--inner_count > 0)
        tree.shares[tree.parents[inner[inner_count]]] += tree.shares[inner[inner_count]] - 1;
    return reached + size / 8 + passes * (1 + words / 8);
}
FDSP_KERNEL_RETURNING(ptrdiff_t, fdsp_grow_tree,
                      (const fdsp_bit_graph *graph, const fdsp_tree *out, int source, int reach,
                       uint64_t *sets, uint16_t *lists),
                      (graph, out, source, reach, sets, lists))

#endif
