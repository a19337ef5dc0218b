/* A product of polynomial matrices by a bilinear scheme, fused with its conversions.
 *
 * A scheme has three linear maps. Two turn the coefficients of the operands into `rank` plain
 * matrices each, and the third turns their `rank` products into the coefficients of the result.
 * The operands are converted, mapped and packed in one pass. The products exist for one block of
 * the result at a time, in cache, so that each entry of the result is touched once.
 *
 * A packed operand is shaped [panel][rank][strip][depth][width]: a panel has BILINEAR_PANEL rows of
 * the left operand or columns of the right one, in strips as wide as a tile of registers.
 *
 * Numbers are the reals of residues.h, modulo at most 2^24, so 127 products may be summed. No sum
 * here is longer: the depth is at most BILINEAR_DEPTH, and the rank at most BILINEAR_RANK.
 *
 * Under a small modulus the packed numbers are narrow instead: 16-bit integers, whose products are
 * summed in 32 bits. The operand is then shaped [panel][rank][depth / 2][BILINEAR_PANEL][2].
 */
#ifndef FDSP_BILINEAR_H
#define FDSP_BILINEAR_H

#include <string.h>

#include "linalg/residues.h"

#if FDSP_X86
#include <immintrin.h>
#endif

enum {
    BILINEAR_TILE_ROWS = 6,
    BILINEAR_STRIP = 8, /* columns: one cache line */
    BILINEAR_PANEL = 24,
    BILINEAR_BLOCK_ROWS = 2 * BILINEAR_PANEL,
    BILINEAR_DEPTH = 120,
    BILINEAR_RANK = 120,
    BILINEAR_PRIMES = 8
};

/* A sparse matrix by rows. An offset is a column times BILINEAR_PANEL. */
typedef struct {
    ptrdiff_t rows;
    const int32_t *starts, *offsets;
    const double *weights;
} bilinear_map;

/* Planes of reals or of 64-bit integers. Steps count entries. */
typedef struct {
    uint64_t *data;
    ptrdiff_t planes, rows, columns, plane_step, row_step, column_step;
    int is_word;
} bilinear_stack;

/* Compilers do not keep sums in registers across plain loops, so the vectors are spelled out. */
#if defined(__GNUC__)
#define BILINEAR_VECTOR(bytes) __attribute__((vector_size(bytes), aligned(8), may_alias))
#define BILINEAR_UNROLLED _Pragma("GCC unroll 6")
#define BILINEAR_ALIGNED __attribute__((aligned(64)))
#else
#define BILINEAR_VECTOR(bytes)
#define BILINEAR_UNROLLED
#define BILINEAR_ALIGNED
#endif

/* Adding 1.5 * 2^52 rounds a small number, and leaves it in the low bits. That also converts it,
 * for which there is no vector instruction before AVX-512. */
#define BILINEAR_ZERO 6755399441055744.0
#define BILINEAR_ZERO_BITS UINT64_C(0x4338000000000000)

/* As fdsp_reduced, for vectors too. */
#define BILINEAR_REDUCED(x, modulus, reciprocal) \
    ((x) - (modulus) * (((x) * (reciprocal) + BILINEAR_ZERO) - BILINEAR_ZERO))

/* A line is BILINEAR_PANEL numbers, in BILINEAR_PARTS vectors. */
typedef double BILINEAR_VECTOR(32) bilinear_reals;
enum { BILINEAR_PARTS = BILINEAR_PANEL * sizeof(double) / sizeof(bilinear_reals) };
#define BILINEAR_EACH_PART(i) BILINEAR_UNROLLED for (int i = 0; i < BILINEAR_PARTS; i++)

FDSP_INLINE ptrdiff_t bilinear_least(ptrdiff_t x, ptrdiff_t y) { return x < y ? x : y; }

/* Say whether `depth` products of reduced numbers have a sum of 32 bits, and can be had so. */
FDSP_INLINE int bilinear_is_narrow(int level, uint64_t modulus, ptrdiff_t depth)
{
    const uint64_t size = modulus / 2 + 3;
    return level != FDSP_BASELINE && size <= INT16_MAX && size * size * depth <= INT32_MAX;
}

