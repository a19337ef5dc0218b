"""Plain numbers in text that ends in a line feed, at which each reader stops."""

from cpython.ref cimport PyObject
from libc.math cimport INFINITY
from libc.stdint cimport int64_t


cdef extern from "Python.h":
    double PyOS_string_to_double(const char* text, char** end, PyObject* overflow) except? -1.0

cdef enum:
    MAX_DIGITS = 18  # any number this long fits in 63 bits
    MAX_EXPONENT_DIGITS = 4  # as in `fdsp._columns.values`; text with more is some kind of code


cdef inline bint is_digit(char c) noexcept:
    return c'0' <= c <= c'9'


cdef inline const char* read_integer(const char* p, int64_t* out) noexcept:
    """Return the end of the plain integer at `p`, or NULL if there is none."""
    cdef bint negative = p[0] == c'-'
    cdef const char* first = p + negative
    cdef int64_t value = 0
    p = first
    while is_digit(p[0]) and p - first < MAX_DIGITS:
        value = 10 * value + (p[0] - c'0')
        p += 1
    if p == first or (first[0] == c'0' and (negative or p - first > 1)):
        return NULL
    out[0] = -value if negative else value
    return p


cdef inline const char* read_weight(const char* p, double* out) except? NULL:
    """Return the end of the finite, unsigned number at `p`, or NULL if there is none."""
    cdef int64_t whole = 0
    cdef char* end = NULL
    cdef const char* after
    if not is_digit(p[0]):
        return NULL
    after = read_integer(p, &whole)
    if after != NULL and not (is_digit(after[0]) or after[0] in b".eE"):
        out[0] = <double>whole
        return after
    out[0] = PyOS_string_to_double(p, &end, NULL)
    after = end
    while after > p and is_digit((after - 1)[0]):
        after -= 1
    if end - after > MAX_EXPONENT_DIGITS and after > p and (after - 1)[0] != c'.':
        return NULL
    return end if out[0] < INFINITY else NULL
