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

/* x = min(x, s (min, +) tiles), for `count` tiles side by side and blocks of x `stride` apart. */
FDSP_INLINE void TYPED(relax)(length_t *FDSP_RESTRICT x, int stride, const length_t *FDSP_RESTRICT s,
                              const length_t *FDSP_RESTRICT tiles, int32_t count)
{
    const length_t s0 = s[0], s1 = s[1], s2 = s[2], s3 = s[3];
    const length_t s4 = s[4], s5 = s[5], s6 = s[6], s7 = s[7];
    for (int64_t c = count - 1; c >= 0; c--) {
        const length_t *t = tiles + TILE * c;
        length_t *block = x + stride * c;
        EACH_LANE(l) {
            const length_t a = LEAST(LEAST(s0 + t[l], s1 + t[8 + l]),
                                     LEAST(s2 + t[16 + l], s3 + t[24 + l]));
            const length_t b = LEAST(LEAST(s4 + t[32 + l], s5 + t[40 + l]),
                                     LEAST(s6 + t[48 + l], s7 + t[56 + l]));
            block[l] = LEAST(block[l], LEAST(a, b));
        }
    }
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
