/* Loops over rows of byte lengths, where FDSP_FAR stands for no path. */
#ifndef FDSP_NARROW_H
#define FDSP_NARROW_H

#include <string.h>

#include "runtime/simd.h"

#if FDSP_X86
#include <emmintrin.h>
#endif

enum { FDSP_FAR = 255, FDSP_NO_NODE = 65535, FDSP_ROW_GROUP = 8 };

/* The first position from `start` on that holds `value`, or `size`. */
FDSP_INLINE ptrdiff_t fdsp_next_equal(const uint8_t *row, ptrdiff_t start, ptrdiff_t size,
                                      uint8_t value)
{
    if (start < size && row[start] == value)
        return start;
    const uint8_t *found = (const uint8_t *)memchr(row + start, value, (size_t)(size - start));
    return found ? found - row : size;
}

/* A bit for each of 64 bytes that are 0 or 255. */
FDSP_INLINE uint64_t fdsp_flag_bits(const uint8_t *flags)
{
    uint64_t bits = 0;
#if FDSP_X86
    for (int i = 0; i < 64; i += 16)
        bits |= (uint64_t)_mm_movemask_epi8(_mm_loadu_si128((const __m128i *)(flags + i))) << i;
#else
    for (int i = 0; i < 64; i++)
        bits |= (uint64_t)(flags[i] & 1) << i;
#endif
    return bits;
}

/* List the positions whose length is at least `least` and not FDSP_FAR. Returns how many. */
FDSP_INLINE ptrdiff_t fdsp_list_from_body(const uint8_t *row, ptrdiff_t size, uint8_t least,
                                          uint16_t *FDSP_RESTRICT out)
{
    const uint8_t range = (uint8_t)(FDSP_FAR - least);
    ptrdiff_t count = 0, at = 0;
    for (; at + 64 <= size; at += 64) {
        uint8_t flags[64];
        for (int i = 0; i < 64; i++)
            flags[i] = (uint8_t)-((uint8_t)(row[at + i] - least) < range);
        uint64_t bits = fdsp_flag_bits(flags);
        for (; bits; bits &= bits - 1)
            out[count++] = (uint16_t)(at + fdsp_lowest_bit(bits));
    }
    for (; at < size; at++)
        if ((uint8_t)(row[at] - least) < range)
            out[count++] = (uint16_t)at;
    return count;
}
FDSP_KERNEL_RETURNING(ptrdiff_t, fdsp_list_from,
                      (const uint8_t *row, ptrdiff_t size, uint8_t least, uint16_t *out),
                      (row, size, least, out))

/* Set the bits of the positions whose length is not FDSP_FAR. */
FDSP_INLINE void fdsp_mark_near_body(uint64_t *FDSP_RESTRICT bits, const uint8_t *row, ptrdiff_t size)
{
    ptrdiff_t at = 0;
    for (; at + 64 <= size; at += 64) {
        uint8_t flags[64];
        for (int i = 0; i < 64; i++)
            flags[i] = (uint8_t)-(row[at + i] != FDSP_FAR);
        bits[at >> 6] |= fdsp_flag_bits(flags);
    }
    for (; at < size; at++)
        bits[at >> 6] |= (uint64_t)(row[at] != FDSP_FAR) << (at & 63);
}
FDSP_KERNEL(fdsp_mark_near, (uint64_t *bits, const uint8_t *row, ptrdiff_t size), (bits, row, size))

FDSP_INLINE void fdsp_unite_body(uint64_t *FDSP_RESTRICT bits, const uint64_t *more, ptrdiff_t words)
{
    for (ptrdiff_t i = 0; i < words; i++)
        bits[i] |= more[i];
}
FDSP_KERNEL(fdsp_unite, (uint64_t *bits, const uint64_t *more, ptrdiff_t words), (bits, more, words))