/* The room for one packed matrix of a panel, in doubles. */
FDSP_INLINE ptrdiff_t bilinear_matrix_size(ptrdiff_t depth, int is_narrow)
{
    return is_narrow ? (depth + 1) / 2 * (BILINEAR_PANEL / 2) : depth * BILINEAR_PANEL;
}

FDSP_INLINE double bilinear_real_of(uint64_t small)
{
    const union { uint64_t word; double real; } bits = {small + BILINEAR_ZERO_BITS};
    return bits.real - BILINEAR_ZERO;
}

/* This rounds, and a negative number wraps. */
FDSP_INLINE uint64_t bilinear_word_of(double small)
{
    const union { double real; uint64_t word; } bits = {small + BILINEAR_ZERO};
    return bits.word - BILINEAR_ZERO_BITS;
}

/* Add one row of `map` times `lines` to the line `sums`, and reduce. */
#define BILINEAR_APPLY(vector, ring, map, row, lines, sums) \
    for (ptrdiff_t term = (map)->starts[row]; term < (map)->starts[(row) + 1]; term++) { \
        const vector *terms = (const vector *)((lines) + (map)->offsets[term]); \
        BILINEAR_EACH_PART(i) (sums)[i] += (map)->weights[term] * terms[i]; \
    } \
    BILINEAR_EACH_PART(i) \
        (sums)[i] = BILINEAR_REDUCED((sums)[i], (ring)->real_modulus, (ring)->reciprocal)

/* Copy `count` entries to a line, and pad it with zeros. The usual case has a constant length. */
FDSP_INLINE void bilinear_fetch(void *line, const uint64_t *from, ptrdiff_t step, ptrdiff_t count)
{
    uint64_t *FDSP_RESTRICT to = line;
    if (count == BILINEAR_PANEL && step == 1)
        for (int i = 0; i < BILINEAR_PANEL; i++)
            to[i] = from[i];
    else if (count == BILINEAR_PANEL)
        for (int i = 0; i < BILINEAR_PANEL; i++)
            to[i] = from[i * step];
    else
        for (int i = 0; i < BILINEAR_PANEL; i++)
            to[i] = i < count ? from[i * step] : 0;
}

/* Reduce a line of reals, or of any signed words. `carry` is 2^32, reduced. */
FDSP_INLINE void bilinear_convert(const fdsp_ring *ring, double carry, int is_word,
                                  const uint64_t *FDSP_RESTRICT raw, double *FDSP_RESTRICT line)
{
    const double modulus = ring->real_modulus, reciprocal = ring->reciprocal;
    if (!is_word) {
        for (int i = 0; i < BILINEAR_PANEL; i++)
            line[i] = fdsp_reduced(((const fdsp_real *)raw)[i], modulus, reciprocal);
        return;
    }
    for (int i = 0; i < BILINEAR_PANEL; i++) {
        const double high = bilinear_real_of(raw[i] >> 32 ^ 0x80000000u) - 0x1p31;
        const double low = bilinear_real_of(raw[i] & 0xffffffffu);
        line[i] = fdsp_reduced(fdsp_reduced(high, modulus, reciprocal) * carry + low, modulus,
                               reciprocal);
    }
}

/* Put line `k` into a narrow matrix. An even line also clears its partner, which may not come. */
FDSP_INLINE void bilinear_put_narrow(void *matrix, ptrdiff_t k, const double *line)
{
    uint32_t *FDSP_RESTRICT pairs = (uint32_t *)matrix + k / 2 * BILINEAR_PANEL;
    if (k % 2)
        for (int i = 0; i < BILINEAR_PANEL; i++)
            pairs[i] |= (uint32_t)(int32_t)line[i] << 16;
    else
        for (int i = 0; i < BILINEAR_PANEL; i++)
            pairs[i] = (uint32_t)(int32_t)line[i] & 0xffffu;
}

/* Pack `source`, whose rows run along the inner dimension. `width` is a constant at each call, and
 * is 0 for narrow numbers. */
