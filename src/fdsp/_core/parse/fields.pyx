"""Split a block of rows into fields, and read whole columns, with no Python code for any row.

`split_block` notes where each field begins and ends. It takes only text that can be read one way:
the expected number of fields, no comment, no control code, and quotes only around a whole field.
Each reader of a column likewise gives None at the first value that is not plain. The general
reader then takes the block line by line, and names the fault if there is one.

Every block ends in a line feed, at which every inner loop stops; none needs a bounds check.
"""

cimport cython
from cpython.unicode cimport PyUnicode_AsUTF8AndSize, PyUnicode_DecodeUTF8
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libc.string cimport memcmp, memcpy

from fdsp._core.parse.digits cimport is_digit, read_integer, read_weight

import numpy as np


cdef struct Slot:
    uint64_t word  # the text itself if it fits, so that most searches touch nothing else; or a hash
    uint32_t size
    int32_t code  # counted from 1; 0 in an empty slot

cdef bytes DATE = b"0000-00-00T00:00:00"

# Python draws the hash of a string anew in each process, so no file can aim at collisions.
cdef uint64_t SEED = <uint64_t><int64_t>hash("fdsp")


cdef inline uint64_t mix(uint64_t x) noexcept:
    x = (x ^ (x >> 32)) * 0x9E3779B97F4A7C15ULL
    x = (x ^ (x >> 29)) * 0xBF58476D1CE4E5B9ULL
    return x ^ (x >> 32)


cdef inline uint64_t word_of(const char* text, Py_ssize_t size) noexcept:
    cdef uint64_t word = 0, part
    cdef Py_ssize_t i
    if size <= 8:
        for i in range(size):
            word = word << 8 | <unsigned char>text[i]
        return word
    word = SEED
    for i in range(0, size - 8, 8):
        memcpy(&part, text + i, 8)
        word = mix(word ^ part)
    memcpy(&part, text + size - 8, 8)
    return mix(word ^ part)


@cython.final
cdef class Words:
    """Numbers different texts in the order of their first appearance, by linear probing."""

    cdef readonly list texts
    cdef object memory
    cdef Slot* slots
    cdef uint64_t mask

    def __cinit__(self):
        self.texts = []
        self.resize(16)

    cdef int resize(self, uint64_t capacity) except -1:
        memory = np.zeros(2 * capacity, np.uint64)
        cdef uint64_t[::1] view = memory
        cdef Slot* slots = <Slot*>&view[0]
        cdef uint64_t i, place
        for i in range(self.mask + 1 if self.slots else 0):
            if self.slots[i].code:
                place = mix(self.slots[i].word ^ SEED) & (capacity - 1)
                while slots[place].code:
                    place = (place + 1) & (capacity - 1)
                slots[place] = self.slots[i]
        self.memory, self.slots, self.mask = memory, slots, capacity - 1
        return 0

    cdef inline int32_t code(self, const char* text, Py_ssize_t size) except -1:
        cdef uint64_t word = word_of(text, size), place = mix(word ^ SEED) & self.mask
        cdef Slot* slot = &self.slots[place]
        cdef Py_ssize_t count
        while slot.code:
            if slot.word == word and slot.size == size and (
                size <= 8
                or not memcmp(PyUnicode_AsUTF8AndSize(self.texts[slot.code - 1], NULL), text, size)
            ):
                return slot.code - 1
            place = (place + 1) & self.mask
            slot = &self.slots[place]
        count = len(self.texts)
        if count == 0x7FFFFFFE:
            raise MemoryError("there are more labels than a graph can have")
        self.texts.append(PyUnicode_DecodeUTF8(text, size, NULL))
        slot[0] = Slot(word, <uint32_t>size, <int32_t>count + 1)
        if <uint64_t>count > self.mask // 2:
            self.resize(2 * self.mask + 2)
        return <int32_t>count

    def codes(self, list texts not None):
        """Return the number of each text, as an int32 array."""
        codes = np.empty(len(texts), np.int32)
        cdef int32_t[::1] view = codes
        cdef Py_ssize_t i, size
        cdef const char* start
        for i in range(view.shape[0]):
            text = texts[i]
            start = PyUnicode_AsUTF8AndSize(text, &size)
            view[i] = self.code(start, size)
        return codes


