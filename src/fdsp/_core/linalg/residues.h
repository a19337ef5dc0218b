/* The arithmetic under every polynomial kernel.
 *
 * A residue is one 64-bit word, in one of two encodings:
 *
 *   real  a double that holds an integer. With a modulus m it is kept within m/2 + 3 of zero, and
 *         `delay` products may be summed before the next reduction. Without one it is the integer
 *         itself, and the caller has proved that no sum leaves the exact range.
 *   word  an unsigned integer below a modulus of at most 2^63.
 *
 * In both, a residue is zero exactly if its low 63 bits are.
 */
#ifndef FDSP_RESIDUES_H
#define FDSP_RESIDUES_H

#include "runtime/simd.h"

#if defined(__GNUC__)
typedef double __attribute__((may_alias)) fdsp_real;
#else
typedef double fdsp_real;
#endif

typedef struct {
    uint64_t modulus; /* 0 for the integers */
    int is_word;
    ptrdiff_t delay;
    double real_modulus, reciprocal;
} fdsp_ring;

enum { FDSP_LANES = 8, FDSP_TILE = 32, FDSP_NO_ORDER = 255 };

FDSP_INLINE int fdsp_is_zero(uint64_t residue) { return residue << 1 == 0; }

FDSP_INLINE double fdsp_reduced(double x, double modulus, double reciprocal)
{
    const double rounder = 6755399441055744.0; /* 1.5 * 2^52: adding it drops the fraction */
    return x - modulus * ((x * reciprocal + rounder) - rounder);
}

/* (sum + a * b) mod modulus */
FDSP_INLINE uint64_t fdsp_add_product(uint64_t sum, uint64_t a, uint64_t b, uint64_t modulus)
{
#if defined(__SIZEOF_INT128__)
    return (uint64_t)(((unsigned __int128)a * b + sum) % modulus);
#else
    for (; b; b >>= 1, a = 2 * a % modulus)
        if (b & 1)
            sum = (sum + a) % modulus;
    return sum;
#endif
}

/* out += scalar * vector, on words. Shoup's quotient of the scalar spares a division for each. */
FDSP_INLINE void fdsp_add_words(uint64_t *out, uint64_t scalar, const uint64_t *vector,
                                ptrdiff_t count, uint64_t modulus)
{
#if defined(__SIZEOF_INT128__)
    const uint64_t quotient = (uint64_t)(((unsigned __int128)scalar << 64) / modulus);
    for (ptrdiff_t i = 0; i < count; i++) {
        const uint64_t multiples = (uint64_t)((unsigned __int128)quotient * vector[i] >> 64);
        uint64_t sum = scalar * vector[i] - multiples * modulus; /* below twice the modulus */
        sum = (sum - modulus < sum ? sum - modulus : sum) + out[i];
        out[i] = sum - modulus < sum ? sum - modulus : sum;
    }
#else
    for (ptrdiff_t i = 0; i < count; i++)
        out[i] = fdsp_add_product(out[i], scalar, vector[i], modulus);
#endif
}

FDSP_INLINE void fdsp_reduce_body(const fdsp_ring *ring, fdsp_real *values, ptrdiff_t count)
{
    const double modulus = ring->real_modulus, reciprocal = ring->reciprocal;
    if (ring->modulus)
        for (ptrdiff_t i = 0; i < count; i++)
            values[i] = fdsp_reduced(values[i], modulus, reciprocal);
}
FDSP_KERNEL(fdsp_reduce, (const fdsp_ring *ring, fdsp_real *values, ptrdiff_t count),
            (ring, values, count))

/* Turn reals, reduced or not, into integers in [0, modulus), in place. */
FDSP_INLINE void fdsp_decode_body(const fdsp_ring *ring, uint64_t *values, ptrdiff_t count)
{
    const int32_t modulus = (int32_t)ring->modulus;
    const double real_modulus = ring->real_modulus, reciprocal = ring->reciprocal;
    for (ptrdiff_t i = 0; i < count; i++) {
        const int32_t centred =
            (int32_t)fdsp_reduced(((fdsp_real *)values)[i], real_modulus, reciprocal);
        values[i] = (uint32_t)(centred + (centred < 0 ? modulus : 0));
    }
}
FDSP_KERNEL(fdsp_decode, (const fdsp_ring *ring, uint64_t *values, ptrdiff_t count),
            (ring, values, count))

/* `width` is a constant at each call, so that the sums stay in registers. */
FDSP_INLINE void fdsp_combine_tile(const fdsp_ring *ring, fdsp_real *out, ptrdiff_t at, int width,
                                   ptrdiff_t terms, const fdsp_real *scalars,
                                   const uint64_t *const *vectors)
{
    for (ptrdiff_t first = 0; first < terms; first += ring->delay) {
        const ptrdiff_t last = terms - first < ring->delay ? terms : first + ring->delay;
        double sums[FDSP_TILE];
        for (int i = 0; i < width; i++)
            sums[i] = out[at + i];
        for (ptrdiff_t term = first; term < last; term++) {
            const double scalar = scalars[term];
            const fdsp_real *vector = (const fdsp_real *)vectors[term] + at;
            for (int i = 0; i < width; i++)
                sums[i] += scalar * vector[i];
        }
        fdsp_reduce_body(ring, sums, width);
        for (int i = 0; i < width; i++)
            out[at + i] = sums[i];
    }
}