FDSP_INLINE void bilinear_pack(const fdsp_ring *shared, const bilinear_map *map,
                               const bilinear_stack *source, int width, double *packed)
{
    const fdsp_ring ring = *shared;
    const double carry = fdsp_reduced(0x1p32, ring.real_modulus, ring.reciprocal);
    const ptrdiff_t depth = source->rows, matrix_size = bilinear_matrix_size(depth, !width);
    const ptrdiff_t step = source->column_step;
    BILINEAR_ALIGNED double lines[BILINEAR_RANK * BILINEAR_PANEL];
    BILINEAR_ALIGNED uint64_t raw[BILINEAR_RANK * BILINEAR_PANEL];
    for (ptrdiff_t first = 0; first < source->columns; first += BILINEAR_PANEL) {
        const ptrdiff_t count = bilinear_least(BILINEAR_PANEL, source->columns - first);
        for (ptrdiff_t k = 0; k < depth; k++) {
            const uint64_t *from = source->data + k * source->row_step + first * step;
            for (ptrdiff_t plane = 0; plane < source->planes; plane++, from += source->plane_step) {
                bilinear_fetch(raw + plane * BILINEAR_PANEL, from, step, count);
                /* By rows or by columns, these meet each cache line of the next panel. */
                for (int i = 0; i < BILINEAR_PANEL; i += BILINEAR_STRIP)
                    fdsp_prefetch(from + (BILINEAR_PANEL + i + k % BILINEAR_STRIP) * step);
            }
            for (ptrdiff_t at = 0; at < source->planes * BILINEAR_PANEL; at += BILINEAR_PANEL)
                bilinear_convert(&ring, carry, source->is_word, raw + at, lines + at);
            for (ptrdiff_t r = 0; r < map->rows; r++) {
                double *to = packed + r * matrix_size + k * width, line[BILINEAR_PANEL];
                bilinear_reals sums[BILINEAR_PARTS];
                BILINEAR_EACH_PART(i) sums[i] = (bilinear_reals){0};
                BILINEAR_APPLY(bilinear_reals, &ring, map, r, lines, sums);
                BILINEAR_EACH_PART(i) ((bilinear_reals *)line)[i] = sums[i];
                if (!width)
                    bilinear_put_narrow(to, k, line);
                for (int strip = 0; width && strip < BILINEAR_PANEL; strip += width) {
                    memcpy(to + strip * depth, line + strip, width * sizeof(double));
                    fdsp_prefetch(to + strip * depth + 2 * BILINEAR_STRIP);
                }
            }
        }
        packed += map->rows * matrix_size;
    }
}

FDSP_INLINE void bilinear_pack_operand_body(const fdsp_ring *ring, const bilinear_map *map,
                                            const bilinear_stack *source, int is_left,
                                            int is_narrow, double *packed)
{
    if (is_narrow)
        bilinear_pack(ring, map, source, 0, packed);
    else if (is_left)
        bilinear_pack(ring, map, source, BILINEAR_TILE_ROWS, packed);
    else
        bilinear_pack(ring, map, source, BILINEAR_STRIP, packed);
}
FDSP_KERNEL(bilinear_pack_operand,
            (const fdsp_ring *ring, const bilinear_map *map, const bilinear_stack *source,
             int is_left, int is_narrow, double *packed),
            (ring, map, source, is_left, is_narrow, packed))

/* The products for one block of the result, from packed panels. The first `pairs` pairs of them are
 * replaced by their sums and differences. `products` is shaped [row][rank][BILINEAR_PANEL]. */
typedef struct {
    double *left;
    const double *right;
    ptrdiff_t rank, pairs, depth;
    int is_narrow;
    double *products;
    bilinear_stack out;
} bilinear_block;

/* The lines of a block lie far apart in the result. They are asked for a few with each tile. */
typedef struct {
    ptrdiff_t plane, row;
} bilinear_cursor;

