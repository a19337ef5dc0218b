/* The kernels that write a front. Part of kernels.h. */

/* Make `column` of a front that has grown by one an infinite row and column. */
FDSP_INLINE int TYPED(open_column)(const Layout *layout, Front *front, int32_t column)
{
    (void)layout;
    for (int d = UP; d <= DOWN; d++) {
        length_t *tiles = front->tiles[d];
        for (int32_t i = front->size - 1; i > column; i--) {
            length_t *row = tiles + row_start(i);
            const length_t *old = tiles + row_start(i - 1);
            for (int32_t j = 0; j < i; j++)
                row[in_row(j)] = j == column ? NO_PATH : old[in_row(j - (j > column))];
        }
        for (int32_t j = 0; j < column; j++)
            tiles[cell(column, j)] = NO_PATH;
    }
    return 0;
}

/* Lower x, which stands for row i of triangle d, by the paths through the later pivots. */
FDSP_INLINE int64_t TYPED(through_pivots)(const Front *front, int d, int32_t i, length_t *x,
                                          int stride)
{
    const int32_t first = front->boundary > i ? front->boundary : i + 1, blocks = groups_of(i);
    const length_t *along = front->tiles[d], *across = (length_t *)front->tiles[!d] + in_row(i);
    int64_t work = 0;
    for (int32_t g = first >> 3; g < groups_of(front->size); g++) {
        const int64_t group = TILE * tiles_before(g);
        length_t s[SIDE], nearest = NO_PATH;
        UNROLLED for (int r = 0; r < SIDE; r++) {
            s[r] = SIDE * g + r < first ? NO_PATH : across[group + SIDE * r];
            nearest = LEAST(nearest, s[r]);
        }
        if (nearest < NO_PATH) {
            TYPED(relax)(x, stride, s, along + group, blocks);
            work += blocks + 1;
        }
    }
    length_t *last = x + stride * (blocks - 1);
    const flag_t used = i - SIDE * (blocks - 1);
    EACH_LANE(l) last[l] = (flag_t)l < used ? last[l] : NO_PATH;
    return work;
}

/* The same for all rows of a front that is one tile, as nine in ten are, with no branch for each. */
FDSP_INLINE void TYPED(contract_tile)(const Front *front, length_t *FDSP_RESTRICT up,
                                      length_t *FDSP_RESTRICT down)
{
    for (int32_t p = front->size - 1; p >= front->boundary && p > 1; p--) {
        length_t out[SIDE], in[SIDE];
        EACH_LANE(l) out[l] = up[SIDE * p + l];
        EACH_LANE(l) in[l] = down[SIDE * p + l];
        UNROLLED for (int r = 1; r < SIDE - 1; r++) {
            const length_t to_pivot = in[r], from_pivot = out[r];
            EACH_LANE(l) {
                const length_t floor = l < r ? 0 : NO_PATH;
                const length_t ahead = to_pivot + out[l], back = from_pivot + in[l];
                up[SIDE * r + l] = LEAST(up[SIDE * r + l], ahead > floor ? ahead : floor);
                down[SIDE * r + l] = LEAST(down[SIDE * r + l], back > floor ? back : floor);
            }
        }
    }
}

FDSP_INLINE length_t TYPED(from_weight)(double weight)
{
    return weight < (double)NO_PATH ? (length_t)weight : NO_PATH;
}

/* Compute a whole front from its links and children. Fronts may do so side by side. */
FDSP_INLINE int TYPED(compute_front)(const Layout *layout, Front *front)
{
    const int64_t cells = TILE * tiles_before(groups_of(front->size));
    length_t *up = front->tiles[UP], *down = front->tiles[DOWN];
    TYPED(fill_infinite)(layout, up, cells);
    TYPED(fill_infinite)(layout, down, cells);
    memset(front->stale, 0, 2 * (size_t)groups_of(front->size));
    for (int32_t i = front->boundary; i < front->size; i++)
        for (int32_t e = first_link(layout, front, i); e != NOWHERE;) {
            const Link *link = layout->links + e;
            up[cell(i, link->column)] = TYPED(from_weight)(link->weights[UP]);
            down[cell(i, link->column)] = TYPED(from_weight)(link->weights[DOWN]);
            e = link->next;
        }
    for (int32_t c = front->child; c != NOWHERE; c = layout->fronts[c].sibling) {
        const Front child = layout->fronts[c];
        const length_t *child_up = child.tiles[UP], *child_down = child.tiles[DOWN];
        for (int32_t i = 1; i < child.boundary; i++) {
            const int64_t row = row_start(child.above[i]), child_row = row_start(i);
            for (int32_t j = 0; j < i; j++) {
                const int64_t to = row + in_row(child.above[j]), from = child_row + in_row(j);
                up[to] = LEAST(up[to], child_up[from]);
                down[to] = LEAST(down[to], child_down[from]);
            }
        }
    }
    if (front->size <= SIDE)
        TYPED(contract_tile)(front, up, down);
    else
        for (int32_t i = front->size - 2; i > 0; i--)
            for (int d = UP; d <= DOWN; d++)
                TYPED(through_pivots)(front, d, i, (d == UP ? up : down) + row_start(i), TILE);
    return TYPED(any_at_risk)(up, cells) | TYPED(any_at_risk)(down, cells);
}

