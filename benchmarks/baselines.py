"""The paper's structures beside what they must beat: squaring from scratch, and "repair".

``python -m benchmarks.baselines squaring repair`` prints the figures without asv.
"""

import sys
from functools import partial

import numpy as np

import fdsp
from fdsp.linalg.boolean import pack, packed_product
from fdsp.linalg.minplus import narrow_product

from . import hard_instances
from .measure import step_times
from .workloads import player


def squared(matrix, product):
    """Square a matrix until it stays the same."""
    while not np.array_equal(square := product(matrix, matrix), matrix):
        matrix = square
    return matrix


class Squaring:
    """An update beside repeated squaring with fdsp's own kernels, spared all conversions."""

    params = (("closure", "distances"), ("citations", "layers"), (1024, 2048, 4096))
    param_names = ("problem", "graph", "nodes")
    unit = "times faster"
    timeout = 600

    def times(self, problem, name, n):
        instance = getattr(hard_instances, name)(n, np.random.default_rng(0))
        joined = (instance.graph.toarray() > 0) | np.eye(n, dtype=bool)
        if problem == "closure":
            structure = fdsp.DynamicClosure(instance.graph, method="algebraic")
            afresh = partial(squared, pack(joined), packed_product)
        else:
            structure = fdsp.DynamicAPSP(instance.graph, method="algebraic")
            lengths = np.where(joined, 1 - np.eye(n, dtype=np.uint8), 255)
            afresh = partial(squared, lengths, lambda *a: narrow_product(*a, witnesses=False)[0])
        updates = instance.updates(structure.stats().get("phase_length", 1))
        updates = updates if len(updates) > 1 else instance.updates(100)
        return step_times(
            (player(structure, structure.reachable), [(each, (0, 1)) for each in updates]),
            (lambda turn: [afresh() for _ in turn], range(2)),
        )

    def track_update(self, problem, name, n):
        ours, theirs = self.times(problem, name, n)
        return theirs / ours


class Repair:
    """An update and a query beside "repair", on the graphs that are hardest for that."""

    families = {  # noqa: RUF012
        "bridged halves": hard_instances.bridged_halves,
        "bridged halves, weights 1 and 2": partial(hard_instances.bridged_halves, heaviest=2),
        "shortcuts": hard_instances.shortcuts,
        "shortcuts, weights 1 and 2": partial(hard_instances.shortcuts, heaviest=2),
        "back edge": hard_instances.back_edge,
    }
    params = (("one source", "all pairs", "closure"), tuple(families))
    param_names = ("problem", "graph")
    unit = "times faster"
    timeout = 600

    def times(self, problem, name, n=2048):
        """Return the seconds of a step, of "algebraic" over a whole phase and of "repair"."""
        instance = self.families[name](n, np.random.default_rng(0))

        def entrant(method):
            if problem == "one source":
                structure = fdsp.DynamicSSSP(instance.graph, method=method, sources=[0])
                query, arguments = structure.distances, (0,)
            else:
                kind = fdsp.DynamicAPSP if problem == "all pairs" else fdsp.DynamicClosure
                structure = kind(instance.graph, method=method)
                query, arguments = structure.reachable, (0, n - 1)
            count = structure.stats().get("phase_length", 1)
            updates = instance.updates(count if count > 1 else 20 if problem != "all pairs" else 4)
            return player(structure, query), [(each, arguments) for each in updates]

        return step_times(entrant("algebraic"), entrant("repair"))

    def track_step(self, problem, name):
        ours, theirs = self.times(problem, name)
        return theirs / ours


def report(what, times):
    ours, theirs = (1e3 * each for each in times)
    print(f"{what}: {ours:.3g} ms beside {theirs:.3g} ms, {theirs / ours:.2g} times", flush=True)


if __name__ == "__main__":
    for problem in Squaring.params[0] * ("squaring" in sys.argv):
        for name in Squaring.params[1]:
            report(f"{problem}, {name}", Squaring().times(problem, name, 2048))
    for problem in Repair.params[0] * ("repair" in sys.argv):
        for name in Repair.families:
            if problem != "closure" or "weights" not in name:
                report(f"{problem}, {name}", Repair().times(problem, name))