FDSP_INLINE void bilinear_expect(const bilinear_stack *out, bilinear_cursor *next, ptrdiff_t lines)
{
    for (; lines && next->plane < out->planes; lines--) {
        const uint64_t *line = out->data + next->plane * out->plane_step + next->row * out->row_step;
        for (ptrdiff_t at = out->columns - 1; at >= 0; at -= BILINEAR_STRIP)
            fdsp_prefetch(line + at);
        if (++next->row == out->rows)
            *next = (bilinear_cursor){next->plane + 1, 0};
    }
}

#define BILINEAR_EACH_SUM(VECTORS) \
    BILINEAR_UNROLLED for (int row = 0; row < BILINEAR_TILE_ROWS; row++) \
        BILINEAR_UNROLLED for (int v = 0; v < VECTORS; v++)

/* Compute and reduce those products, in tiles of BILINEAR_TILE_ROWS by VECTORS vectors. Meanwhile
 * the next matrix of the right operand is fetched. */
#define BILINEAR_TILES(name, BYTES, VECTORS) \
    FDSP_INLINE void name##_tile(const fdsp_ring *ring, const double *a, const double *b, \
                                 ptrdiff_t depth, double *out, ptrdiff_t step, int ends_pair) \
    { \
        typedef double BILINEAR_VECTOR(BYTES) vector; \
        enum { LANES = sizeof(vector) / sizeof(double) }; \
        vector sums[BILINEAR_TILE_ROWS][VECTORS]; \
        BILINEAR_EACH_SUM(VECTORS) sums[row][v] = (vector){0}; \
        for (const double *end = b + depth * BILINEAR_STRIP; b < end; b += BILINEAR_STRIP) { \
            BILINEAR_EACH_SUM(VECTORS) { \
                const int strip = v * LANES / BILINEAR_STRIP * BILINEAR_STRIP; \
                sums[row][v] += a[row] * *(const vector *)(b + strip * (depth - 1) + v * LANES); \
            } \
            a += BILINEAR_TILE_ROWS; \
        } \
        const double modulus = ring->real_modulus, reciprocal = ring->reciprocal; \
        if (!ends_pair) \
            BILINEAR_EACH_SUM(VECTORS) \
                ((vector *)(out + row * step))[v] = \
                    BILINEAR_REDUCED(sums[row][v], modulus, reciprocal); \
        else \
            BILINEAR_EACH_SUM(VECTORS) { \
                vector *other = (vector *)(out + row * step - BILINEAR_PANEL) + v; \
                const vector second = BILINEAR_REDUCED(sums[row][v], modulus, reciprocal); \
                const vector first = *other; \
                *other = first + second; \
                ((vector *)(out + row * step))[v] = first - second; \
            } \
    } \
    FDSP_INLINE void name##_body(const fdsp_ring *ring, const bilinear_block *shared) \
    { \
        typedef double BILINEAR_VECTOR(BYTES) vector; \
        enum { WIDTH = VECTORS * sizeof(vector) / sizeof(double) }; \
        enum { TILES = BILINEAR_PANEL / WIDTH * BILINEAR_BLOCK_ROWS / BILINEAR_TILE_ROWS }; \
        const bilinear_block block = *shared; \
        const ptrdiff_t depth = block.depth, size = depth * BILINEAR_PANEL; \
        const ptrdiff_t step = block.rank * BILINEAR_PANEL, share = size / TILES; \
        const ptrdiff_t lines = 1 + block.out.planes * BILINEAR_BLOCK_ROWS / (block.rank * TILES); \
        bilinear_cursor next = {0, 0}; \
        for (ptrdiff_t r = 0; r < block.rank; r++) { \
            const double *left = block.left + r * size, *right = block.right + r * size; \
            const double *ahead = right + size; \
            for (size_t j = 0; j < (size_t)block.out.columns; j += WIDTH) \
                for (size_t i = 0; i < (size_t)block.out.rows; i += BILINEAR_TILE_ROWS) { \
                    for (ptrdiff_t at = 0; at < share; at += BILINEAR_STRIP) \
                        fdsp_prefetch(ahead + at); \
                    ahead += share; \
                    bilinear_expect(&block.out, &next, lines); \
                    const ptrdiff_t panel = i < BILINEAR_PANEL ? 0 : (block.rank - 1) * size; \
                    name##_tile(ring, left + panel + i * depth, \
                                right + (j - j % BILINEAR_STRIP) * depth + j % BILINEAR_STRIP, \
                                depth, block.products + i * step + r * BILINEAR_PANEL + j, step, \
                                r % 2 && r < 2 * block.pairs); \
                } \
        } \
    } \
    FDSP_KERNEL(name, (const fdsp_ring *ring, const bilinear_block *block), (ring, block))