/* Compute row i of triangle d afresh, into x. */
FDSP_INLINE void TYPED(compute_row)(Layout *layout, const Front *front, int d, int32_t i,
                                    length_t *x)
{
    int64_t work = FRONT_WORK;
    TYPED(fill_infinite)(layout, x, padded(i));
    for (int32_t e = first_link(layout, front, i); e != NOWHERE; e = layout->links[e].next)
        x[layout->links[e].column] = TYPED(from_weight)(layout->links[e].weights[d]);
    for (int32_t c = front->child; c != NOWHERE; c = layout->fronts[c].sibling) {
        const Front *child = layout->fronts + c;
        const int32_t below = column_below(child, i), *above = child->above;
        work += 2 + below / 4;
        if (below <= 0)
            continue;
        const length_t *row = (length_t *)child->tiles[d] + row_start(below);
        for (int32_t j = 0; j < below; j++)
            x[above[j]] = LEAST(x[above[j]], row[in_row(j)]);
    }
    layout->work += work + TYPED(through_pivots)(front, d, i, x, SIDE);
}

/* How a row has changed. A path that it is part of matters only if, at the lesser of its old and
 * new length, it is as short as the entry that it competes for. */
typedef struct {
    length_t *lesser;  /* of the old and the new entry */
    length_t *changed; /* the same where they differ, and infinite elsewhere */
    int32_t *blocks;   /* those in which they differ, ascending */
    int32_t count;
} TYPED(Change);

FDSP_INLINE void TYPED(replace_row)(length_t *FDSP_RESTRICT row, const length_t *FDSP_RESTRICT x,
                                    int32_t blocks, TYPED(Change) *change)
{
    for (int32_t c = 0; c < blocks; c++, row += TILE, x += SIDE) {
        length_t *FDSP_RESTRICT lesser = change->lesser + SIDE * c;
        length_t *FDSP_RESTRICT changed = change->changed + SIDE * c;
        length_t old[SIDE];
        flag_t differs = 0;
        EACH_LANE(l) old[l] = row[l];
        EACH_LANE(l) differs |= -(flag_t)(old[l] != x[l]);
        EACH_LANE(l) lesser[l] = LEAST(old[l], x[l]);
        if (!differs)
            continue;
        EACH_LANE(l) changed[l] = old[l] == x[l] ? NO_PATH : LEAST(old[l], x[l]);
        EACH_LANE(l) row[l] = x[l];
        change->blocks[change->count++] = c;
    }
}

/* Add to `stale` the rows r of a tile in which a finite s[r] + v[l] is as short as entry (r, l).
 * Only the entries with l < r + slack count. */
FDSP_INLINE unsigned TYPED(rows_touched)(const length_t *tile, const length_t *s, const length_t *v,
                                         int slack, unsigned stale)
{
    for (unsigned left = ~stale & 0xFF; left; left &= left - 1) {
        const int r = fdsp_lowest_bit(left);
        flag_t touched = 0;
        EACH_LANE(l) touched |= -(flag_t)((s[r] + v[l] <= LEAST(tile[SIDE * r + l], LONGEST)) &
                                          (l < r + slack));
        stale |= (unsigned)(touched != 0) << r;
    }
    return stale;
}

/* Say whether there is any such row. Most tiles have none, and this takes one reduction. */
FDSP_INLINE int TYPED(is_touched)(const length_t *tile, const length_t *s, const length_t *v,
                                  int slack)
{
    flag_t touched = 0;
    EACH_LANE(l) {
        UNROLLED for (int r = 0; r < SIDE; r++)
            touched |= -(flag_t)((s[r] + v[l] <= LEAST(tile[SIDE * r + l], LONGEST)) &
                                 (slack == SIDE || l < r + slack));
    }
    return touched != 0;
}

/* Mark the rows of group g of triangle d that a path through one pivot may change. `column` has
 * its lengths at those rows, and `v` at the columns: in the listed blocks, or with no list in all. */
