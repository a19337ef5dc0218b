"""A matrix of packed series (see packed.h), held as N + L R^T plus a few dense steps.

It has `size` rows and `blocks` parts side by side, each padded to `span` columns. The steps of
single entries wait in a bank of L and R until they are folded into N. While a full bank is folded
a few rows at a time, the next steps go to a second one. A dense step is the product of any column
and any row. It waits only while N is borrowed from another matrix, which must not change.
"""

cimport cython
from libc.stdint cimport int16_t, int32_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport free, malloc, realloc
from libc.string cimport memcpy, memset

from fdsp._core.runtime.cpu cimport prefetch, simd_level
from fdsp._core.runtime.interrupts cimport Pace, new_pace, pace_check
from fdsp._core.linalg.packed cimport (
    PANEL, STRIP, TABLE_WORDS, fdsp_add_multiple, fdsp_add_picked_rows, fdsp_factor,
    fdsp_make_plan, fdsp_packed_orders, fdsp_plan_room, fdsp_run_plans, fdsp_term,
    fdsp_waiting_word
)

import numpy as np

STRIP_WIDTH = STRIP

cdef enum:
    ROWS_AT_ONCE = 128  # rows of a fold that share one pass over R


cdef fdsp_factor as_factor(arrays) except *:
    cdef int16_t[:, :, ::1] strips = arrays[0]
    cdef int16_t[:, ::1] nodes = arrays[1]
    cdef int32_t[::1] largest = arrays[2]
    return fdsp_factor(&strips[0, 0, 0], &nodes[0, 0], &largest[0], strips.shape[1], nodes.shape[1])


