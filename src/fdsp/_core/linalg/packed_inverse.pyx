"""The rank-one step of one arc on packed series, and the set Y that goes with them.

The matrix holds the prefixes P_i of `fdsp.linalg.resolvent`. Its last part, from the column `main`
on, is W = (Z - I) / X. Adding d to the entry (a, b) of A adds u v^T to it, where

    u = Z[:, a] d / (1 - X d Z[b, a])    and    v = e_b + X P[b, :].

u is d times a column of the new Z, so both vectors are within the bounds of packed.h. Their only
constant terms are at a and b. Row a and column b of N take their share at once, and the rest waits.
"""

from libc.stdint cimport int16_t, int32_t, uint8_t, uint16_t, uint32_t, uint64_t

from fdsp._core.runtime.cpu cimport prefetch, simd_level
from fdsp._core.linalg.cell_set cimport CellSet, WatchedLine
from fdsp._core.linalg.packed cimport (
    fdsp_add_multiple, fdsp_add_step, fdsp_append, fdsp_order, fdsp_pack_step, fdsp_packed_orders,
    fdsp_raise, fdsp_step_word, fdsp_term, fdsp_vector
)
from fdsp._core.linalg.packed_matrix cimport DenseStep, PackedMatrix, add_scaled

import numpy as np

cdef enum:
    CELLS_AHEAD = 8     # cells whose cache misses may overlap
    LINES_AHEAD = 8     # likewise for lines of single cells, each a block of its own
    SHORT_LINE = 32     # cells that are scanned in the time of the cache miss that finds one


cdef fdsp_vector new_vector(Py_ssize_t count, list owner) except *:
    cdef uint64_t[::1] words = np.zeros(count, np.uint64)
    cdef int16_t[:, ::1] rest = np.zeros((3, count), np.int16)
    owner += [words, rest]
    return fdsp_vector(&words[0], <uint16_t *>&rest[0, 0], &rest[1, 0], &rest[2, 0])


