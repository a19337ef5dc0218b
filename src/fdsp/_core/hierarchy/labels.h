/* The kernels of the labels. Part of kernels.h; labels.pyx has the idea. */

/* Write one block of a label: the best way through any of the columns listed in `via`. */
FDSP_INLINE int TYPED(label_block)(length_t *FDSP_RESTRICT out, int32_t block, int32_t rank,
                                   const Via *via, const Via *stop, flag_t *risk)
{
    length_t x[LABEL_BLOCK];
    flag_t differs = 0, at_risk = 0;
    const int32_t own = rank - LABEL_BLOCK * block;
    EACH_OF_BLOCK(l) x[l] = l == own ? 0 : NO_PATH;
    for (; via < stop; via++) {
        const length_t *label = (const length_t *)via->label + LABEL_BLOCK * block;
        const length_t length = via->TYPED(length);
        EACH_OF_BLOCK(l) x[l] = LEAST(x[l], length + label[l]);
    }
    EACH_OF_BLOCK(l) {
        differs |= -(flag_t)(x[l] != out[l]);
        at_risk |= AT_RISK(x[l]);
        out[l] = x[l];
    }
    *risk |= at_risk;
    return differs != 0;
}

/* Bring the labels of a front's pivots up to date in direction d, given those of its ancestors. */
FDSP_INLINE int TYPED(label_front)(Layout *layout, int32_t f, int d)
{
    const Labels *labels = layout->labels;
    const Front *front = layout->fronts + f;
    const int32_t *columns = labels->columns + labels->heads[f].columns, shift = labels->shift;
    length_t *lengths = labels->lengths[d];
    uint64_t *changes = labels->changes[d], any_change = 0;
    Via *via = labels->via;
    flag_t risk = 0;
    int64_t work = 0;
    for (int32_t i = 0; i < front->size; any_change |= changes[columns[i++]]) {
        if (i < front->boundary)
            continue;
        const int32_t pivot = columns[i], rank = labels->pivots[pivot].rank;
        uint64_t wanted = labels->spoilt[pivot] >> d & 1 ? UINT64_MAX : 0, changed = 0;
        labels->spoilt[pivot] &= (uint8_t)~(1 << d);
        changes[pivot] = 0;
        if (!(wanted | any_change))
            continue;
        const length_t *tiles = front->tiles[d];
        int32_t count = 0, first = 0;
        for (int32_t j = 0; j < i; j++) {
            const Label other = labels->pivots[columns[j]];
            const length_t length = tiles[cell(i, j)];
            via[count].label = lengths + other.start;
            via[count].last_block = other.rank / LABEL_BLOCK;
            via[count].TYPED(length) = length;
            wanted |= changes[columns[j]] & -(uint64_t)(length < NO_PATH);
            count += length < NO_PATH;
        }
        work += 4 + i;
        for (int32_t block = 0; wanted && block <= rank / LABEL_BLOCK; block++) {
            if (!(wanted >> (block >> shift) & 1))
                continue;
            while (first < count && via[first].last_block < block)
                first++;
            length_t *out = lengths + labels->pivots[pivot].start + LABEL_BLOCK * block;
            if (TYPED(label_block)(out, block, rank, via + first, via + count, &risk))
                changed |= (uint64_t)1 << (block >> shift);
            work += 8 + count - first;
        }
        changes[pivot] = changed;
    }
    layout->work += FRONT_WORK + work / 2;
    return risk != 0;
}

FDSP_INLINE double TYPED(scan_labels)(const length_t *up, const length_t *down, int32_t count)
{
    length_t x[LABEL_BLOCK], best = NO_PATH;
    const int32_t whole = count & -LABEL_BLOCK, rest = count - whole;
    EACH_OF_BLOCK(l) x[l] = NO_PATH;
    for (int32_t j = 0; j < whole; j += LABEL_BLOCK)
        EACH_OF_BLOCK(l) x[l] = LEAST(x[l], (up + j)[l] + (down + j)[l]);
    if (rest)
        EACH_OF_BLOCK(l) {
            const length_t sum = (up + whole)[l] + (down + whole)[l];
            const length_t floor = l < rest ? 0 : NO_PATH;
            x[l] = LEAST(x[l], sum > floor ? sum : floor);
        }
    EACH_OF_BLOCK(l) best = LEAST(best, x[l]);
    return best == NO_PATH ? INFINITY : (double)best;
}

/* Write the distances of at most LABEL_BATCH pairs. All their labels are asked for before the first
 * is read, so that the cache misses overlap. */
FDSP_INLINE int TYPED(read_labels)(Layout *layout, const int32_t *sources, const int32_t *targets,
                                   int32_t count, double *distances)
{
    const Labels *labels = layout->labels;
    const length_t *ups[LABEL_BATCH], *downs[LABEL_BATCH];
    int32_t shared[LABEL_BATCH];
    for (int32_t k = 0; k < count; k++) {
        const Label s = label_of(labels, sources[k]), t = label_of(labels, targets[k]);
        ups[k] = (length_t *)labels->lengths[UP] + s.start;
        downs[k] = (length_t *)labels->lengths[DOWN] + t.start;
        shared[k] = shared_ranks(labels, s, t);
        for (int32_t j = 0; j < shared[k] && j < 8 * LABEL_BLOCK; j += 64 / sizeof(length_t)) {
            fdsp_prefetch(ups[k] + j);
            fdsp_prefetch(downs[k] + j);
        }
        layout->work += LABEL_WORK + shared[k] / 4;
    }
    for (int32_t k = 0; k < count; k++)
        distances[k] =
            sources[k] == targets[k] ? 0 : TYPED(scan_labels)(ups[k], downs[k], shared[k]);
    return 0;
}
