/* The kernels of fronts.h, which includes this file once for each type of length.
 *
 * A kernel that returns an int says whether a narrow length has come too close to infinity.
 */

/* What all kernels share */

FDSP_INLINE length_t TYPED(least)(length_t a, length_t b) { return a < b ? a : b; }
#define LEAST TYPED(least)

FDSP_INLINE int TYPED(fill_infinite)(const Layout *layout, void *lengths, int64_t count)
{
    (void)layout;
    for (length_t *x = lengths, *end = x + count; x < end; x += SIDE)
        EACH_LANE(l) x[l] = NO_PATH;
    return 0;
}

FDSP_INLINE int TYPED(any_at_risk)(const length_t *x, int64_t count)
{
    flag_t risk = 0;
    for (int64_t j = 0; j < count; j++)
        risk |= AT_RISK(x[j]);
    return risk != 0;
}

/* block = min(block, s (min, +) tile). In a corner, lanes from the diagonal on mean nothing. */
FDSP_INLINE void TYPED(relax_block)(length_t *FDSP_RESTRICT block, const length_t *FDSP_RESTRICT s,
                                    const length_t *FDSP_RESTRICT tile, int is_corner)
{
#define THROUGH(r) (s[r] + tile[tile_row(r, is_corner) + l])
    EACH_LANE(l) {
        const length_t a = LEAST(LEAST(THROUGH(0), THROUGH(1)), LEAST(THROUGH(2), THROUGH(3)));
        const length_t b = LEAST(LEAST(THROUGH(4), THROUGH(5)), LEAST(THROUGH(6), THROUGH(7)));
        block[l] = LEAST(block[l], LEAST(a, b));
    }
#undef THROUGH
}

/* The same for `count` tiles side by side, and blocks of x that are `stride` apart. */
FDSP_INLINE void TYPED(relax)(length_t *FDSP_RESTRICT x, int stride, const length_t *FDSP_RESTRICT s,
                              const length_t *FDSP_RESTRICT tiles, int32_t count)
{
    const length_t held[SIDE] = {s[0], s[1], s[2], s[3], s[4], s[5], s[6], s[7]};
    for (int64_t c = count - 1; c >= 0; c--)
        TYPED(relax_block)(x + stride * c, held, tiles + TILE * c, 0);
}

#include "hierarchy/customization.h"
#include "hierarchy/labels.h"
#include "hierarchy/queries.h"

#undef LEAST
#undef length_t
#undef flag_t
#undef TYPED
#undef NO_PATH
#undef LONGEST
#undef AT_RISK
