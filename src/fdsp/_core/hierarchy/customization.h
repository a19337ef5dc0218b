/* The kernels that write a front. Part of kernels.h. */

/* Make `column` of a front that has grown by one an infinite row and column. */
FDSP_INLINE int TYPED(open_column)(const Layout *layout, Front *front, int32_t column)
{
    (void)layout;
    for (int d = UP; d <= DOWN; d++) {
        length_t *tiles = front->tiles[d];
        for (int64_t k = cells_of(front->size - 1); k < cells_of(front->size); k++)
            tiles[k] = NO_PATH;
        for (int32_t i = front->size - 1; i > column; i--)
            for (int32_t j = 0; j < i; j++)
                tiles[cell(i, j)] = j == column ? NO_PATH : tiles[cell(i - 1, j - (j > column))];
        for (int32_t j = 0; j < column; j++)
            tiles[cell(column, j)] = NO_PATH;
    }
    return 0;
}

/* Copy block c of row i of a triangle, with infinity from the diagonal on. */
FDSP_INLINE void TYPED(load_block)(length_t *FDSP_RESTRICT x, const length_t *FDSP_RESTRICT tiles,
                                   int32_t i, int32_t c)
{
    const length_t *block = tiles + cell(i, SIDE * c);
    const flag_t used = i - SIDE * c < SIDE ? i - SIDE * c : SIDE;
    EACH_LANE(l) {
        const length_t length = block[l];
        x[l] = (flag_t)l < used ? length : NO_PATH;
    }
}

/* The reverse. It rewrites the cells that follow a short row, which no other thread may own. */
FDSP_INLINE void TYPED(store_block)(const length_t *FDSP_RESTRICT x, length_t *FDSP_RESTRICT tiles,
                                    int32_t i, int32_t c)
{
    length_t *block = tiles + cell(i, SIDE * c);
    const flag_t used = i - SIDE * c < SIDE ? i - SIDE * c : SIDE;
    EACH_LANE(l) {
        const length_t old = block[l], length = x[l];
        block[l] = (flag_t)l < used ? length : old;
    }
}

/* Lower row i of triangle d by the paths through the later pivots. Its whole blocks are in x,
 * `stride` apart, and `last` is the block in the corner. */
FDSP_INLINE int64_t TYPED(through_pivots)(const Front *front, int d, int32_t i, length_t *x,
                                          int stride, length_t *FDSP_RESTRICT last)
{
    const int32_t first = front->boundary > i ? front->boundary : i + 1, own = i >> 3;
    const length_t *along = front->tiles[d], *across = (length_t *)front->tiles[!d] + in_row(i);
    int64_t work = 0;
    for (int32_t g = first >> 3; g < groups_of(front->size); g++) {
        const length_t *tiles = along + group_start(g), *column = across + group_start(g);
        length_t s[SIDE], nearest = NO_PATH;
        if (g == own)
            UNROLLED for (int r = 0; r < SIDE; r++) {
                const int is_later = SIDE * g + r >= first && SIDE * g + r < front->size;
                s[r] = is_later ? column[corner_row(r)] : NO_PATH;
            }
        else
            UNROLLED for (int r = 0; r < SIDE; r++)
                s[r] = SIDE * g + r < first ? NO_PATH : column[SIDE * r];
        UNROLLED for (int r = 0; r < SIDE; r++)
            nearest = LEAST(nearest, s[r]);
        if (nearest == NO_PATH)
            continue;
        TYPED(relax)(x, stride, s, tiles, own);
        if (g == own)
            TYPED(relax_block)(last, s, tiles + TILE * own, 1);
        else
            TYPED(relax_block)(last, s, tiles + TILE * own, 0);
        work += groups_of(i) + 1;
    }
    EACH_LANE(l) last[l] = l < (i & 7) ? last[l] : NO_PATH;
    return work;
}

/* The same for all rows of a front that is one corner, spread over whole tiles, with no branches. */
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