BILINEAR_TILES(bilinear_tiles_128, 16, 2)
BILINEAR_TILES(bilinear_tiles_256, 32, 2)
BILINEAR_TILES(bilinear_tiles_512, 64, 3)

#if FDSP_X86
enum { BILINEAR_NARROW_ROWS = 3, BILINEAR_NARROW_PARTS = BILINEAR_PANEL / 8 };

#define BILINEAR_EACH_NARROW_SUM \
    BILINEAR_UNROLLED for (int row = 0; row < BILINEAR_NARROW_ROWS; row++) \
        BILINEAR_UNROLLED for (int v = 0; v < BILINEAR_NARROW_PARTS; v++)

/* A tile of BILINEAR_NARROW_ROWS by BILINEAR_PANEL products of narrow numbers. */
FDSP_TARGET_AVX2 FDSP_INLINE void bilinear_narrow_tile(const fdsp_ring *ring, const int32_t *a,
                                                       const __m256i *b, ptrdiff_t depth,
                                                       double *out, ptrdiff_t step, int ends_pair)
{
    typedef int32_t __attribute__((vector_size(32))) lanes;
    lanes sums[BILINEAR_NARROW_ROWS][BILINEAR_NARROW_PARTS];
    BILINEAR_EACH_NARROW_SUM sums[row][v] = (lanes){0};
    for (ptrdiff_t k = 0; k < depth; k += 2, a += BILINEAR_PANEL, b += BILINEAR_NARROW_PARTS)
        BILINEAR_EACH_NARROW_SUM {
            sums[row][v] += (lanes)_mm256_madd_epi16(_mm256_set1_epi32(a[row]), b[v]);
            __asm__("" : "+x"(sums[row][v])); /* or GCC holds all nine products at once */
        }
    const double modulus = ring->real_modulus, reciprocal = ring->reciprocal;
    BILINEAR_EACH_NARROW_SUM {
        const __m256i whole = (__m256i)sums[row][v];
        const __m128i halves[2] = {_mm256_castsi256_si128(whole),
                                   _mm256_extracti128_si256(whole, 1)};
        BILINEAR_UNROLLED for (int half = 0; half < 2; half++) {
            bilinear_reals *own = (bilinear_reals *)(out + row * step) + 2 * v + half;
            bilinear_reals sum = _mm256_cvtepi32_pd(halves[half]);
            sum = BILINEAR_REDUCED(sum, modulus, reciprocal);
            if (ends_pair) {
                const bilinear_reals first = own[-BILINEAR_PARTS];
                own[-BILINEAR_PARTS] = first + sum;
                sum = first - sum;
            }
            *own = sum;
        }
    }
}

FDSP_TARGET_AVX2 static void bilinear_tiles_narrow(const fdsp_ring *ring,
                                                   const bilinear_block *shared)
{
    enum { TILES = BILINEAR_BLOCK_ROWS / BILINEAR_NARROW_ROWS };
    const bilinear_block block = *shared;
    const ptrdiff_t size = bilinear_matrix_size(block.depth, 1), step = block.rank * BILINEAR_PANEL;
    const ptrdiff_t lines = 1 + block.out.planes * BILINEAR_BLOCK_ROWS / (block.rank * TILES);
    bilinear_cursor next = {0, 0};
    for (ptrdiff_t r = 0; r < block.rank; r++)
        for (size_t i = 0; i < (size_t)block.out.rows; i += BILINEAR_NARROW_ROWS) {
            const double *left = block.left + (i / BILINEAR_PANEL * block.rank + r) * size;
            const int32_t *a = (const int32_t *)left + i % BILINEAR_PANEL;
            const __m256i *b = (const __m256i *)(block.right + r * size);
            double *out = block.products + i * step + r * BILINEAR_PANEL;
            bilinear_expect(&block.out, &next, lines);
            if (r % 2 && r < 2 * block.pairs)
                bilinear_narrow_tile(ring, a, b, block.depth, out, step, 1);
            else
                bilinear_narrow_tile(ring, a, b, block.depth, out, step, 0);
        }
}
#endif

