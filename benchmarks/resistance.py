"""Resistances beside factoring the Laplacian afresh. A step is an update and ten pairs."""

import numpy as np
from scipy import linalg, sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import splu

import fdsp

from . import workloads
from .measure import step_times

GRAPHS = {
    "random, 1,000": lambda rng: workloads.uniform(1000, 16_000, rng),
    "grid, 1,024": lambda rng: workloads.grid(32, rng),
    "grid, 40,000": lambda rng: workloads.grid(200, rng),
}


class Resistance:
    """The peer is the faster of a dense and a sparse factorization, and is spared the updates."""

    params = (tuple(GRAPHS),)
    param_names = ("graph",)
    unit = "times faster"
    timeout = 300

    def track_step(self, name):
        rng = np.random.default_rng(0)
        edges = sparse.triu(GRAPHS[name](rng), format="csr")
        n, grid = edges.shape[0], fdsp.DynamicResistance(edges)
        count = 2000 if grid.method == "dense" else 70
        steps = [
            (each, rng.integers(n, size=(2, 10))) for each in workloads.churn(edges, count, rng)
        ]
        conductances = edges.copy()
        conductances.data **= -1
        grounded = csgraph.laplacian(conductances + conductances.T).tocsc()[1:, 1:]

        def afresh(turn):
            for _ in turn:
                if name.startswith("grid"):
                    options = {"diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}
                    splu(grounded, "MMD_AT_PLUS_A", **options).solve(np.eye(n - 1, 10))
                else:
                    linalg.cho_solve(linalg.cho_factor(grounded.toarray()), np.eye(n - 1, 10))

        ours, theirs = step_times(
            (workloads.player(grid, grid.pair_distances), steps), (afresh, range(10))
        )
        return theirs / ours


if __name__ == "__main__":
    for name in GRAPHS:
        print(f"{name}: {Resistance().track_step(name):.1f} times SciPy's speed", flush=True)
