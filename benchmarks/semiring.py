"""The min-plus and Boolean products, as multiples of NumPy's speed. Conversions are included."""

from functools import partial

import numpy as np

from fdsp.linalg import (
    boolean_product,
    boolean_product_with_witnesses,
    minplus,
    minplus_with_witnesses,
)

from .measure import speedup


class MinPlus:
    """Beside a row-by-row broadcast in float64. A tenth of the entries are absent."""

    params = ("hops", "integers", "reals")
    param_names = ("entries",)
    unit = "times faster"
    shape = (1024, 256, 1024)

    def setup(self, entries):
        rng = np.random.default_rng(0)

        def draw(size):
            values = rng.random(size) * (32 if entries == "hops" else 10_000)
            values[rng.random(size) < 0.1] = np.inf
            return values if entries == "reals" else np.floor(values)

        self.a, self.b = draw(self.shape[:2]), draw(self.shape[1:])
        np.testing.assert_array_equal(minplus(self.a, self.b), self.broadcast(np.min))

    def broadcast(self, reduce):
        return np.array([reduce(row[:, None] + self.b, axis=0) for row in self.a])

    def track_product(self, entries):
        return speedup(partial(minplus, self.a, self.b), partial(self.broadcast, np.min))

    def track_witnesses(self, entries):
        ours = partial(minplus_with_witnesses, self.a, self.b)
        return speedup(ours, partial(self.broadcast, np.argmin), turns=3)


class Boolean:
    """Beside a float32 matrix product whose operands are converted beforehand."""

    params = (0.001, 0.02, 0.5)
    param_names = ("density",)
    unit = "times faster"
    timeout = 180
    size = 4096

    def setup(self, density):
        rng = np.random.default_rng(0)
        self.a, self.b = rng.random((2, self.size, self.size), np.float32) < density
        self.matmul = partial(np.matmul, self.a.astype(np.float32), self.b.astype(np.float32))
        np.testing.assert_array_equal(boolean_product(self.a, self.b), self.matmul() > 0)

    def track_product(self, density):
        return speedup(partial(boolean_product, self.a, self.b), self.matmul, turns=3)

    def track_witnesses(self, density):
        ours = partial(boolean_product_with_witnesses, self.a, self.b)
        return speedup(ours, self.matmul, turns=3)