/* Turn the products of a block into its part of the result: apply each row of the map to the
 * products of a line, and write or add that line. */
#define BILINEAR_FINISH(name, BYTES) \
    FDSP_INLINE void name##_line(const fdsp_ring *ring, const bilinear_map *map, ptrdiff_t row, \
                                 const double *products, uint64_t *out, int is_word, int adds) \
    { \
        typedef double BILINEAR_VECTOR(BYTES) reals; \
        typedef uint64_t BILINEAR_VECTOR(BYTES) words; \
        enum { BILINEAR_PARTS = BILINEAR_PANEL * sizeof(double) / sizeof(reals) }; \
        reals sums[BILINEAR_PARTS]; \
        union { reals real; words word; } bits; \
        if (!adds) \
            BILINEAR_EACH_PART(i) sums[i] = (reals){0}; \
        else if (!is_word) \
            BILINEAR_EACH_PART(i) sums[i] = ((const reals *)out)[i]; \
        else \
            BILINEAR_EACH_PART(i) { \
                bits.word = ((const words *)out)[i] + BILINEAR_ZERO_BITS; \
                sums[i] = bits.real - BILINEAR_ZERO; \
            } \
        BILINEAR_APPLY(reals, ring, map, row, products, sums); \
        if (!is_word) \
            BILINEAR_EACH_PART(i) ((reals *)out)[i] = sums[i]; \
        else \
            BILINEAR_EACH_PART(i) { \
                bits.real = sums[i] + BILINEAR_ZERO; \
                const words centred = bits.word - BILINEAR_ZERO_BITS; \
                ((words *)out)[i] = centred + (centred >> 32 & ring->modulus); \
            } \
    } \
    FDSP_INLINE void name##_body(const fdsp_ring *shared, const bilinear_map *result, \
                                 const bilinear_block *block, int adds) \
    { \
        const fdsp_ring ring = *shared; \
        const bilinear_map map = *result; \
        const bilinear_stack out = block->out; \
        const ptrdiff_t step = block->rank * BILINEAR_PANEL; \
        const double *products = block->products; \
        for (ptrdiff_t row = 0; row < out.rows; row++, products += step) \
            for (ptrdiff_t plane = 0; plane < out.planes; plane++) { \
                uint64_t edge[BILINEAR_PANEL]; \
                uint64_t *line = out.data + plane * out.plane_step + row * out.row_step; \
                if (out.columns == BILINEAR_PANEL) { \
                    name##_line(&ring, &map, plane, products, line, out.is_word, adds); \
                    continue; \
                } \
                bilinear_fetch(edge, line, 1, adds ? out.columns : 0); \
                name##_line(&ring, &map, plane, products, edge, out.is_word, 1); \
                memcpy(line, edge, out.columns * sizeof *edge); \
            } \
    } \
    FDSP_KERNEL(name, \
                (const fdsp_ring *ring, const bilinear_map *map, const bilinear_block *block, \
                 int adds), \
                (ring, map, block, adds))

BILINEAR_FINISH(bilinear_finish_256, 32)
BILINEAR_FINISH(bilinear_finish_512, 64)

/* Write or add the product of packed operands to a result of at most BILINEAR_BLOCK_ROWS rows and
 * any width. The scratch for the products holds numbers beforehand. */