/* Lower `best` to `row`. Where that helps, `anchors` become `node`. */
FDSP_INLINE void fdsp_relax_row_body(uint8_t *FDSP_RESTRICT best, const uint8_t *FDSP_RESTRICT row,
                                     ptrdiff_t size, uint16_t *FDSP_RESTRICT anchors, uint16_t node)
{
    for (ptrdiff_t i = 0; i < size; i++)
        anchors[i] = row[i] < best[i] ? node : anchors[i];
    for (ptrdiff_t i = 0; i < size; i++)
        best[i] = row[i] < best[i] ? row[i] : best[i];
}
FDSP_KERNEL(fdsp_relax_row,
            (uint8_t *best, const uint8_t *row, ptrdiff_t size, uint16_t *anchors, uint16_t node),
            (best, row, size, anchors, node))

/* Lower `best` to `start` plus `row`, where the largest number is no path. */
FDSP_INLINE void fdsp_lower_row_body(uint32_t *FDSP_RESTRICT best, uint16_t *FDSP_RESTRICT witnesses,
                                     const uint32_t *row, ptrdiff_t size, uint32_t start,
                                     uint16_t witness)
{
    for (ptrdiff_t i = 0; i < size; i++) {
        const uint32_t sum = (row[i] < ~start ? row[i] : ~start) + start, old = best[i];
        const uint16_t helps = (uint16_t)-(sum < old);
        witnesses[i] = (uint16_t)((witness & helps) | (witnesses[i] & ~helps));
        best[i] = sum < old ? sum : old;
    }
}
FDSP_KERNEL(fdsp_lower_row,
            (uint32_t *best, uint16_t *witnesses, const uint32_t *row, ptrdiff_t size,
             uint32_t start, uint16_t witness),
            (best, witnesses, row, size, start, witness))

/* Lower `best` to a group of rows. Memory delivers them faster side by side than in turn. */
FDSP_INLINE void fdsp_relax_group_body(uint8_t *FDSP_RESTRICT best, const uint8_t *const *group,
                                       ptrdiff_t size)
{
    const uint8_t *rows[FDSP_ROW_GROUP];
    memcpy(rows, group, sizeof rows);
    for (ptrdiff_t i = 0; i < size; i++) {
        uint8_t least = best[i];
        for (int row = 0; row < FDSP_ROW_GROUP; row++)
            least = rows[row][i] < least ? rows[row][i] : least;
        best[i] = least;
    }
}
FDSP_KERNEL(fdsp_relax_group, (uint8_t *best, const uint8_t *const *group, ptrdiff_t size),
            (best, group, size))

/* The least entry of `row` where `hidden`, whose entries are 0 or FDSP_FAR, is 0. */
FDSP_INLINE uint8_t fdsp_least_shown_body(const uint8_t *row, const uint8_t *hidden, ptrdiff_t size)
{
    uint8_t least = FDSP_FAR;
    for (ptrdiff_t i = 0; i < size; i++) {
        const uint8_t shown = row[i] | hidden[i];
        least = shown < least ? shown : least;
    }
    return least;
}
FDSP_KERNEL_RETURNING(uint8_t, fdsp_least_shown,
                      (const uint8_t *row, const uint8_t *hidden, ptrdiff_t size),
                      (row, hidden, size))

/* Take `step` off the unsettled entries of `best`, and show in `hidden` those that reach 0.
 * Settled entries are 0, and stay so. */
FDSP_INLINE void fdsp_advance_level_body(uint8_t *FDSP_RESTRICT best, uint8_t *FDSP_RESTRICT hidden,
                                         uint8_t *FDSP_RESTRICT settled, ptrdiff_t size,
                                         uint8_t step)
{
    for (ptrdiff_t i = 0; i < size; i++) {
        const uint8_t length = best[i], reached = length == step ? FDSP_FAR : 0;
        hidden[i] = (uint8_t)~reached;
        settled[i] |= reached;
        best[i] = length == FDSP_FAR ? FDSP_FAR : length > step ? (uint8_t)(length - step) : 0;
    }
}
FDSP_KERNEL(fdsp_advance_level,
            (uint8_t *best, uint8_t *hidden, uint8_t *settled, ptrdiff_t size, uint8_t step),
            (best, hidden, settled, size, step))

#endif
