/* The kernels that read the fronts. Part of kernels.h.
 *
 * A search goes from a node's front to the root, with one length for each column of the front at
 * hand: from the node in triangle UP, and to it in DOWN. A trail is all those vectors, end to end.
 */

/* Extend the lengths x by the shortcuts of each pivot. Those from `bound` on may be left out. */
FDSP_INLINE void TYPED(pass_front)(Layout *layout, const Front *front, int d, length_t *x,
                                   length_t bound)
{
    const int32_t boundary = front->boundary;
    int64_t work = FRONT_WORK + boundary / 4;
    for (int32_t g = groups_of(front->size) - 1; g >= boundary >> 3; g--) {
        const length_t *tiles = (length_t *)front->tiles[d] + group_start(g);
        const length_t *corner = tiles + TILE * g;
        length_t s[SIDE], *block = x + SIDE * g;
        flag_t within = 0;
        EACH_LANE(l) within |= -(flag_t)(block[l] < bound);
        if (!within)
            continue;
        /* Within a group each pivot waits for the one before, which scalars do sooner. */
        UNROLLED for (int r = SIDE - 1; r >= 0; r--) {
            length_t length = block[r];
            UNROLLED for (int p = SIDE - 1; p > r; p--)
                length = LEAST(length, s[p] + corner[corner_row(p) + r]);
            block[r] = length;
            s[r] = SIDE * g + r < boundary ? NO_PATH : length;
        }
        TYPED(relax)(x, SIDE, s, tiles, g);
        work += g + 4;
    }
    layout->work += work;
}

FDSP_INLINE const Front *TYPED(enter)(const Layout *layout, int32_t node, length_t *x)
{
    const Place place = layout->places[node];
    const Front *front = layout->fronts + place.front;
    TYPED(fill_infinite)(layout, x, padded(front->size));
    x[front->boundary + place.pivot] = 0;
    return front;
}

/* Hand the lengths x of the boundary to the parent's vector, and return the parent. */
FDSP_INLINE const Front *TYPED(ascend)(const Layout *layout, const Front *front,
                                       const length_t *FDSP_RESTRICT x, length_t *FDSP_RESTRICT next)
{
    const Front *parent = layout->fronts + front->parent;
    const int32_t *above = front->above, boundary = front->boundary;
    TYPED(fill_infinite)(layout, next, padded(parent->size));
    for (int32_t j = 0; j < boundary; j++)
        next[above[j]] = x[j];
    return parent;
}

/* Write the trail of a node. */
FDSP_INLINE int TYPED(climb)(Layout *layout, int32_t node, int d, void *trail)
{
    length_t *x = trail;
    for (const Front *front = TYPED(enter)(layout, node, x);;) {
        length_t *next = x + padded(front->size);
        TYPED(pass_front)(layout, front, d, x, NO_PATH);
        if (front->parent == NOWHERE)
            return TYPED(any_at_risk)(trail, next - (length_t *)trail);
        front = TYPED(ascend)(layout, front, x, next);
        x = next;
    }
}

/* Return the distance between two nodes. A finite one is right even if a length was at risk. */
FDSP_INLINE double TYPED(meet)(Layout *layout, int32_t source, int32_t target)
{
    length_t *rows = layout->scratch, best = NO_PATH;
    length_t *x[2] = {rows, rows + layout->room};
    length_t *spare = rows + 2 * layout->room;
    const Front *at[2] = {TYPED(enter)(layout, source, x[UP]), TYPED(enter)(layout, target, x[DOWN])};
    for (;;) {
        const int together = at[UP] == at[DOWN], deeper = at[DOWN]->depth > at[UP]->depth;
        const int first = together ? UP : deeper, last = together ? DOWN : deeper;
        for (int d = first; d <= last; d++)
            TYPED(pass_front)(layout, at[d], d, x[d], best);
        if (together) {
            length_t sums[SIDE], from = NO_PATH, to = NO_PATH;
            EACH_LANE(l) sums[l] = best;
            for (int32_t j = 0; j < at[UP]->size; j += SIDE)
                EACH_LANE(l) sums[l] = LEAST(sums[l], x[UP][j + l] + x[DOWN][j + l]);
            EACH_LANE(l) best = LEAST(best, sums[l]);
            for (int32_t j = 0; j < at[UP]->boundary; j++) {
                from = LEAST(from, x[UP][j]);
                to = LEAST(to, x[DOWN][j]);
            }
            if (from + to >= best) /* any other path leaves the subtree, and comes back */
                return best == NO_PATH ? INFINITY : (double)best;
        }
        for (int d = first; d <= last; d++) {
            length_t *used = x[d];
            at[d] = TYPED(ascend)(layout, at[d], used, spare);
            x[d] = spare;
            spare = used;
        }
    }
}

