"""Checks on the operands of the min-plus and Boolean products."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

NO_WITNESS = -1
_MAX_WITNESS = np.iinfo(np.int32).max


def matrix_pair(
    a: ArrayLike, b: ArrayLike, kinds: str, entries: str
) -> tuple[NDArray[Any], NDArray[Any]]:
    """Return two arrays that can be multiplied and whose dtypes are of the NumPy `kinds`."""
    if np.ma.is_masked(a) or np.ma.is_masked(b):
        raise TypeError("masked entries have no value; fill them first")
    left, right = np.asarray(a), np.asarray(b)
    for name, matrix in (("a", left), ("b", right)):
        if matrix.dtype.kind not in kinds:
            raise TypeError(f"{name} must be a dense array of {entries}, not of {matrix.dtype}")
        if matrix.ndim != 2:
            raise ValueError(f"{name} must have 2 dimensions, not {matrix.ndim}")
    if left.shape[1] != len(right):
        raise ValueError(f"a has {left.shape[1]} columns, and b has {len(right)} rows")
    return left, right


def check_witnesses_fit(inner: int) -> None:
    """Refuse an inner dimension whose positions int32 cannot hold."""
    if inner - 1 > _MAX_WITNESS:
        raise ValueError(f"witnesses are int32, and cannot name one of {inner:,} rows")