/* Write the links and children of a front into its triangles, or into one whole tile for each. */
FDSP_INLINE void TYPED(assemble)(const Layout *layout, const Front *front, length_t *up,
                                 length_t *down, int is_spread)
{
    const length_t *weights = layout->weights;
    for (int32_t i = front->boundary; i < front->size; i++)
        for (int32_t e = first_link(layout, front, i); e != NOWHERE;) {
            const Link *link = layout->links + e;
            const int64_t to = is_spread ? SIDE * i + link->column : cell(i, link->column);
            up[to] = weights[2 * (int64_t)e + UP];
            down[to] = weights[2 * (int64_t)e + DOWN];
            e = link->next;
        }
    for (int32_t c = front->child; c != NOWHERE; c = layout->fronts[c].sibling) {
        const Front child = layout->fronts[c];
        const length_t *child_up = child.tiles[UP], *child_down = child.tiles[DOWN];
        for (int32_t i = 1; i < child.boundary; i++)
            for (int32_t j = 0, row = child.above[i]; j < i; j++) {
                const int64_t to = is_spread ? SIDE * row + child.above[j] : cell(row, child.above[j]);
                const int64_t from = cell(i, j);
                up[to] = LEAST(up[to], child_up[from]);
                down[to] = LEAST(down[to], child_down[from]);
            }
    }
}

FDSP_INLINE int TYPED(compute_corner)(const Layout *layout, Front *front)
{
    length_t spread[2][TILE];
    TYPED(fill_infinite)(layout, spread[UP], TILE);
    TYPED(fill_infinite)(layout, spread[DOWN], TILE);
    TYPED(assemble)(layout, front, spread[UP], spread[DOWN], 1);
    TYPED(contract_tile)(front, spread[UP], spread[DOWN]);
    for (int d = UP; d <= DOWN; d++) {
        length_t *corner = front->tiles[d];
        UNROLLED for (int r = 1; r < SIDE; r++)
            if (r < front->size)
                memcpy(corner + corner_row(r), spread[d] + SIDE * r, r * sizeof(length_t));
    }
    return TYPED(any_at_risk)(spread[UP], TILE) | TYPED(any_at_risk)(spread[DOWN], TILE);
}

/* Compute a whole front from its links and children. Fronts may do so side by side. */
FDSP_INLINE int TYPED(compute_front)(const Layout *layout, Front *front)
{
    memset(front->stale, 0, 2 * (size_t)groups_of(front->size));
    if (front->size <= SIDE)
        return TYPED(compute_corner)(layout, front);
    const int64_t cells = cells_of(front->size);
    length_t *up = front->tiles[UP], *down = front->tiles[DOWN], last[SIDE];
    TYPED(fill_infinite)(layout, up, cells);
    TYPED(fill_infinite)(layout, down, cells);
    TYPED(assemble)(layout, front, up, down, 0);
    for (int32_t i = front->size - 2; i > 0; i--)
        for (int d = UP; d <= DOWN; d++) {
            length_t *tiles = d == UP ? up : down;
            TYPED(load_block)(last, tiles, i, i >> 3);
            TYPED(through_pivots)(front, d, i, tiles + cell(i, 0), TILE, last);
            TYPED(store_block)(last, tiles, i, i >> 3);
        }
    return TYPED(any_at_risk)(up, cells) | TYPED(any_at_risk)(down, cells);
}

/* Compute row i of triangle d afresh, into x. */
FDSP_INLINE void TYPED(compute_row)(Layout *layout, const Front *front, int d, int32_t i,
                                    length_t *x)
{
    int64_t work = FRONT_WORK;
    TYPED(fill_infinite)(layout, x, padded(i + 1));
    for (int32_t e = first_link(layout, front, i); e != NOWHERE; e = layout->links[e].next)
        x[layout->links[e].column] = ((length_t *)layout->weights)[2 * (int64_t)e + d];
    for (int32_t c = front->child; c != NOWHERE; c = layout->fronts[c].sibling) {
        const Front *child = layout->fronts + c;
        const int32_t below = column_below(child, i), *above = child->above;
        const length_t *tiles = child->tiles[d];
        work += 2 + below / 4;
        for (int32_t j = 0; j < below; j++)
            x[above[j]] = LEAST(x[above[j]], tiles[cell(below, j)]);
    }
    layout->work += work + TYPED(through_pivots)(front, d, i, x, SIDE, x + (i & -SIDE));
}

/* How a row has changed. A path that it is part of matters only if, at the lesser of its old and
 * new length, it is as short as the entry that it competes for. */
