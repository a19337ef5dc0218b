"""Weights and edges as callers write them: Python numbers, pairs and triples."""

from cpython.float cimport PyFloat_AsDouble
from libc.math cimport INFINITY

from fdsp._core.runtime.interrupts cimport OBJECT_WORK, Pace, new_pace, pace_check

from datetime import timedelta
from itertools import islice
from numbers import Complex, Real

from numpy import timedelta64

from fdsp._core.runtime import memory

cdef enum:
    CHECKED_ENDS = 1 << 18  # between two looks at the free memory
    BYTES_PER_END = 128     # generous, for a label, half a weight and the lists' spare room


cdef double as_weight(object value, bint negative=False) except? -1:
    cdef double weight
    if type(value) is float:
        weight = value
    else:
        if type(value) is not int:
            value = as_real(value)
        try:
            weight = PyFloat_AsDouble(value)
        except OverflowError:
            weight = INFINITY if value > 0 else -INFINITY
    if not (-INFINITY < weight if negative else 0 <= weight) or weight == INFINITY:
        raise refusal(weight, negative)
    return weight if weight else 0.0  # never -0.0


cdef refusal(double weight, bint negative):
    rule, advice = "finite" if negative else "finite and not negative", ""
    if weight == INFINITY:
        advice = "; close_edge takes an edge out of use for a time"
    elif weight > -INFINITY:
        advice = "; DynamicSSSP, DynamicAPSP and Graph take negative weights with negative=True"
    return ValueError(f"a weight must be {rule}, not {weight}{advice}")


cdef as_real(object value):
    """Return a real number as it is, and a span of time in seconds."""
    if isinstance(value, float):
        return value
    if isinstance(value, timedelta):
        return value.total_seconds()
    if isinstance(value, timedelta64):  # which passes for an integer
        return value / timedelta64(1, "s")
    # NumPy would drop an imaginary part, and would parse a string.
    if isinstance(value, Real) or (
        hasattr(value, "__float__") and not isinstance(value, (Complex, str, bytes))
    ):
        return value
    raise TypeError(f"a weight must be a real number, not {value!r}")


def checked_weights(values, bint negative=False):
    """Return an iterable of weights as a list of floats, or raise."""
    return [as_weight(value, negative) for value in values]


def split_edges(edges, bint weighted, bint keyed, bint negative=False):
    """Return ``[u0, v0, u1, v1, ...]``, the weights, and the keys or None if there is no key.

    The weights are read only if `weighted`. A fourth field is refused unless `keyed`, and a
    weight below zero unless `negative`.
    """
    cdef list ends = [], weights = [], keys = None
    cdef tuple fields
    cdef Pace pace = new_pace()
    for edge in edges:
        if type(edge) is tuple:
            fields = <tuple>edge
        elif isinstance(edge, (str, bytes, dict)) or not hasattr(edge, "__iter__"):
            raise TypeError(f"an edge must be (u, v) or (u, v, weight), not {edge!r}")
        else:
            fields = tuple(islice(edge, 5))
        if not 2 <= len(fields) <= 3 + keyed:
            raise ValueError(
                f"an edge must be (u, v) or (u, v, weight), not {edge!r}; "
                "Graph.from_edges and update also take (u, v, weight, key)"
            )
        if len(fields) == 4 and keys is None:
            keys = [None] * (len(ends) // 2)
        if keys is not None:
            keys.append(fields[3] if len(fields) == 4 else None)
        ends.append(fields[0])
        ends.append(fields[1])
        if weighted:
            weights.append(as_weight(fields[2], negative) if len(fields) > 2 else 1.0)
        if len(ends) % CHECKED_ENDS == 0:  # an iterator need not say how long it is
            memory.require(BYTES_PER_END * (CHECKED_ENDS + len(ends) // 32), "the edges")
        pace_check(&pace, OBJECT_WORK)
    return ends, weights, keys