cdef class PackedInverse(PackedMatrix):
    """As `PackedMatrix`, with the rows of A in blocks of `block_size`."""

    def __init__(self, words, lows, growing, folding, Py_ssize_t block_size, int planes, int shift):
        blocks = (len(words) + block_size - 1) // block_size
        super().__init__(words, lows, growing, folding, blocks, planes, shift)
        self.block_size, self.main = block_size, (self.blocks - 1) * self.span
        self.watched = CellSet(self.size, 1, True)
        cdef uint32_t[:, ::1] plan = self.new_plans(1)
        self.plan, self.scratch_arrays = <fdsp_term *>&plan[0, 0], [plan]
        self.u = new_vector(self.span, self.scratch_arrays)
        self.v = new_vector(self.main + self.span, self.scratch_arrays)
        self.scratch = new_vector(self.main + self.span, self.scratch_arrays)

    def step_arc(self, int32_t tail, int32_t head, int old, int new):
        """Change the weight of an arc, where 0 is none. The growing bank must have room.

        Return the operations that it took, beside reading a row and a column.
        """
        cdef uint32_t d[5]
        cdef Py_ssize_t slot = 2 * self.growing.rank, operations = 3 * self.size + self.main
        d[:] = [0, 0, 0, 0, 0]
        d[new] += 1
        d[old] -= 1
        with nogil:
            make_u(self, tail, head, d + 1)
            make_v(self, head)
            add_constant_parts(self, tail, head, <int32_t>d[1])
            if self.watched.used:
                operations += advance_watched(self, tail, head, <int32_t>d[1])
            if self.planes > 2:
                fdsp_append(simd_level, &self.growing.left, &self.u, slot, self.span)
                fdsp_append(simd_level, &self.growing.right, &self.v, slot, self.main + self.span)
                self.growing.rank += 1
        return operations

    def advance_by_last_step(self, Py_ssize_t start, Py_ssize_t stop):
        """Add the last dense step to the watched lines of these nodes."""
        cdef const DenseStep *step = &self.steps[self.step_count - 1]
        cdef Py_ssize_t main = self.main, node, i
        cdef WatchedLine *line
        with nogil:
            for node in range(start, stop):
                line = &self.watched.rows[node]
                if line.count:
                    add_scaled(line.values, line.lows, &step.u, node, &step.v, main, line.count)
                    refresh(self, line)
                line = &self.watched.columns[node]
                if line.count:
                    add_scaled(line.values, line.lows, &step.v, main + node, &step.u, 0, line.count)
                    refresh(self, line)
                line = &self.watched.cells[node]
                for i in range(line.count):
                    add_scaled(
                        line.values + i, line.lows + i, &step.u, node, &step.v, main + line.ends[i],
                        1
                    )
                refresh(self, line)

    def add_line(self, bint is_column, int32_t node):
        """Watch a whole row or column of W."""
        cdef WatchedLine *line = self.watched.open_line(is_column, node, self.span)
        with nogil:
            if is_column:
                self.read_column(self.main + node, line.values, line.lows, self.plan)
            else:
                self.read_row(node, self.main, self.span, line.values, line.lows, self.plan)
            refresh(self, line)

    def add_cells(self, const int32_t[::1] rows, const int32_t[::1] columns):
        """Watch single cells of W. Repeats are harmless."""
        cdef Py_ssize_t i, slot
        cdef WatchedLine *line
        with nogil:
            for i in range(rows.shape[0]):
                if i + CELLS_AHEAD < rows.shape[0]:
                    self.expect(rows[i + CELLS_AHEAD], self.main + columns[i + CELLS_AHEAD], True)
                slot = self.watched.open_cell(rows[i], columns[i])
                line = &self.watched.cells[rows[i]]
                line.lows[slot] = self.read_cell(
                    rows[i], self.main + columns[i], line.values + slot
                )
                add_to_cell(self, line, slot, 0, 0)

    cdef void read_series(
        self, int32_t row, int32_t column, uint64_t *series, int planes
    ) noexcept nogil:
        """Write four coefficients of an entry of W, of which the first `planes` are right."""
        cdef Py_ssize_t slot
        cdef const WatchedLine *line = self.watched.locate(row, column, &slot)
        cdef uint64_t word = 0
        cdef uint16_t low
        if line:
            word, low = line.values[slot], line.lows[slot]
        else:
            low = self.read_cell(row, self.main + column, &word if planes > 2 else NULL)
        series[0], series[1] = low & 1, low >> 1
        series[2], series[3] = word & ((1ULL << self.shift) - 1), word >> self.shift

    def counts(self, const int32_t[::1] rows, const int32_t[::1] columns):
        """Return entries of W, shaped (planes, pairs)."""
        cdef uint64_t[:, ::1] series = np.empty((rows.shape[0], 4), np.uint64)
        cdef Py_ssize_t i
        with nogil:
            for i in range(rows.shape[0]):
                if i + CELLS_AHEAD < rows.shape[0]:
                    self.expect(rows[i + CELLS_AHEAD], self.main + columns[i + CELLS_AHEAD], True)
                self.read_series(rows[i], columns[i], &series[i, 0], self.planes)
        return series.base.view(np.int64).T[:self.planes]

    def prefix_orders(
        self, const int32_t[::1] rows, const int32_t[::1] blocks, const int32_t[::1] columns
    ):
        """Return the orders of entries of the prefixes."""
        cdef uint8_t[::1] orders = np.empty(rows.shape[0], np.uint8)
        cdef Py_ssize_t i
        cdef uint64_t word
        cdef uint16_t low
        with nogil:
            for i in range(rows.shape[0]):
                low = self.read_cell(rows[i], blocks[i] * self.span + columns[i], &word)
                orders[i] = fdsp_order(word, low, self.shift, self.planes)
        return orders.base


cdef inline void refresh(PackedInverse self, WatchedLine *line) noexcept nogil:
    fdsp_packed_orders(
        simd_level, line.orders, line.values, line.lows, line.count, self.shift, self.planes
    )