FDSP_INLINE void TYPED(mark_group)(Layout *layout, Front *front, int d, int32_t g,
                                   const length_t *column, const length_t *v, const int32_t *blocks,
                                   int32_t count)
{
    const length_t *tiles = (length_t *)front->tiles[d] + TILE * tiles_before(g);
    unsigned stale = front->stale[2 * g + d];
    for (int32_t k = 0; k < count && stale != 0xFF;) {
        length_t s[SIDE], nearest = NO_PATH;
        UNROLLED for (int r = 0; r < SIDE; r++) {
            s[r] = stale >> r & 1 ? NO_PATH : column[r];
            nearest = LEAST(nearest, s[r]);
        }
        if (nearest == NO_PATH)
            break;
        while (k < count) {
            const int32_t c = blocks ? blocks[k] : k;
            const length_t *tile = tiles + TILE * c, *block = v + SIDE * c;
            k++;
            layout->work += 2;
            if (c == g ? TYPED(is_touched)(tile, s, block, 0)
                       : TYPED(is_touched)(tile, s, block, SIDE)) {
                stale = TYPED(rows_touched)(tile, s, block, c == g ? 0 : SIDE, stale);
                break;
            }
        }
    }
    front->stale[2 * g + d] = (uint8_t)stale;
}

/* Mark the rows that the changes to both rows of pivot p may change in turn. */
FDSP_INLINE void TYPED(mark_rows)(Layout *layout, Front *front, int32_t p,
                                  const TYPED(Change) *changes)
{
    for (int d = UP; d <= DOWN; d++) {
        const TYPED(Change) *along = changes + d, *across = changes + !d;
        for (int32_t k = 0; k < across->count; k++) {
            const int32_t g = across->blocks[k];
            TYPED(mark_group)(layout, front, d, g, across->changed + SIDE * g, along->lesser, NULL,
                              g + 1);
        }
        if (!along->count)
            continue;
        for (int32_t g = along->blocks[0], count = 0; g < groups_of(p); g++) {
            count += count < along->count && along->blocks[count] == g;
            TYPED(mark_group)(layout, front, d, g, across->lesser + SIDE * g, along->changed,
                              along->blocks, count);
        }
    }
}

/* Say whether the change to boundary row i of triangle d may change that row of the parent. */
FDSP_INLINE int TYPED(reaches_parent)(const Layout *layout, const Front *front, int d, int32_t i,
                                      const TYPED(Change) *change)
{
    const length_t *row = layout->fronts[front->parent].tiles[d];
    row += row_start(front->above[i]);
    for (int32_t k = 0; k < change->count; k++)
        for (int32_t j = SIDE * change->blocks[k], stop = j + SIDE; j < stop; j++)
            if (change->changed[j] < NO_PATH && change->changed[j] <= row[in_row(front->above[j])])
                return 1;
    return 0;
}

/* Compute the stale rows of a front whose children are current, and mark those of its parent. */
FDSP_INLINE int TYPED(refresh_front)(Layout *layout, Front *front, int *parent_is_stale)
{
    const int64_t room = layout->room;
    length_t *x = layout->scratch;
    int32_t *lists = (int32_t *)(x + 5 * room);
    TYPED(Change) changes[2] = {{x + room, x + 2 * room, lists, 0},
                                {x + 3 * room, x + 4 * room, lists + room / SIDE, 0}};
    int risk = 0;
    for (int32_t i = front->size - 1; i > 0; i--) {
        const uint8_t *stale = front->stale + 2 * (i >> 3);
        if (!((stale[UP] | stale[DOWN]) >> (i & 7) & 1))
            continue;
        const int is_stale[2] = {stale[UP] >> (i & 7) & 1, stale[DOWN] >> (i & 7) & 1};
        for (int d = UP; d <= DOWN; d++) {
            changes[d].count = 0;
            if (!is_stale[d])
                continue;
            TYPED(compute_row)(layout, front, d, i, x);
            TYPED(replace_row)((length_t *)front->tiles[d] + row_start(i), x, groups_of(i),
                               changes + d);
            if (!changes[d].count)
                continue;
            risk |= TYPED(any_at_risk)(x, padded(i));
            if (i >= front->boundary && layout->labels)
                spoil_label(layout, front, d, i);
            if (i < front->boundary && TYPED(reaches_parent)(layout, front, d, i, changes + d)) {
                mark_stale(layout->fronts + front->parent, d, front->above[i]);
                *parent_is_stale = 1;
            }
        }
        if (i < front->boundary || !(changes[UP].count || changes[DOWN].count))
            continue;
        for (int d = UP; d <= DOWN; d++) {
            const length_t *row = (length_t *)front->tiles[d] + row_start(i);
            for (int32_t c = 0; !is_stale[d] && c < groups_of(i); c++)
                memcpy(changes[d].lesser + SIDE * c, row + TILE * c, SIDE * sizeof(length_t));
        }
        TYPED(mark_rows)(layout, front, i, changes);
    }
    memset(front->stale, 0, 2 * (size_t)groups_of(front->size));
    return risk;
}
