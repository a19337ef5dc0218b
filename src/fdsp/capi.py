"""The C interface: updates and queries by position, for Cython, Numba and C.

Cython cimports this module, through the installed ``capi.pxd``. The functions ``version``,
``add_edge``, ``remove_edge``, ``distance`` and ``reachable`` are also here as ctypes pointers,
which Numba's compiled code calls directly.
"""

import ctypes
from contextlib import AbstractContextManager
from ctypes import POINTER, c_double, c_int, c_int32, c_int64
from enum import IntEnum
from typing import Any

from fdsp._core.structure import base
from fdsp._structure.base import Structure

__all__ = ["Status", "borrow"]

VERSION = 1

# Cython looks here for what the .pxd declares, and checks each signature.
__pyx_capi__ = {name.removeprefix("c_"): each for name, each in vars(base)["__pyx_capi__"].items()}


class Status(IntEnum):
    """What a call of the C interface returns. With any but ``OK``, it has changed nothing."""

    OK = 0
    NO_NODE = 1
    NO_EDGE = 2
    BAD_WEIGHT = 3
    CYCLE = 4
    NO_MEMORY = 5
    UNSUPPORTED = 6
    BAD_HANDLE = 7
    BUSY = 8
    FAILED = 9


def borrow(structure: Structure[Any]) -> AbstractContextManager[int, None]:
    """Return a context manager that gives a handle, by which compiled code can call a structure.

    The block counts as one long update: other threads wait for its end, and a call of the structure
    from Python inside it raises `RuntimeError`. Opening it takes constant time, or O(n) if nodes
    have been removed. If a call has returned ``FAILED``, the end of the block raises the cause.

    Examples
    --------
    >>> roads = fdsp.DynamicSSSP([("a", "b"), ("b", "c")])
    >>> with fdsp.capi.borrow(roads) as handle:
    ...     fdsp.capi.add_edge(handle, 0, 2, 0.5) == fdsp.capi.Status.OK
    True
    >>> roads.distance("a", "c")
    0.5
    """
    if not isinstance(structure, Structure):
        raise TypeError(f"borrow takes a structure, not {type(structure).__name__}")
    return base.Loan(structure)


def _pointer(name: str, *arguments: Any) -> Any:
    capsule, python = __pyx_capi__[name], ctypes.pythonapi
    name_of = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", python))
    content_of = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    address = content_of(("PyCapsule_GetPointer", python))(capsule, name_of(capsule))
    return ctypes.CFUNCTYPE(c_int, *arguments)(address)


_PAIR = c_int64, c_int64, c_int64  # a handle and two positions
version = _pointer("version")
add_edge = _pointer("add_edge", *_PAIR, c_double)
remove_edge = _pointer("remove_edge", *_PAIR)
distance = _pointer("distance", *_PAIR, POINTER(c_double))
reachable = _pointer("reachable", *_PAIR, POINTER(c_int32))
