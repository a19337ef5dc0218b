"""Count the operations of the paper's structures at growing sizes, and fit their exponents.

    python -m tools.exponents [--sizes 256 512 1024] [--graph hourglass] [--paper]

Updates are spread with ``worst_case=True``, and each is followed by a query. The counts are the
same on every machine.
"""

import argparse
from dataclasses import replace
from functools import partial

import numpy as np

import fdsp
from benchmarks import hard_instances
from benchmarks.workloads import player

# For each result: its structure, and the exponent that the paper proves with fast products.
THEOREMS = {
    "3.1, bounded": (lambda graph, tuning: fdsp.BoundedDistances(graph, 4, tuning=tuning), "1.529"),
    "1.1, deterministic": (partial(fdsp.DynamicSSSP, method="algebraic"), "1.969"),
    "1.1, randomized": (partial(fdsp.DynamicSSSP, method="randomized", rng=0), "1.933"),
    "1.2, distances": (partial(fdsp.DynamicAPSP, method="algebraic"), "2.293"),
    "1.2, trees": (partial(fdsp.DynamicClosure, method="algebraic-trees"), "2.293"),
    "1.3, closure": (partial(fdsp.DynamicClosure, method="algebraic"), "2.3"),
}


def counted(structure, updates, source=None):
    """Return the operations of each update, with a query from `source` unless that is None."""
    asks = source is not None and hasattr(structure, "distances")
    play = player(structure, partial(structure.distances, source) if asks else tuple)
    totals = [structure.stats()["operations"]]
    for update in updates:
        play([(update, ())])
        totals.append(structure.stats()["operations"])
    return np.diff(totals)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sizes", type=int, nargs="+", default=[256, 512, 1024, 2048])
    parser.add_argument(
        "--graph", default="layers", help="a generator of benchmarks.hard_instances"
    )
    parser.add_argument("--paper", action="store_true", help="use Tuning.paper, not the defaults")
    arguments = parser.parse_args()
    sizes, generate = arguments.sizes, getattr(hard_instances, arguments.graph)
    if len(set(sizes)) < 2:
        parser.error("an exponent needs at least two sizes")
    print("Thousands of operations in the slowest update and its query")
    print(f"{'Theorem':20}{''.join(f'{n:>10}' for n in sizes)}{'fitted':>10}{'paper':>8}")
    for name, (build, exponent) in THEOREMS.items():
        slowest = []
        for n in sizes:
            instance = generate(n, np.random.default_rng(0))
            tuning = fdsp.Tuning.paper(n) if arguments.paper else fdsp.Tuning()
            structure = build(instance.graph, tuning=replace(tuning, worst_case=True))
            stats = structure.stats()
            count = stats["phase_length"] if "phases" in stats else 2 * stats["max_rank"]
            slowest.append(counted(structure, instance.updates(count), instance.source).max())
        fitted = np.polyfit(np.log(sizes), np.log(slowest), 1)[0]
        row = "".join(f"{each / 1000:10,.0f}" for each in slowest)
        print(f"{name:20}{row}{fitted:10.2f}{exponent:>8}", flush=True)


if __name__ == "__main__":
    main()
