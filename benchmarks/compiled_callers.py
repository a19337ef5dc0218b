"""The C interface, called from Numba, beside the same steps from Python."""

import numpy as np

import fdsp
from fdsp import capi

from . import workloads
from .measure import best_times


def replay(handle, source, inserts, tails, heads, weights, targets):
    total, result = 0.0, np.empty(1)
    for i in range(len(inserts)):
        if inserts[i]:
            capi.add_edge(handle, tails[i], heads[i], weights[i])
        else:
            capi.remove_edge(handle, tails[i], heads[i])
        capi.distance(handle, source, targets[i], result.ctypes)
        total += result[0] if result[0] < np.inf else 0
    return total


class FromNumba:
    """An update and one distance from a tracked source."""

    params = ("wiki-Vote.txt", "rome99.gr")
    param_names = ("graph",)
    unit = "times faster"
    steps = 30_000  # whole rounds, so that each turn leaves the graph as it was

    def setup(self, name):
        try:
            import numba
        except ImportError:
            raise NotImplementedError("Numba is not installed") from None
        self.graph, self.replay = workloads.real_graph(name), numba.njit(nogil=True)(replay)

    def track_step(self, name):
        rng, source = np.random.default_rng(0), workloads.busiest_node(self.graph)
        updates = workloads.churn(self.graph, self.steps, rng)
        targets = rng.integers(self.graph.shape[0], size=self.steps)
        columns = [np.array(column) for column in zip(*updates, strict=True)]
        script = [
            (update, (source, t)) for update, t in zip(updates, targets.tolist(), strict=True)
        ]
        structure = fdsp.DynamicSSSP(self.graph, sources=[source])
        play = workloads.player(structure, structure.distance)

        def compiled():
            with capi.borrow(structure) as handle:
                self.replay(handle, source, *columns, targets)

        ours, theirs = best_times(compiled, lambda: play(script), turns=15)
        return theirs / ours