cdef inline void add_to_cell(
    PackedInverse self, WatchedLine *line, Py_ssize_t slot, uint64_t word, uint16_t low
) noexcept nogil:
    line.values[slot] += word
    line.lows[slot] += low
    line.orders[slot] = fdsp_order(line.values[slot], line.lows[slot], self.shift, self.planes)


cdef void make_u(PackedInverse self, int32_t a, int32_t b, const uint32_t *d) noexcept nogil:
    """Fill `u`, without its constant term. Signed values are taken modulo 2^32."""
    cdef const WatchedLine *kept = &self.watched.columns[a]
    cdef uint64_t *words = kept.values if kept.count else self.scratch.words
    cdef uint16_t *lows = kept.lows if kept.count else self.scratch.lows
    if not kept.count:
        self.read_column(self.main + a, words, lows, self.plan)
    cdef uint32_t z[3]
    cdef uint32_t dz[3]
    cdef uint32_t f[4]
    cdef int i, j
    z[:] = [a == b, lows[b] & 1, lows[b] >> 1]
    for i in range(3):
        dz[i] = 0
        for j in range(i + 1):
            dz[i] += d[j] * z[i - j]
    for i in range(4):  # f = d + X d Z[b, a] f
        f[i] = d[i]
        for j in range(i):
            f[i] += dz[j] * f[i - 1 - j]
    cdef fdsp_vector *u = &self.u
    fdsp_raise(
        simd_level, u.words, u.lows, u.first, u.second, words, lows, self.size, f, self.shift
    )
    u.first[a] += <int16_t>f[1]
    u.second[a] += <int16_t>f[2]
    u.lows[a] += <uint16_t>(2 * f[1])
    u.words[a] += <uint64_t><int32_t>f[2] + (<uint64_t><int32_t>f[3] << self.shift)


cdef void make_v(PackedInverse self, int32_t b) noexcept nogil:
    """Fill `v`, without its constant terms."""
    cdef const WatchedLine *kept = &self.watched.rows[b]
    cdef bint use_kept = kept.count and not self.main
    cdef uint64_t *words = kept.values if use_kept else self.scratch.words
    cdef uint16_t *lows = kept.lows if use_kept else self.scratch.lows
    cdef Py_ssize_t count = self.main + self.span
    if not use_kept:
        self.read_row(b, 0, count, words, lows, self.plan)
    cdef uint32_t one[3]
    one[:] = [1, 0, 0]
    cdef fdsp_vector *v = &self.v
    fdsp_raise(simd_level, v.words, v.lows, v.first, v.second, words, lows, count, one, self.shift)


