"""Check ``negative=True`` against exact arithmetic: ``python -m tools.exact_cycles 1000000``.

The graphs are full of cycles whose weight is zero but for rounding. Every refusal must name a cycle
whose floats have a negative sum. After every accepted update, no cycle of k edges may weigh less
than -k times `resolution`. The distances must keep to their bound, and the resolution to its own.
"""

import argparse
import math
import random
from collections import Counter
from fractions import Fraction
from itertools import pairwise

import fdsp

NODES = 12
ROUND = 5000  # updates of one structure
DENOMINATOR = 2**200  # of all fractions here, which are kept as their numerators


def exact(number):
    numerator = Fraction(number) * DENOMINATOR
    assert numerator.denominator == 1
    return numerator.numerator


def zero_cycles(rng):
    """Return the weigher of differences of times, of which some are a little off."""
    times = [round(rng.uniform(0, 100), rng.choice([1, 2, 17])) for _ in range(NODES)]
    errors = [0] * 12 + [0.1, 1e-9, 1e-13, -1e-14, -1e-13, -1e-12, -1e-9, -0.1]
    return lambda u, v: times[v] - times[u] + rng.choice(errors)


def exchange_rates(rng):
    """Return the weigher of quotes, by -log(rate). Prices drift, and some quotes have a spread."""
    prices = [math.exp(rng.uniform(-7, 7)) for _ in range(NODES)]
    spreads = [1] * 6 + [0.999, 0.9999, 1 - 1e-15, 1 + 1e-15, 1 + 1e-13, 1.0001]

    def weigh(u, v):
        if rng.random() < 0.01:
            prices[u] *= math.exp(rng.gauss(0, 1e-4))
        return -math.log(prices[u] / prices[v] * rng.choice(spreads))

    return weigh


def changing_scales(rng):
    """Return a weigher whose unit jumps now and then, and which has outliers."""
    weigh, unit = zero_cycles(rng), 1.0

    def scaled(u, v):
        nonlocal unit
        if rng.random() < 0.004:
            unit = 10.0 ** rng.randint(-12, 18)
        return weigh(u, v) * unit * (1e9 if rng.random() < 0.01 else 1)

    return scaled


WORKLOADS = [zero_cycles, exchange_rates, changing_scales]


def relax(weights, extra, distances):
    """Run Bellman-Ford in place, with `extra` on each edge. Say whether it has come to rest."""
    for _ in range(NODES + 1):
        at_rest = True
        for (u, v), weight in weights.items():
            if u in distances and distances[u] + weight + extra < distances.get(v, math.inf):
                distances[v], at_rest = distances[u] + weight + extra, False
        if at_rest:
            return True
    return False


def check_refusal(error, weights):
    cycle = error.cycle
    total = sum(weights[arc] for arc in pairwise(cycle + cycle[:1]))
    assert len(set(cycle)) == len(cycle)
    assert total < 0, f"{cycle} was refused wrongly"
    assert error.weight == float(Fraction(total, DENOMINATOR))


def check_distances(structure, weights, source):
    """Each lies between the weight of its path, and the distance with `resolution` on each edge."""
    highest = {source: 0}
    relax(weights, exact(structure.resolution), highest)
    for target, distance in enumerate(structure.distances(source).tolist()):
        assert (distance < math.inf) == (target in highest)
        if target in highest:
            lowest = sum(weights[arc] for arc in pairwise(structure.path(source, target)))
            rounding = NODES * abs(exact(distance)) >> 51
            assert lowest - rounding <= exact(distance) <= highest[target] + rounding


def run_round(kind, workload, updates, rng):
    """Return the counts of what happened in so many updates of a new structure."""
    structure, weigh = kind(NODES, negative=True), workload(rng)
    if kind is fdsp.DynamicSSSP:
        structure.track(0)
    weights, potentials, counts = {}, dict.fromkeys(range(NODES), 0), Counter()
    for step in range(updates):
        if len(weights) > rng.randint(NODES, 6 * NODES):
            arc = rng.choice(list(weights))
            structure.remove_edge(*arc)
            del weights[arc]
            counts["removed"] += 1
        else:
            arcs = {tuple(rng.sample(range(NODES), 2)) for _ in range(rng.choice([1, 1, 1, 4]))}
            edges = [(u, v, weigh(u, v)) for u, v in sorted(arcs)]
            after = weights | {(u, v): exact(weight) for u, v, weight in edges}
            try:
                structure.update(edges) if len(edges) > 1 else structure.add_edge(*edges[0])
            except fdsp.NegativeCycleError as error:
                check_refusal(error, after)
                counts["refused"] += 1
            else:
                weights = after
                counts["accepted"] += 1
        assert relax(weights, exact(structure.resolution), potentials), "a cycle was missed"
        largest = max(map(abs, weights.values()), default=0)
        if exact(structure.resolution) > NODES * largest >> 43:
            assert not relax(weights, 0, dict(potentials)), "the resolution is needlessly coarse"
        if step % 10 == 0:
            check_distances(structure, weights, rng.choice([0, rng.randrange(NODES)]))
    counts["fits"] = structure.stats()["potential_fits"]
    return counts


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("updates", type=int, help="for each workload")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    rng = random.Random(arguments.seed)
    for workload in WORKLOADS:
        counts = Counter()
        for number, done in enumerate(range(0, arguments.updates, ROUND)):
            kind = fdsp.DynamicAPSP if number % 2 else fdsp.DynamicSSSP
            counts += run_round(kind, workload, min(ROUND, arguments.updates - done), rng)
        print(f"{workload.__name__}: no fault in {dict(sorted(counts.items()))}", flush=True)


if __name__ == "__main__":
    main()