typedef struct {
    length_t *lesser;  /* of the old and the new entry */
    length_t *changed; /* the same where they differ, and infinite elsewhere */
    int32_t *blocks;   /* those in which they differ, ascending */
    int32_t count;
} TYPED(Change);

FDSP_INLINE void TYPED(replace_row)(length_t *FDSP_RESTRICT tiles, int32_t i,
                                    const length_t *FDSP_RESTRICT x, TYPED(Change) *change)
{
    for (int32_t c = 0; c < groups_of(i); c++, x += SIDE) {
        length_t *FDSP_RESTRICT lesser = change->lesser + SIDE * c;
        length_t *FDSP_RESTRICT changed = change->changed + SIDE * c;
        length_t old[SIDE];
        flag_t differs = 0;
        TYPED(load_block)(old, tiles, i, c);
        EACH_LANE(l) differs |= -(flag_t)(old[l] != x[l]);
        EACH_LANE(l) lesser[l] = LEAST(old[l], x[l]);
        if (!differs)
            continue;
        EACH_LANE(l) changed[l] = old[l] == x[l] ? NO_PATH : LEAST(old[l], x[l]);
        TYPED(store_block)(x, tiles, i, c);
        change->blocks[change->count++] = c;
    }
}

/* Add to `stale` the rows r of a tile in which a finite s[r] + v[l] is as short as entry (r, l). */
FDSP_INLINE unsigned TYPED(rows_touched)(const length_t *tile, const length_t *s, const length_t *v,
                                         int is_corner, unsigned stale)
{
    for (unsigned left = ~stale & 0xFF; left; left &= left - 1) {
        const int r = fdsp_lowest_bit(left);
        const int used = is_corner ? r : SIDE;
        const length_t *row = tile + tile_row(r, is_corner);
        flag_t touched = 0;
        EACH_LANE(l) touched |= -(flag_t)((s[r] + v[l] <= LEAST(row[l], LONGEST)) & (l < used));
        stale |= (unsigned)(touched != 0) << r;
    }
    return stale;
}

/* Say whether there is any such row. Most tiles have none, and this takes one reduction. */
FDSP_INLINE int TYPED(is_touched)(const length_t *tile, const length_t *s, const length_t *v,
                                  int is_corner)
{
    flag_t touched = 0;
    EACH_LANE(l) {
        UNROLLED for (int r = 0; r < SIDE; r++) {
            const length_t entry = LEAST(tile[tile_row(r, is_corner) + l], LONGEST);
            touched |= -(flag_t)((s[r] + v[l] <= entry) & (!is_corner || l < r));
        }
    }
    return touched != 0;
}

/* Mark the rows of group g of triangle d that a path through one pivot may change. `column` has
 * its lengths at those rows, and `v` at the columns: in the listed blocks, or with no list in all. */
FDSP_INLINE void TYPED(mark_group)(Layout *layout, Front *front, int d, int32_t g,
                                   const length_t *column, const length_t *v, const int32_t *blocks,
                                   int32_t count)
{
    const length_t *tiles = (length_t *)front->tiles[d] + group_start(g);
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
            if (c == g ? TYPED(is_touched)(tile, s, block, 1)
                       : TYPED(is_touched)(tile, s, block, 0)) {
                stale = TYPED(rows_touched)(tile, s, block, c == g, stale);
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
    const length_t *tiles = layout->fronts[front->parent].tiles[d];
    const int32_t row = front->above[i];
    for (int32_t k = 0; k < change->count; k++)
        for (int32_t j = SIDE * change->blocks[k], stop = j + SIDE; j < stop; j++)
            if (change->changed[j] < NO_PATH &&
                change->changed[j] <= tiles[cell(row, front->above[j])])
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
            TYPED(replace_row)(front->tiles[d], i, x, changes + d);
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
        for (int d = UP; d <= DOWN; d++)
            for (int32_t c = 0; !is_stale[d] && c < groups_of(i); c++)
                TYPED(load_block)(changes[d].lesser + SIDE * c, front->tiles[d], i, c);
        TYPED(mark_rows)(layout, front, i, changes);
    }
    memset(front->stale, 0, 2 * (size_t)groups_of(front->size));
    return risk;
}