cdef void add_constant_parts(PackedInverse self, int32_t a, int32_t b, int sign) noexcept nogil:
    """Add `sign` times v to row a of N, and u to column b of each prefix that has row a of A."""
    cdef Py_ssize_t words_stride = self.words_stride, lows_stride = self.lows_stride
    cdef Py_ssize_t block, row, i, size = self.size, dense_count = 0, low_count = 0
    cdef const fdsp_vector *u = &self.u
    cdef uint64_t *words
    cdef uint16_t *lows
    if sign:
        fdsp_add_multiple(
            simd_level, self.words + a * words_stride, self.lows + a * lows_stride, <uint64_t>sign,
            self.v.words, self.v.lows, self.main + self.span
        )
    # Each entry is a cache miss. Listing the rows first leaves no branch between the misses.
    cdef uint16_t *dense_rows = <uint16_t *>self.scratch.first
    cdef uint16_t *low_rows = <uint16_t *>self.scratch.second
    for row in range(size):
        dense_rows[dense_count] = low_rows[low_count] = <uint16_t>row
        dense_count += u.words[row] != 0
        low_count += u.lows[row] != 0
    for block in range(a // self.block_size, self.blocks):
        words, lows = self.words + block * self.span + b, self.lows + block * self.span + b
        for i in range(dense_count):
            words[dense_rows[i] * words_stride] += u.words[dense_rows[i]]
        for i in range(low_count):
            lows[low_rows[i] * lows_stride] += u.lows[low_rows[i]]
        lows[a * lows_stride] += <uint16_t>sign


cdef Py_ssize_t advance_watched(PackedInverse self, int32_t a, int32_t b, int sign) noexcept nogil:
    """Add the step to Y, and return the operations that it took."""
    cdef Py_ssize_t main = self.main, node, slot, lines, cells = 0
    cdef fdsp_vector v = fdsp_vector(
        self.v.words + main, self.v.lows + main, self.v.first + main, self.v.second + main
    )
    cdef WatchedLine *line
    lines = advance_lines(self, self.watched.rows, &self.u, a, sign, &v, b, 1)
    lines += advance_lines(self, self.watched.columns, &v, b, 1, &self.u, a, sign)
    for node in range(self.size):
        line = &self.watched.cells[node]
        if not line.count:
            continue
        if node + LINES_AHEAD < self.size and self.u.words[node + LINES_AHEAD]:
            prefetch(line[LINES_AHEAD].values)
            prefetch(line[LINES_AHEAD].ends)
        if node == a:
            for slot in range(line.count):
                line.values[slot] += <uint64_t>sign * v.words[line.ends[slot]]
                line.lows[slot] += <uint16_t>(
                    sign * (v.lows[line.ends[slot]] + (line.ends[slot] == b))
                )
        if node == a or self.u.first[node] or self.u.second[node]:
            advance_cells(self, line, node, &v, b)
            cells += line.count
        elif self.u.words[node] and line.count <= SHORT_LINE:
            for slot in range(line.count):
                if line.ends[slot] == b:
                    add_to_cell(self, line, slot, self.u.words[node], 0)
        elif self.u.words[node]:
            slot = self.watched.find(<int32_t>node, b)
            if slot >= 0:
                add_to_cell(self, line, slot, self.u.words[node], 0)
    return self.size + cells + lines * self.size // 8


cdef inline void advance_cells(
    PackedInverse self, WatchedLine *line, Py_ssize_t row, const fdsp_vector *v, int32_t b
) noexcept nogil:
    cdef int16_t a1 = self.u.first[row], a2 = self.u.second[row]
    cdef Py_ssize_t slot, end
    cdef uint64_t word
    for slot in range(line.count):
        end = line.ends[slot]
        word = fdsp_step_word(a1, a2, v.first[end], v.second[end], self.shift)
        if end == b:
            add_to_cell(self, line, slot, word + self.u.words[row], self.u.lows[row])
        else:
            add_to_cell(self, line, slot, word, 0)


cdef Py_ssize_t advance_lines(
    PackedInverse self, WatchedLine *lines, const fdsp_vector *across, int32_t own, int own_sign,
    const fdsp_vector *along, int32_t other, int other_sign
) noexcept nogil:
    """Advance whole lines. The constant terms of `across` and `along` are at `own` and `other`.

    Away from `other`, the first coefficients of `along` are 0 or `other_sign`. Return the
    number of lines that took a whole pass.
    """
    cdef Py_ssize_t node, passes = 0
    cdef WatchedLine *line
    cdef uint64_t *step = NULL
    cdef int16_t a1, a2
    cdef bint stale
    for node in range(self.size):
        line = &lines[node]
        if not line.count:
            continue
        if not step:
            step = self.scratch.words
            fdsp_pack_step(simd_level, step, along.first, along.second, self.size, self.shift)
            step[other] = 0
        a1, a2 = across.first[node], across.second[node]
        passes += (a1 | a2) != 0
        stale = (a1 or a2) and self.planes > 2 and fdsp_add_step(
            simd_level, line.values, a1, a2 * other_sign, step, line.count, self.shift
        )
        if node == own and own_sign:
            stale = True
            line.lows[other] += <uint16_t>(own_sign * other_sign)
            fdsp_add_multiple(
                simd_level, line.values, line.lows, <uint64_t>own_sign, along.words, along.lows,
                line.count
            )
        add_to_cell(
            self, line, other,
            <uint64_t>other_sign * across.words[node]
            + fdsp_step_word(a1, a2, along.first[other], along.second[other], self.shift),
            <uint16_t>(other_sign * across.lows[node])
        )
        if stale:
            refresh(self, line)
    return passes