static inline void bilinear_multiply(int level, const fdsp_ring *ring, const bilinear_map *map,
                                     bilinear_block block, int adds)
{
    for (ptrdiff_t columns = block.out.columns; columns > 0; columns -= BILINEAR_PANEL) {
        block.out.columns = bilinear_least(BILINEAR_PANEL, columns);
#if FDSP_X86
        if (block.is_narrow)
            bilinear_tiles_narrow(ring, &block);
        else
#endif
        if (level == FDSP_AVX512)
            bilinear_tiles_512(FDSP_AVX512, ring, &block);
        else if (level == FDSP_AVX2)
            bilinear_tiles_256(FDSP_AVX2, ring, &block);
        else
            bilinear_tiles_128(FDSP_BASELINE, ring, &block);
        if (level == FDSP_AVX512)
            bilinear_finish_512(FDSP_AVX512, ring, map, &block, adds);
        else
            bilinear_finish_256(level, ring, map, &block, adds);
        block.out.data += block.out.columns;
        block.right += block.rank * bilinear_matrix_size(block.depth, block.is_narrow);
    }
}

/* The Chinese remainder theorem, for an integer x with |x| < P/4, where P is the product of the
 * primes p. With y = x / (P/p) mod p, x is the sum of the y P/p, minus P times the sum of the y/p
 * rounded. Modulo m that is a sum of small multiples of constants. Its quotient by m is below 2^26
 * and is found in doubles, so the remainder, below m in size, is right in wrapping arithmetic. */
typedef struct {
    ptrdiff_t count;
    double primes[BILINEAR_PRIMES], inverses[BILINEAR_PRIMES];
    uint64_t cofactors[BILINEAR_PRIMES + 1]; /* each P/p, and then -P, modulo m */
    uint64_t modulus;
} bilinear_basis;

/* Add `count` such integers to `out`. Their residues are reals, `step` apart from prime to prime. */
FDSP_INLINE void bilinear_recombine_body(const bilinear_basis *basis, const fdsp_real *residues,
                                         ptrdiff_t step, uint64_t *FDSP_RESTRICT out,
                                         ptrdiff_t count, int is_word)
{
    enum { RUN = 256 };
    const uint64_t modulus = basis->modulus;
    const double real_modulus = (double)modulus, reciprocal = 1 / real_modulus;
    for (; count > 0; count -= RUN) {
        const ptrdiff_t run = bilinear_least(RUN, count);
        double wraps[RUN], quotients[RUN];
        uint64_t sums[RUN];
        for (ptrdiff_t i = 0; i < run; i++)
            wraps[i] = quotients[i] = 0, sums[i] = 0;
        for (ptrdiff_t p = 0; p < basis->count; p++) {
            const double prime = basis->primes[p], share = 1 / prime, inverse = basis->inverses[p];
            const uint64_t cofactor = basis->cofactors[p];
            const double fraction = (double)cofactor * reciprocal;
            for (ptrdiff_t i = 0; i < run; i++) {
                const double y = fdsp_reduced(residues[p * step + i] * inverse, prime, share);
                wraps[i] += y * share;
                quotients[i] += y * fraction;
                sums[i] += bilinear_word_of(y) * cofactor;
            }
        }
        const uint64_t whole = basis->cofactors[basis->count];
        const double fraction = (double)whole * reciprocal;
        for (ptrdiff_t i = 0; i < run; i++) {
            const double wrap = (wraps[i] + BILINEAR_ZERO) - BILINEAR_ZERO;
            const uint64_t rest = sums[i] + bilinear_word_of(wrap) * whole
                                  - bilinear_word_of(quotients[i] + wrap * fraction) * modulus;
            sums[i] = rest + (rest >> 63 ? modulus : 0);
        }
        if (is_word)
            for (ptrdiff_t i = 0; i < run; i++)
                out[i] += sums[i] - (out[i] + sums[i] < modulus ? 0 : modulus);
        else
            for (ptrdiff_t i = 0; i < run; i++)
                ((fdsp_real *)out)[i] = fdsp_reduced(
                    ((fdsp_real *)out)[i] + bilinear_real_of(sums[i]), real_modulus, reciprocal);
        residues += run;
        out += run;
    }
}
FDSP_KERNEL(bilinear_recombine,
            (const bilinear_basis *basis, const fdsp_real *residues, ptrdiff_t step, uint64_t *out,
             ptrdiff_t count, int is_word),
            (basis, residues, step, out, count, is_word))

#endif
