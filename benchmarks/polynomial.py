"""Truncated products of polynomial matrices beside FLINT, and the two backends side by side."""

from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from fdsp.linalg import flint_backend, polymatmul

from .measure import speedup

SMALL_MODULUS, LARGE_MODULUS = 2**21 - 9, 2**61 - 1


def operands(length, rows, inner, modulus):
    rng = np.random.default_rng(0)
    return (rng.integers(modulus, size=(length, *s)) for s in ((rows, inner), (inner, rows)))


class BesideFlint:
    """600x40 by 40x600 with 7 coefficients, on one thread. FLINT is spared its conversions."""

    unit = "times faster"

    def track_product(self):
        a, b = operands(7, 600, 40, SMALL_MODULUS)
        theirs = flint_backend.Product(a.view(np.uint64), b.view(np.uint64), SMALL_MODULUS)
        with threadpool_limits(1):
            ratio = speedup(partial(polymatmul, a, b, SMALL_MODULUS), theirs.multiply, turns=7)
        np.testing.assert_array_equal(polymatmul(a, b, SMALL_MODULUS), theirs.result())
        return ratio


class Backends:
    """Where BLAS stops being faster than FLINT, for square matrices. This sets the dispatcher."""

    params = ((SMALL_MODULUS, LARGE_MODULUS), (1, 2, 4, 8, 16, 32), (4, 32, 256, 2048))
    param_names = ("modulus", "size", "coefficients")
    unit = "times faster"
    timeout = 300

    def track_blas_beside_flint(self, modulus, size, length):
        multiply = partial(polymatmul, *operands(length, size, size, modulus), modulus)
        calls = (partial(multiply, backend=backend) for backend in ("blas", "flint"))
        return speedup(*calls, turns=5 if size * length < 2048 else 1)
