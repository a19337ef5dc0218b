/* A row of integer distances beside the route over a new arc: `lead`, and then the row `onward`.
 *
 * Rows are whole blocks of cells, and the largest value of the type stands for infinity.
 */
#ifndef FDSP_ARC_REPAIR_H
#define FDSP_ARC_REPAIR_H

#include <string.h>

#include "simd.h"

enum { FDSP_BLOCK_CELLS = 64 };

/* Return a block of flags, each 0 or 1, as the bits of a word. Most blocks have none set. */
FDSP_INLINE uint64_t fdsp_pack_flags(const uint8_t *flags)
{
    /* Multiplying by these bytes gathers eight flags in the top byte, in either byte order. */
    static const uint8_t spread[8] = {128, 64, 32, 16, 8, 4, 2, 1};
    uint64_t words[FDSP_BLOCK_CELLS / 8], gather, any = 0, bits = 0;
    memcpy(words, flags, sizeof words);
    memcpy(&gather, spread, sizeof gather);
    for (int w = 0; w < FDSP_BLOCK_CELLS / 8; w++) any |= words[w];
    if (any)
        for (int w = 0; w < FDSP_BLOCK_CELLS / 8; w++) bits |= (words[w] * gather >> 56) << 8 * w;
    return bits;
}

/* list_gains lists the cells that the route improves, whether or not its length fits a cell.
 * take_gains improves them, and counts a length that does not fit as infinite. */
#define FDSP_ROW_LOOPS(cell) \
    FDSP_INLINE int32_t fdsp_list_gains_##cell(const cell *row, const cell *onward, cell lead, \
                                               ptrdiff_t blocks, int32_t *nodes) \
    { \
        const cell top = (cell)-1; \
        int32_t count = 0; \
        for (ptrdiff_t start = 0; start < blocks * FDSP_BLOCK_CELLS; start += FDSP_BLOCK_CELLS) { \
            uint8_t gains[FDSP_BLOCK_CELLS]; \
            for (int i = 0; i < FDSP_BLOCK_CELLS; i++) { \
                cell held = (row + start)[i]; \
                cell to_beat = (cell)((held > lead ? held : lead) - lead); \
                gains[i] = (onward + start)[i] < (cell)(to_beat | (held == top ? top : 0)); \
            } \
            for (uint64_t bits = fdsp_pack_flags(gains); bits; bits &= bits - 1) \
                nodes[count++] = (int32_t)start + fdsp_lowest_bit(bits); \
        } \
        return count; \
    } \
    FDSP_INLINE void fdsp_take_gains_##cell(cell *FDSP_RESTRICT row, \
                                            const cell *FDSP_RESTRICT onward, cell lead, \
                                            ptrdiff_t blocks) \
    { \
        const cell room = (cell)~lead; \
        for (ptrdiff_t i = 0; i < blocks * FDSP_BLOCK_CELLS; i++) { \
            cell offer = (cell)((onward[i] < room ? onward[i] : room) + lead); \
            row[i] = offer < row[i] ? offer : row[i]; \
        } \
    }

FDSP_ROW_LOOPS(uint8_t)
FDSP_ROW_LOOPS(uint16_t)
FDSP_ROW_LOOPS(uint32_t)

FDSP_INLINE int32_t fdsp_list_gains_body(int width, const void *row, const void *onward,
                                         uint32_t lead, ptrdiff_t blocks, int32_t *nodes)
{
    if (width == 1)
        return fdsp_list_gains_uint8_t(row, onward, (uint8_t)lead, blocks, nodes);
    if (width == 2)
        return fdsp_list_gains_uint16_t(row, onward, (uint16_t)lead, blocks, nodes);
    return fdsp_list_gains_uint32_t(row, onward, lead, blocks, nodes);
}
FDSP_KERNEL_RETURNING(int32_t, fdsp_list_gains,
                      (int width, const void *row, const void *onward, uint32_t lead,
                       ptrdiff_t blocks, int32_t *nodes),
                      (width, row, onward, lead, blocks, nodes))

FDSP_INLINE void fdsp_take_gains_body(int width, void *row, const void *onward, uint32_t lead,
                                      ptrdiff_t blocks)
{
    if (width == 1)
        fdsp_take_gains_uint8_t(row, onward, (uint8_t)lead, blocks);
    else if (width == 2)
        fdsp_take_gains_uint16_t(row, onward, (uint16_t)lead, blocks);
    else
        fdsp_take_gains_uint32_t(row, onward, lead, blocks);
}
FDSP_KERNEL(fdsp_take_gains,
            (int width, void *row, const void *onward, uint32_t lead, ptrdiff_t blocks),
            (width, row, onward, lead, blocks))

#endif
