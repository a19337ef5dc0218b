"""Very many plain updates, each followed by all answers from one source.

The adversary of `games` knows more kinds of update and of query, but its model sets its pace. Here
random edges of a fixed pool come, go and change, and Bellman-Ford judges a whole block at once.
"""

from collections import Counter
from itertools import count, cycle
from math import inf

import numpy as np
from scipy.sparse import csgraph

import fdsp
from tests.support.variants import PLAIN, Variant

from .games import WrongAnswer

EDGES_INTO_A_NODE = 3
CELLS_AT_ONCE = 1 << 17
LARGE = 200
# The updates of one game, with a method for everyday use and with one of the paper's.
EVERYDAY_UPDATES, PAPER_UPDATES = 400_000, 400
VARIANTS = [*PLAIN, Variant("DynamicSSSP", "repair", "negative", {"negative": True})]
RESISTANCE = {f"DynamicResistance-{method}": method for method in ("dense", "sparse")}
NAMES = [*map(str, VARIANTS), *RESISTANCE]


def bellman_ford(tails, weights):
    """Return the distances from node 0 at each step, for `weights` shaped (head, edge, step)."""
    distances = np.full(weights[:, 0].shape, inf, weights.dtype)
    distances[0] = 0
    while not np.array_equal(
        shorter := np.minimum(distances, (distances[tails] + weights).min(axis=1)), distances
    ):
        distances = shorter
    return distances


def play(variant, size, updates, seed):
    """Check so many updates of a graph of `size` nodes."""
    rng, nodes = np.random.default_rng(seed), np.arange(size)
    tails = np.array([rng.choice(size, EDGES_INTO_A_NODE, replace=False) for _ in nodes])
    pool = list(zip(tails.ravel().tolist(), nodes.repeat(EDGES_INTO_A_NODE).tolist(), strict=True))
    # Potentials make weights negative, and no cycle.
    height = rng.integers(9, size=size) * bool(variant.note)
    shifts = (height[tails] - height[:, None]).ravel()
    choices = variant.weights if variant.has_weights else [1]
    choices = [*choices, *[inf] * ((1 + len(choices)) // 2)]
    structure, present = variant(size), np.full(len(pool), inf, np.float32)
    ask = _query(structure, variant, nodes)
    block = max(CELLS_AT_ONCE // len(pool), 16)
    for start in range(0, updates, block):
        steps = min(block, updates - start)
        edges = rng.integers(len(pool), size=steps)
        values = (rng.choice(choices, steps) + shifts[edges]).astype(np.float32)
        answers, there = [], (present < inf).tolist()
        for step, (edge, value) in enumerate(zip(edges.tolist(), values.tolist(), strict=True)):
            if value == inf and not there[edge]:  # so that every step is an update
                value = values[step] = 1 + shifts[edge].item()
            if value == inf:
                structure.remove_edge(*pool[edge])
            else:
                structure.add_edge(*pool[edge], value)
            there[edge] = value < inf
            answers.append(ask())
        latest = np.zeros((len(pool), steps), np.int32)
        latest[edges, np.arange(steps)] = len(pool) + np.arange(steps)
        latest[:, 0] = np.maximum(latest[:, 0], np.arange(len(pool)))
        weights = np.r_[present, values][np.maximum.accumulate(latest, axis=1)]
        exact, present = bellman_ford(tails, weights.reshape(size, -1, steps)).T, weights[:, -1]
        exact[exact > getattr(structure, "hops", inf)] = inf
        if not np.array_equal(answers, exact if variant.has_distances else exact < inf):
            raise WrongAnswer(f"{variant}: {size} nodes, seed {seed}, after {start} updates")


def _query(structure, variant, nodes):
    sources = np.zeros_like(nodes)
    if not variant.has_distances:
        return lambda: structure.pairs_reachable(sources, nodes)
    if variant.method == "hierarchy":
        return lambda: structure.pair_distances(sources, nodes)
    if variant.kind == "DynamicSSSP":
        structure.track(0)
    return lambda: structure.distances(0)


def play_resistance(method, size, updates, seed):
    """As `play`, beside a new inverse of the Laplacian at each step, and to nine digits."""
    rng, nodes = np.random.default_rng(seed), np.arange(size)
    pool = [rng.choice(size, 2, replace=False).tolist() for _ in range(2 * size)]
    network, conductances = fdsp.DynamicResistance(size, method=method), np.zeros((size, size))
    for step in range(updates):
        u, v = pool[rng.integers(len(pool))]
        if conductances[u, v] and rng.random() < 0.3:
            network.remove_edge(u, v)
            conductances[u, v] = conductances[v, u] = 0
        else:
            network.add_edge(u, v, weight := rng.uniform(0.1, 10))
            conductances[u, v] = conductances[v, u] = 1 / weight
        others = csgraph.breadth_first_order(conductances, 0, return_predecessors=False)[1:]
        grounded = csgraph.laplacian(conductances)[np.ix_(others, others)]
        exact = np.r_[0, np.full(size - 1, inf)]
        exact[others] = np.linalg.inv(grounded).diagonal()
        if not np.allclose(network.pair_distances(0 * nodes, nodes), exact, rtol=1e-9, atol=0):
            raise WrongAnswer(f"resistance, {method}: {size} nodes, seed {seed}, update {step}")


def play_until(total, seed):
    """Play the variants in turn. Return their updates by name, and by whether on a large graph."""
    done, rng = Counter(), np.random.default_rng(seed)
    for game, variant in zip(count(), cycle([*VARIANTS, *RESISTANCE])):
        if done.total() >= total and game % len(NAMES) == 0:
            return done
        large = game // len(NAMES) % 4 == 1
        size = int(rng.integers(LARGE, 2 * LARGE) if large else rng.integers(6, 17))
        if isinstance(variant, str):
            updates = size if large else PAPER_UPDATES
            play_resistance(RESISTANCE[variant], size, updates, seed + game)
        else:
            updates = EVERYDAY_UPDATES if variant.takes_any_weight else PAPER_UPDATES
            updates //= (16 if large else 1) * (8 if variant.method == "hierarchy" else 1)
            play(variant, size, updates, seed + game)
        done[str(variant), large] += updates
    return done