/* Lower the lengths of the nodes by the trail of a source. */
FDSP_INLINE int TYPED(seed_sweep)(Layout *layout, int32_t source, const void *trail, void *by_node)
{
    const length_t *x = trail;
    length_t *lengths = by_node;
    for (int32_t f = layout->places[source].front; f != NOWHERE; f = layout->fronts[f].parent) {
        const Front *front = layout->fronts + f;
        for (int32_t j = front->boundary; j < front->size; j++) {
            const int32_t node = node_of(front->nodes[j]);
            lengths[node] = LEAST(lengths[node], x[j]);
        }
        x += padded(front->size);
    }
    return 0;
}

/* Settle the pivots of the fronts start..stop-1, whose ancestors are settled. */
FDSP_INLINE int TYPED(sweep)(Layout *layout, int32_t start, int32_t stop, void *by_node)
{
    length_t *lengths = by_node, *x = layout->scratch;
    int64_t work = 0;
    int risk = 0;
    for (const Front *front = layout->fronts + start; front < layout->fronts + stop; front++) {
        const int32_t size = front->size, *nodes = front->nodes;
        for (int32_t j = 0; j < size; j++)
            x[j] = lengths[node_of(nodes[j])];
        for (int32_t p = front->boundary; p < size; p++) {
            const length_t *tiles = front->tiles[DOWN], *row = tiles + cell(p, 0);
            length_t sums[SIDE], length = x[p];
            int32_t j = 0;
            EACH_LANE(l) sums[l] = NO_PATH;
            for (; j + SIDE <= p; j += SIDE, row += TILE)
                EACH_LANE(l) sums[l] = LEAST(sums[l], x[j + l] + row[l]);
            EACH_LANE(l) length = LEAST(length, sums[l]);
            row = tiles + cell(p, j);
            UNROLLED for (int l = 0; l < SIDE - 1; l++)
                if (j + l < p)
                    length = LEAST(length, x[j + l] + row[l]);
            lengths[node_of(nodes[p])] = x[p] = length;
            risk |= AT_RISK(length);
            work += 4 + (p >> 5);
        }
    }
    layout->work += work;
    return risk;
}

/* Write the trail of the target at `position` into the buckets on its way. */
FDSP_INLINE int TYPED(deposit)(Layout *layout, int32_t target, const void *trail, int32_t position,
                               const Bucket *buckets, void *store)
{
    const length_t *x = trail;
    for (int32_t f = layout->places[target].front; f != NOWHERE; f = layout->fronts[f].parent) {
        const Front *front = layout->fronts + f;
        int64_t at = buckets[f].offset + in_row(position - (buckets[f].start & -SIDE));
        for (int32_t j = front->boundary & -SIDE; j < front->size; j += SIDE) {
            UNROLLED for (int r = 0; r < SIDE; r++)
                ((length_t *)store)[at + SIDE * r] = x[j + r];
            at += TILE * bucket_blocks(buckets + f);
        }
        x += padded(front->size);
    }
    return 0;
}

/* Lower `row`, the lengths to the targets by position, by the trail of a source. */
FDSP_INLINE int TYPED(collect)(Layout *layout, int32_t source, const void *trail,
                               const Bucket *buckets, const void *store, void *row)
{
    const length_t *x = trail;
    for (int32_t f = layout->places[source].front; f != NOWHERE; f = layout->fronts[f].parent) {
        const Front *front = layout->fronts + f;
        const Bucket *bucket = buckets + f;
        if (bucket->count) {
            const int32_t blocks = bucket_blocks(bucket);
            const length_t *tiles = (const length_t *)store + bucket->offset;
            for (int32_t j = front->boundary & -SIDE; j < front->size; j += SIDE) {
                TYPED(relax)((length_t *)row + (bucket->start & -SIDE), SIDE, x + j, tiles, blocks);
                tiles += TILE * blocks;
                layout->work += blocks;
            }
        }
        x += padded(front->size);
    }
    return 0;
}