/* out += the sum of scalars[term] * vectors[term], on `count` entries. */
FDSP_INLINE void fdsp_combine_body(const fdsp_ring *ring, uint64_t *out, ptrdiff_t count,
                                   ptrdiff_t terms, const uint64_t *scalars,
                                   const uint64_t *const *vectors)
{
    if (ring->is_word) {
        for (ptrdiff_t term = 0; term < terms; term++)
            fdsp_add_words(out, scalars[term], vectors[term], count, ring->modulus);
        return;
    }
    const fdsp_ring local = *ring; /* stores to `out` cannot change a copy */
    const fdsp_real *reals = (const fdsp_real *)scalars;
    ptrdiff_t at = 0;
    for (; at + FDSP_TILE <= count; at += FDSP_TILE)
        fdsp_combine_tile(&local, (fdsp_real *)out, at, FDSP_TILE, terms, reals, vectors);
    for (; at + FDSP_LANES <= count; at += FDSP_LANES)
        fdsp_combine_tile(&local, (fdsp_real *)out, at, FDSP_LANES, terms, reals, vectors);
    for (; at < count; at++)
        fdsp_combine_tile(&local, (fdsp_real *)out, at, 1, terms, reals, vectors);
}
FDSP_KERNEL(fdsp_combine,
            (const fdsp_ring *ring, uint64_t *out, ptrdiff_t count, ptrdiff_t terms,
             const uint64_t *scalars, const uint64_t *const *vectors),
            (ring, out, count, terms, scalars, vectors))

/* Add `values`, which are used up, to entries `stride` apart. Each of those is a cache miss, so a
 * zero is added to itself instead, with no branch that would keep the misses from overlapping. */
FDSP_INLINE void fdsp_add_strided(const fdsp_ring *ring, uint64_t *out, ptrdiff_t stride,
                                  uint64_t *values, ptrdiff_t count)
{
    const fdsp_ring local = *ring;
    for (ptrdiff_t i = 0; i < count; i++) {
        uint64_t *const choices[2] = {out + i * stride, values + i};
        uint64_t *entry = choices[fdsp_is_zero(values[i])];
        if (local.is_word) {
            const uint64_t sum = *entry + values[i];
            *entry = sum < local.modulus ? sum : sum - local.modulus;
        } else {
            *(fdsp_real *)entry += ((fdsp_real *)values)[i];
            fdsp_reduce_body(&local, (fdsp_real *)entry, 1);
        }
    }
}

FDSP_INLINE void fdsp_gather(uint64_t *FDSP_RESTRICT out, const uint64_t *values,
                             const int32_t *positions, ptrdiff_t count)
{
    for (ptrdiff_t i = 0; i < count; i++)
        out[i] = values[positions[i]];
}

/* out += X^shift * a * b, entry by entry, without reducing reals. `a` is one plane; `out` and `b`
 * have `planes`, each of `count` entries. */
FDSP_INLINE void fdsp_add_entrywise_body(const fdsp_ring *ring, uint64_t *FDSP_RESTRICT out,
                                         const uint64_t *a, const uint64_t *b, ptrdiff_t shift,
                                         ptrdiff_t planes, ptrdiff_t count)
{
    out += shift * count;
    for (ptrdiff_t plane = shift; plane < planes; plane++, out += count, b += count)
        if (!ring->is_word)
            for (ptrdiff_t i = 0; i < count; i++)
                ((fdsp_real *)out)[i] += ((const fdsp_real *)a)[i] * ((const fdsp_real *)b)[i];
        else
            for (ptrdiff_t i = 0; i < count; i++)
                if (a[i] && b[i])
                    out[i] = fdsp_add_product(out[i], a[i], b[i], ring->modulus);
}
FDSP_KERNEL(fdsp_add_entrywise,
            (const fdsp_ring *ring, uint64_t *out, const uint64_t *a, const uint64_t *b,
             ptrdiff_t shift, ptrdiff_t planes, ptrdiff_t count),
            (ring, out, a, b, shift, planes, count))

/* The order of a series is 1 + its lowest non-zero plane, or FDSP_NO_ORDER if that is no smaller.
 * Bring `orders` up to date, given that the planes below `lowest` have not changed.
 * A new series starts from FDSP_NO_ORDER, with `lowest` 0. */
FDSP_INLINE void fdsp_refresh_orders_body(uint8_t *FDSP_RESTRICT orders,
                                          const uint64_t *FDSP_RESTRICT values, ptrdiff_t stride,
                                          ptrdiff_t count, ptrdiff_t lowest, ptrdiff_t planes)
{
    if (lowest >= FDSP_NO_ORDER - 1)
        return;
    const uint8_t settled = (uint8_t)lowest;
    for (ptrdiff_t i = 0; i < count; i++)
        orders[i] = orders[i] <= settled ? orders[i] : FDSP_NO_ORDER;
    for (ptrdiff_t plane = lowest; plane < planes && plane < FDSP_NO_ORDER - 1; plane++)
        for (ptrdiff_t i = 0; i < count; i++) {
            const uint8_t order =
                fdsp_is_zero(values[plane * stride + i]) ? FDSP_NO_ORDER : (uint8_t)(plane + 1);
            orders[i] = order < orders[i] ? order : orders[i];
        }
}
FDSP_KERNEL(fdsp_refresh_orders,
            (uint8_t *orders, const uint64_t *values, ptrdiff_t stride, ptrdiff_t count,
             ptrdiff_t lowest, ptrdiff_t planes),
            (orders, values, stride, count, lowest, planes))

#endif