@cython.final
cdef class Fields:
    """The rows of a block. `lines` has the line of each, counted from 0."""

    cdef bytes block
    cdef const char* text
    cdef int32_t[:, :, ::1] spans  # row, column, then start and size
    cdef Py_ssize_t rows
    cdef readonly object lines

    cdef inline const char* at(self, Py_ssize_t row, Py_ssize_t column) noexcept:
        return self.text + self.spans[row, column, 0]

    cdef inline Py_ssize_t size(self, Py_ssize_t row, Py_ssize_t column) noexcept:
        return self.spans[row, column, 1]

    cdef int check(self, Py_ssize_t column) except -1:
        if self.block is None or not 0 <= column < self.spans.shape[1]:
            raise IndexError(f"there is no column {column}")
        return 0

    def integers(self, Py_ssize_t column):
        """Return a column of integers written as `str` writes them, or None."""
        self.check(column)
        values = np.empty(self.rows, np.int64)
        cdef int64_t[::1] view = values
        cdef Py_ssize_t row
        cdef const char* start
        for row in range(self.rows):
            start = self.at(row, column)
            if read_integer(start, &view[row]) != start + self.size(row, column):
                return None
        return values

    def numbers(self, Py_ssize_t column, bint negative=False):
        """Return a column of finite numbers, with NaN for an empty field, or None."""
        self.check(column)
        values = np.full(self.rows, np.nan)
        cdef double[::1] view = values
        cdef Py_ssize_t row
        cdef const char* start
        cdef bint minus
        for row in range(self.rows):
            if self.size(row, column):
                start = self.at(row, column)
                minus = negative and start[0] == c'-'
                if read_weight(start + minus, &view[row]) != start + self.size(row, column):
                    return None
                if minus:
                    view[row] = 0.0 - view[row]
        return values

    def dates(self, Py_ssize_t column, bint zoned):
        """Return Unix seconds for ``2024-01-31[T09:30[:00]]``, with a Z if `zoned`; or None."""
        self.check(column)
        texts = np.zeros((self.rows, len(DATE)), np.uint8)
        cdef unsigned char[:, ::1] view = texts
        cdef Py_ssize_t row, size, i
        cdef const char* start
        cdef const char* shape = DATE
        for row in range(self.rows):
            start, size = self.at(row, column), self.size(row, column) - zoned
            if size not in (10, 16, 19) or (zoned and (size == 10 or start[size] != c'Z')):
                return None
            for i in range(size):  # NumPy would take other spellings too
                view[row, i] = c'T' if start[i] == c' ' else start[i]
                if shape[i] != (c'0' if is_digit(start[i]) else view[row, i]):
                    return None
        try:
            moments = texts.view(f"S{len(DATE)}").ravel().astype("datetime64[s]")
        except ValueError:
            return None
        return None if (moments < np.datetime64("0001")).any() else moments.astype(np.float64)

    def codes(self, tuple columns not None, Words words not None):
        """Return the number in `words` of each field of `columns`, shaped (rows, columns)."""
        cdef Py_ssize_t[::1] chosen = np.array(columns, np.intp)
        cdef Py_ssize_t row, i
        for i in range(chosen.shape[0]):
            self.check(chosen[i])
        codes = np.empty((self.rows, chosen.shape[0]), np.int32)
        cdef int32_t[:, ::1] view = codes
        for row in range(self.rows):
            for i in range(chosen.shape[0]):
                view[row, i] = words.code(self.at(row, chosen[i]), self.size(row, chosen[i]))
        return codes

    def are_labels(self, Py_ssize_t column, list avoided not None, bint fractions):
        """Say whether no field needs a closer look.

        One does if it is empty, begins with ``#`` or ``'``, is among the lower-case bytes `avoided`
        in any letter case, or, unless `fractions`, may be an integer written as a float.
        """
        self.check(column)
        cdef uint64_t[256] sizes  # by first letter, a bit for the size of each avoided word
        cdef Py_ssize_t row, size, i
        cdef const char* start
        cdef bytes word
        for i in range(256):
            sizes[i] = 0
        for word in avoided:
            if word:
                sizes[<unsigned char>word[0] | 32] |= 1ULL << (len(word) & 63)
        for row in range(self.rows):
            start, size = self.at(row, column), self.size(row, column)
            if not size or start[0] in b"#'":
                return False
            if sizes[<unsigned char>start[0] | 32] >> (size & 63) & 1:
                if start[:size].lower() in avoided:
                    return False
            if not fractions and (is_digit(start[0]) or start[0] == c'-'):
                for i in range(size):
                    if start[i] in b".+":
                        return False
        return True


cdef inline bint is_text(char c) noexcept:
    return <unsigned char>c >= c' ' and c != c'"'


def split_block(
    bytes block not None,
    Py_ssize_t lines,
    char separator,
    Py_ssize_t min_width,
    Py_ssize_t max_width,
):
    """Return the trimmed fields of the UTF-8 text `block`, or None if it is not plain.

    `block` has at most `lines` lines. A space as `separator` stands for any run of blanks. A row
    has at least `min_width` fields, and only empty ones past `max_width`.
    """
    if not block.endswith(b"\n") or separator == c'\n' or len(block) >> 31:
        return None
    if lines * max_width > 4 * len(block):  # mostly short rows, under a very wide header
        return None
    cdef Fields fields = Fields.__new__(Fields)
    fields.block, fields.text = block, block
    fields.spans = np.zeros((lines, max_width, 2), np.int32)
    numbers = np.empty(lines, np.int64)
    cdef int64_t[::1] line_of = numbers
    cdef const char* p = block
    cdef const char* stop = p + len(block)
    cdef const char* start
    cdef const char* end
    cdef Py_ssize_t row = 0, line = 0, column
    cdef bint blanks = separator == c' '

    while p < stop:
        if p[0] == c'\n':
            p += 1
            line += 1
            continue
        if row == lines:
            return None
        column = 0
        while True:
            while p[0] == c' ' or (blanks and p[0] == c'\t'):
                p += 1
            if blanks and p[0] == c'\n':
                break
            if p[0] == c'"':
                start = p = p + 1
                while is_text(p[0]):
                    p += 1
                if p[0] != c'"':
                    return None
                end = p
                p += 1
                while start < end and start[0] == c' ':
                    start += 1
            else:
                start = p
                while is_text(p[0]) and p[0] != separator:
                    p += 1
                end = p
            while end > start and (end - 1)[0] == c' ':
                end -= 1
            if (column == 0 and start[0] in b"#%") or (blanks and start[0] == c'#'):
                return None
            if column < max_width:
                fields.spans[row, column, 0] = <int32_t>(start - fields.text)
                fields.spans[row, column, 1] = <int32_t>(end - start)
            elif end > start:
                return None
            column += 1
            if p[0] == c'\n':
                break
            if p[0] != separator and not (blanks and p[0] == c'\t'):
                return None
            p += 1
        if column < min_width:
            return None
        line_of[row] = line
        row += 1
        line += 1
        p += 1
    fields.rows, fields.lines = row, numbers[:row]
    return fields
