/* Sums of the waiting steps of packed series (see packed.h) along whole lines: folds and reads.
 *
 * A line of L R^T is a sum of vectors of the one factor, with scalars from the other. Its plan
 * leaves out the scalars that are zero. In each term either the scalar or the whole vector is 0 or
 * +-1, so the terms are summed in 16-bit lanes, in runs that end before a sum could overflow.
 */
#ifndef FDSP_PACKED_PLANS_H
#define FDSP_PACKED_PLANS_H

#include <stdlib.h>

#include "runtime/simd.h"

#if FDSP_X86
#include <immintrin.h>
#endif

/* Ends the body of an outer loop. GCC would else merge two turns of it, into scalar code. */
#if defined(__GNUC__)
#define FDSP_ONE_AT_A_TIME __asm__ volatile("")
#else
#define FDSP_ONE_AT_A_TIME
#endif

enum { FDSP_STRIP = 64 };

/* The vectors of one side of the waiting steps. Step i has the slots 2i and 2i + 1. They are kept
 * twice: by strips for sums of vectors, and by nodes for dot products. */
typedef struct {
    int16_t *strips; /* [strip][slot][FDSP_STRIP] */
    int16_t *nodes;  /* [node][stride] */
    int32_t *largest; /* the greatest size of an entry, for each slot */
    ptrdiff_t slots, stride;
} fdsp_factor;

/* A run is a header and its terms. The header's `slot` counts the terms whose scalar is +-1, which
 * come first, and its `scalar` the others. The first run of a plan adds to p2 and the others to p3.
 * An empty one ends it. */
typedef struct {
    uint16_t slot;
    int16_t scalar;
} fdsp_term;

FDSP_INLINE ptrdiff_t fdsp_plan_room(ptrdiff_t rank) { return 5 * rank + 4; }

FDSP_INLINE int fdsp_has_terms(const fdsp_term *run) { return run->slot || run->scalar; }

/* Plan the sum of the vectors of `other` with these `scalars`. Say whether it has any term. */
FDSP_INLINE int fdsp_make_plan(fdsp_term *plan, const int16_t *scalars, const fdsp_factor *other,
                               ptrdiff_t rank, int with_p3)
{
    const fdsp_term empty = {0, 0};
    fdsp_term *header = plan, *next = plan + 1;
    for (ptrdiff_t slot = 0; slot < 2 * rank; slot += 2) {
        next->slot = (uint16_t)slot, next->scalar = scalars[slot];
        next += scalars[slot] != 0;
    }
    header->slot = (uint16_t)(next - header - 1), header->scalar = 0;
    header = next++, *header = empty;
    int32_t bound = 0;
    for (int second = 0; with_p3 && second < 2; second++) {
        for (ptrdiff_t slot = second;; slot += 2) {
            const int last = slot >= 2 * rank;
            const int32_t size = last ? 0 : abs(scalars[slot]) * other->largest[slot ^ 1];
            if (last || bound + size > INT16_MAX) {
                if (second)
                    header->scalar = (int16_t)(next - header - 1 - header->slot);
                else
                    header->slot = (uint16_t)(next - header - 1);
                if (last)
                    break;
                header = next++, *header = empty, bound = 0;
            }
            next->slot = (uint16_t)(slot ^ 1), next->scalar = scalars[slot];
            next += size != 0, bound += size;
        }
    }
    *next = empty;
    return next > plan + 2;
}

FDSP_INLINE const fdsp_term *fdsp_sum_run(int16_t *FDSP_RESTRICT out, const int16_t *strip,
                                          const fdsp_term *run)
{
    const fdsp_term *end = run + 1 + run->slot + run->scalar;
    int16_t sums[FDSP_STRIP] = {0};
    for (run++; run != end; run++) {
        const int16_t *vector = strip + (ptrdiff_t)run->slot * FDSP_STRIP, scalar = run->scalar;
        for (int i = 0; i < FDSP_STRIP; i++)
            sums[i] = (int16_t)(sums[i] + scalar * vector[i]);
        FDSP_ONE_AT_A_TIME;
    }
    for (int i = 0; i < FDSP_STRIP; i++)
        out[i] = sums[i];
    return end;
}