@cython.final
cdef class Bank:
    """Room for waiting steps. `left` and `right` are the arrays of an `fdsp_factor` each."""

    def __cinit__(self, left, right):
        cdef int16_t[::1] evens = np.tile(np.array([-1, 0], np.int16), left[0].shape[1] // 2)
        self.left, self.right = as_factor(left), as_factor(right)
        self.evens, self.arrays = &evens[0], (left, right, evens)

    def twin(self):
        """Return an empty bank in the same arrays, for a matrix that fills only one at a time."""
        return Bank(self.arrays[0], self.arrays[1])


cdef Multiples as_multiples(arrays) except *:
    cdef const uint64_t[:, ::1] series = arrays[0], words = arrays[1]
    cdef const uint16_t[:, ::1] lows = arrays[2]
    return Multiples(&series[0, 0], &words[0, 0], &lows[0, 0], series.shape[1])


cdef void add_scaled(
    uint64_t *words, uint16_t *lows, const Multiples *scalars, Py_ssize_t node,
    const Multiples *vector, Py_ssize_t start, Py_ssize_t count
) noexcept nogil:
    """Add the series ``scalars[node]`` times `count` entries of `vector` from `start` on."""
    cdef Py_ssize_t power, at
    cdef uint64_t scalar
    for power in range(4):
        scalar, at = scalars.series[power * scalars.count + node], power * vector.count + start
        if scalar:
            fdsp_add_multiple(
                simd_level, words, lows, scalar, vector.words + at,
                vector.lows + at if power < 2 else NULL, count
            )


cdef class PackedMatrix:
    """N is `words` and `lows`. Coefficients from `planes` on are not kept right."""

    def __init__(
        self, uint64_t[:, ::1] words not None, uint16_t[:, ::1] lows not None,
        Bank growing not None, Bank folding not None, Py_ssize_t blocks, int planes, int shift
    ):
        self.size, self.blocks, self.planes, self.shift = len(words), blocks, planes, shift
        self.span = (self.size + STRIP - 1) // STRIP * STRIP
        self.growing, self.folding, self.step_arrays = growing, folding, []
        self.arrays = words.base, lows.base
        self.words, self.words_stride = &words[0, 0], words.shape[1]
        self.lows, self.lows_stride = &lows[0, 0], lows.shape[1]

    def __dealloc__(self):
        free(self.steps)

    def swap_banks(self):
        """Let the growing bank be the folding one. That must be empty."""
        self.growing, self.folding = self.folding, self.growing

    # Reading. A `plan` has room for a bank's capacity.

    cdef void read_row(
        self, Py_ssize_t row, Py_ssize_t start, Py_ssize_t count, uint64_t *words, uint16_t *lows,
        fdsp_term *plan
    ) noexcept nogil:
        """Write whole strips of a row."""
        cdef Py_ssize_t i
        memcpy(words, self.words + row * self.words_stride + start, 8 * count)
        memcpy(lows, self.lows + row * self.lows_stride + start, 2 * count)
        add_waiting(
            self, words, &self.growing.left, row, &self.growing.right, self.growing.rank, start,
            count, plan
        )
        add_waiting(
            self, words, &self.folding.left, row, &self.folding.right, self.folding.rank, start,
            count, plan
        )
        for i in range(self.step_count):
            add_scaled(words, lows, &self.steps[i].u, row, &self.steps[i].v, start, count)

    cdef void read_column(
        self, Py_ssize_t column, uint64_t *words, uint16_t *lows, fdsp_term *plan
    ) noexcept nogil:
        """Write a column, and zeros up to `span`."""
        cdef Py_ssize_t size = self.size, span = self.span, i
        cdef Py_ssize_t words_stride = self.words_stride, lows_stride = self.lows_stride
        cdef const uint64_t *kept_words = self.words + column
        cdef const uint16_t *kept_lows = self.lows + column
        for i in range(size):
            words[i], lows[i] = kept_words[i * words_stride], kept_lows[i * lows_stride]
        for i in range(size, span):
            words[i] = lows[i] = 0
        add_waiting(
            self, words, &self.growing.right, column, &self.growing.left, self.growing.rank, 0,
            span, plan
        )
        add_waiting(
            self, words, &self.folding.right, column, &self.folding.left, self.folding.rank, 0,
            span, plan
        )
        for i in range(self.step_count):
            add_scaled(words, lows, &self.steps[i].v, column, &self.steps[i].u, 0, span)

    cdef void expect(self, Py_ssize_t row, Py_ssize_t column, bint with_word) noexcept nogil:
        """Start loading what `read_cell` reads first."""
        cdef const fdsp_factor *left = &self.growing.left
        cdef const fdsp_factor *right = &self.growing.right
        cdef Py_ssize_t slot
        prefetch(self.lows + row * self.lows_stride + column)
        if with_word:
            prefetch(self.words + row * self.words_stride + column)
            for slot in range(0, min(2 * self.growing.rank, 256), 32):
                prefetch(left.nodes + row * left.stride + slot)
                prefetch(right.nodes + column * right.stride + slot)

    cdef uint16_t read_cell(self, Py_ssize_t row, Py_ssize_t column, uint64_t *word) noexcept nogil:
        """Return the low part of an entry, and write the other to `word` unless that is NULL."""
        cdef uint16_t low = self.lows[row * self.lows_stride + column]
        cdef uint64_t total = 0, scalar
        cdef Py_ssize_t i, power
        cdef const Multiples *u
        cdef const Multiples *v
        if word:
            total = self.words[row * self.words_stride + column]
            total += waiting_word(self.growing, row, column, self.shift)
            total += waiting_word(self.folding, row, column, self.shift)
        for i in range(self.step_count):
            u, v = &self.steps[i].u, &self.steps[i].v
            for power in range(4):
                scalar = u.series[power * u.count + row]
                if scalar:
                    total += scalar * v.words[power * v.count + column]
                    if power < 2:
                        low += <uint16_t>scalar * <uint32_t>v.lows[power * v.count + column]
        if word:
            word[0] = total
        return low

    def new_plans(self, Py_ssize_t count):
        """Return scratch for so many plans."""
        return np.empty((count, fdsp_plan_room(self.growing.left.slots // 2)), np.uint32)

    def combine_lines(self, bint is_column, const int32_t[::1] lines, const uint64_t[:, :] scalars):
        """Return the sum of ``scalars[:, i]`` times column or row ``lines[i]``, unpacked."""
        cdef Py_ssize_t count = self.span * (1 if is_column else self.blocks), i, j, power, degree
        cdef uint64_t[:, ::1] total = np.zeros((4, count), np.uint64)
        cdef uint64_t[:, ::1] series = np.empty((4, count), np.uint64)
        cdef uint16_t[::1] lows = np.empty(count, np.uint16)
        cdef uint32_t[:, ::1] plan = self.new_plans(1)
        cdef uint64_t *words = &series[3, 0]
        cdef int shift = self.shift
        cdef Pace pace = new_pace()
        with nogil:
            for i in range(lines.shape[0]):
                if is_column:
                    self.read_column(lines[i], words, &lows[0], <fdsp_term *>&plan[0, 0])
                else:
                    self.read_row(lines[i], 0, count, words, &lows[0], <fdsp_term *>&plan[0, 0])
                for j in range(count):
                    series[0, j], series[1, j] = lows[j] & 1, lows[j] >> 1
                    series[2, j], words[j] = words[j] & ((1ULL << shift) - 1), words[j] >> shift
                for power in range(4):
                    for degree in range(power, 4 if scalars[power, i] else 0):
                        fdsp_add_multiple(
                            simd_level, &total[degree, 0], NULL, scalars[power, i],
                            &series[degree - power, 0], NULL, count
                        )
                pace_check(&pace, count)
        return total.base

    def row_orders(self, const int32_t[::1] rows, Py_ssize_t first_block):
        """Return the orders in these rows, by row, part from `first_block` on, and column.

        Several threads may call it at once.
        """
        cdef Py_ssize_t parts = self.blocks - first_block, span = self.span, i, part
        cdef uint8_t[:, :, ::1] orders = np.empty((rows.shape[0], parts, self.size), np.uint8)
        cdef Py_ssize_t count = parts * span, room = fdsp_plan_room(self.growing.left.slots // 2)
        cdef uint64_t *words = <uint64_t *>malloc(10 * count + room * sizeof(fdsp_term))
        if not words:
            raise MemoryError
        cdef uint16_t *lows = <uint16_t *>(words + count)
        with nogil:
            for i in range(rows.shape[0]):
                self.read_row(
                    rows[i], first_block * span, count, words, lows, <fdsp_term *>(lows + count)
                )
                for part in range(parts):
                    fdsp_packed_orders(
                        simd_level, &orders[i, part, 0], &words[part * span], &lows[part * span],
                        self.size, self.shift, self.planes
                    )
            free(words)
        return orders.base

    # Writing. Threads may share the rows.

    def fold_rows(self, Py_ssize_t start, Py_ssize_t stop, bint erase):
        """Add these rows of the folding bank to N, and with `erase` take them out of the bank."""
        cdef uint32_t[:, ::1] room = self.new_plans(ROWS_AT_ONCE)
        cdef uint64_t *lines[ROWS_AT_ONCE]
        cdef const fdsp_term *plans[ROWS_AT_ONCE]
        cdef const fdsp_factor *left = &self.folding.left
        cdef Py_ssize_t rank = self.folding.rank, count = 0, row, slot
        with nogil:
            for row in range(start, stop):
                lines[count] = self.words + row * self.words_stride
                plans[count] = <fdsp_term *>&room[count, 0]
                count += fdsp_make_plan(
                    <fdsp_term *>plans[count], left.nodes + row * left.stride, &self.folding.right,
                    rank, self.planes > 3
                )
                if count == ROWS_AT_ONCE or row == stop - 1:
                    fdsp_run_plans(
                        simd_level, lines, plans, count, &self.folding.right, 0,
                        self.blocks * self.span // STRIP, self.shift
                    )
                    count = 0
                if erase:
                    memset(left.nodes + row * left.stride, 0, 4 * rank)
                    for slot in range(2 * rank):
                        left.strips[(row // STRIP * left.slots + slot) * STRIP + row % STRIP] = 0

    def push_step(self, u, v):
        """Let a dense step wait. `u` and `v` are the arrays of a `Multiples` each."""
        cdef DenseStep step = DenseStep(as_multiples(u), as_multiples(v))
        cdef void *steps = realloc(self.steps, (self.step_count + 1) * sizeof(DenseStep))
        if not steps:
            raise MemoryError
        self.steps = <DenseStep *>steps
        self.step_arrays.append((u, v))
        self.steps[self.step_count] = step
        self.step_count += 1

    def apply_steps(self, Py_ssize_t start, Py_ssize_t stop):
        """Add these rows of the dense steps to N."""
        cdef Py_ssize_t row, i
        with nogil:
            for row in range(start, stop):
                for i in range(self.step_count):
                    add_scaled(
                        self.words + row * self.words_stride, self.lows + row * self.lows_stride,
                        &self.steps[i].u, row, &self.steps[i].v, 0, self.blocks * self.span
                    )

    def drop_steps(self):
        """Forget the dense steps, once N has them."""
        self.step_count, self.step_arrays = 0, []


cdef inline void add_waiting(
    PackedMatrix matrix, uint64_t *words, const fdsp_factor *scalars, Py_ssize_t node,
    const fdsp_factor *vectors, Py_ssize_t rank, Py_ssize_t start, Py_ssize_t count, fdsp_term *plan
) noexcept nogil:
    cdef const fdsp_term *planned = plan
    if rank and fdsp_make_plan(
        plan, scalars.nodes + node * scalars.stride, vectors, rank, matrix.planes > 3
    ):
        fdsp_run_plans(
            simd_level, &words, &planned, 1, vectors, start // STRIP, count // STRIP, matrix.shift
        )


cdef inline uint64_t waiting_word(
    Bank bank, Py_ssize_t row, Py_ssize_t column, int shift
) noexcept nogil:
    if not bank.rank:
        return 0
    return fdsp_waiting_word(
        simd_level, bank.left.nodes + row * bank.left.stride,
        bank.right.nodes + column * bank.right.stride, bank.evens, 2 * bank.rank, shift
    )


def add_picked_rows(
    uint64_t[:, ::1] out, const uint64_t[:, ::1] bits, const uint64_t[:, ::1] dense
):
    """Add a matrix of bits, laid out [word][row], times `dense` to `out`.

    `dense` has 64 rows for each word, and like `out` a multiple of 16 columns. A word
    may hold several narrower integers, if no sum overflows one.
    """
    cdef Py_ssize_t rows = bits.shape[1], row, first = 0
    cdef uint64_t[::1] tables = np.empty(TABLE_WORDS + 8, np.uint64)
    cdef uint64_t[:, ::1] panel = np.empty((dense.shape[0], PANEL), np.uint64)
    cdef uint64_t[:, ::1] sums = np.empty((rows, PANEL), np.uint64)
    cdef uint64_t *aligned = <uint64_t *>((<size_t>&tables[0] + 63) // 64 * 64)
    with nogil:
        while first < dense.shape[1]:
            for row in range(dense.shape[0]):
                memcpy(&panel[row, 0], &dense[row, first], 8 * PANEL)
            for row in range(rows):
                memcpy(&sums[row, 0], &out[row, first], 8 * PANEL)
            fdsp_add_picked_rows(
                simd_level, &sums[0, 0], &bits[0, 0], &panel[0, 0], rows, bits.shape[0], aligned
            )
            for row in range(rows):
                memcpy(&out[row, first], &sums[row, 0], 8 * PANEL)
            first += PANEL