/* Add one strip of a planned line to `words`. */
static inline void fdsp_run_plan(uint64_t *FDSP_RESTRICT words, const int16_t *strip,
                                 const fdsp_term *plan, int shift)
{
    int16_t p2[FDSP_STRIP], part[FDSP_STRIP];
    int32_t p3[FDSP_STRIP] = {0};
    for (plan = fdsp_sum_run(p2, strip, plan); fdsp_has_terms(plan);) {
        plan = fdsp_sum_run(part, strip, plan);
        for (int i = 0; i < FDSP_STRIP; i++)
            p3[i] += part[i];
    }
    for (int i = 0; i < FDSP_STRIP; i++)
        words[i] += (uint64_t)(int64_t)p2[i] + ((uint64_t)(int64_t)p3[i] << shift);
}

#if FDSP_X86
/* The same by hand, on the four vectors of a strip, since compilers keep the sums in memory, and
 * do not know that a product with 0 or +-1 is only a change of sign. */
typedef int16_t fdsp_lanes __attribute__((vector_size(32)));

#define FDSP_SIGNED(value, sign) ((fdsp_lanes)_mm256_sign_epi16(value, sign))

/* It is not inlined, so that the sums are widened straight from `out`. */
FDSP_TARGET_AVX2 __attribute__((noinline, unused)) static const fdsp_term *
fdsp_sum_run_avx2(fdsp_lanes *out, const int16_t *strip, const fdsp_term *run)
{
    const fdsp_term *middle = run + 1 + run->slot, *end = middle + run->scalar;
    fdsp_lanes a = {0}, b = {0}, c = {0}, d = {0};
    for (run++; run != middle; run++) {
        const __m256i_u *vector = (const __m256i_u *)(strip + (ptrdiff_t)run->slot * FDSP_STRIP);
        const __m256i sign = _mm256_set1_epi16(run->scalar);
        a += FDSP_SIGNED(vector[0], sign), b += FDSP_SIGNED(vector[1], sign);
        c += FDSP_SIGNED(vector[2], sign), d += FDSP_SIGNED(vector[3], sign);
    }
    for (; run != end; run++) {
        const __m256i_u *signs = (const __m256i_u *)(strip + (ptrdiff_t)run->slot * FDSP_STRIP);
        const __m256i scalar = _mm256_set1_epi16(run->scalar);
        a += FDSP_SIGNED(scalar, signs[0]), b += FDSP_SIGNED(scalar, signs[1]);
        c += FDSP_SIGNED(scalar, signs[2]), d += FDSP_SIGNED(scalar, signs[3]);
    }
    out[0] = a, out[1] = b, out[2] = c, out[3] = d;
    return end;
}

/* The sums from 4 * `four` on, as four words. */
FDSP_TARGET_AVX2 FDSP_INLINE __m256i fdsp_widen(const fdsp_lanes *sums, int four)
{
    return _mm256_cvtepi16_epi64(_mm_loadl_epi64((const __m128i *)((const char *)sums + 8 * four)));
}

FDSP_TARGET_AVX2 static inline void fdsp_run_plan_avx2(uint64_t *words, const int16_t *strip,
                                                       const fdsp_term *plan, int shift)
{
    const __m128i bits = _mm_cvtsi32_si128(shift);
    __m256i_u *out = (__m256i_u *)words;
    fdsp_lanes p2[4], p3[4];
    plan = fdsp_sum_run_avx2(p2, strip, plan);
    const fdsp_term *next = fdsp_sum_run_avx2(p3, strip, plan);
    for (int i = 0; i < FDSP_STRIP / 4; i++) {
        const __m256i upper = _mm256_sll_epi64(fdsp_widen(p3, i), bits);
        out[i] = _mm256_add_epi64(out[i], _mm256_add_epi64(fdsp_widen(p2, i), upper));
    }
    for (plan = fdsp_has_terms(plan) ? next : plan; fdsp_has_terms(plan);) {
        plan = fdsp_sum_run_avx2(p3, strip, plan);
        for (int i = 0; i < FDSP_STRIP / 4; i++)
            out[i] = _mm256_add_epi64(out[i], _mm256_sll_epi64(fdsp_widen(p3, i), bits));
    }
}

/* With AVX-512 a strip is two vectors, and all its sums stay in registers. */
FDSP_TARGET_AVX512 FDSP_INLINE const fdsp_term *
fdsp_sum_run_avx512(__m512i *low, __m512i *high, const int16_t *strip, const fdsp_term *run)
{
    const fdsp_term *end = run + 1 + run->slot + run->scalar;
    __m512i a = _mm512_setzero_si512(), b = a;
    for (run++; run != end; run++) {
        const int16_t *vector = strip + (ptrdiff_t)run->slot * FDSP_STRIP;
        const __m512i scalar = _mm512_set1_epi16(run->scalar);
        a = _mm512_add_epi16(a, _mm512_mullo_epi16(scalar, _mm512_loadu_si512(vector)));
        b = _mm512_add_epi16(b, _mm512_mullo_epi16(scalar, _mm512_loadu_si512(vector + 32)));
    }
    *low = a, *high = b;
    return end;
}

/* Add eight of `p2`, and of `p3` shifted, to as many words. */
#define FDSP_ADD_EIGHT(words, p2, p3, part, bits) \
    _mm512_storeu_si512( \
        (words) + 8 * (part), \
        _mm512_add_epi64( \
            _mm512_add_epi64(_mm512_loadu_si512((words) + 8 * (part)), \
                             _mm512_cvtepi16_epi64(_mm512_extracti32x4_epi32(p2, part))), \
            _mm512_sll_epi64(_mm512_cvtepi16_epi64(_mm512_extracti32x4_epi32(p3, part)), bits)))

FDSP_TARGET_AVX512 FDSP_INLINE void fdsp_add_half(uint64_t *words, __m512i p2, __m512i p3,
                                                  __m128i bits)
{
    FDSP_ADD_EIGHT(words, p2, p3, 0, bits);
    FDSP_ADD_EIGHT(words, p2, p3, 1, bits);
    FDSP_ADD_EIGHT(words, p2, p3, 2, bits);
    FDSP_ADD_EIGHT(words, p2, p3, 3, bits);
}

FDSP_TARGET_AVX512 static inline void fdsp_run_plan_avx512(uint64_t *words, const int16_t *strip,
                                                           const fdsp_term *plan, int shift)
{
    const __m128i bits = _mm_cvtsi32_si128(shift);
    __m512i p2_low, p2_high, p3_low, p3_high;
    plan = fdsp_sum_run_avx512(&p2_low, &p2_high, strip, plan);
    do {
        const fdsp_term *next = fdsp_sum_run_avx512(&p3_low, &p3_high, strip, plan);
        fdsp_add_half(words, p2_low, p3_low, bits);
        fdsp_add_half(words + 32, p2_high, p3_high, bits);
        p2_low = p2_high = _mm512_setzero_si512();
        plan = fdsp_has_terms(plan) ? next : plan;
    } while (fdsp_has_terms(plan));
}
#else
#define fdsp_run_plan_avx2 fdsp_run_plan
#define fdsp_run_plan_avx512 fdsp_run_plan
#endif

/* Carry out `count` plans on `strips` strips from `first` on. `lines[i]` is where the first of
 * these strips lies in the line of plan i. A strip stays in the first cache for all the plans. */
static inline void fdsp_run_plans(int level, uint64_t *const *lines, const fdsp_term *const *plans,
                                  ptrdiff_t count, const fdsp_factor *factor, ptrdiff_t first,
                                  ptrdiff_t strips, int shift)
{
    for (ptrdiff_t at = 0; at < strips; at++) {
        const int16_t *strip = factor->strips + (first + at) * factor->slots * FDSP_STRIP;
        for (ptrdiff_t line = 0; line < count; line++) {
            for (int i = 0; line + 1 < count && i < FDSP_STRIP; i += 8)
                fdsp_prefetch(lines[line + 1] + at * FDSP_STRIP + i);
            (level == FDSP_AVX512 ? fdsp_run_plan_avx512
             : level == FDSP_AVX2 ? fdsp_run_plan_avx2 : fdsp_run_plan)(
                lines[line] + at * FDSP_STRIP, strip, plans[line], shift);
        }
    }
}

#endif
