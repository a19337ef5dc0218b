"""Graphs and updates that each press on one part of a dynamic structure.

A generator takes a size and a seeded generator of random numbers. It returns an `Instance`, whose
updates end at the graph that they began with, so that they can be played again and again.
"""

from itertools import cycle, islice
from typing import NamedTuple

import numpy as np
from scipy import sparse

from . import workloads
from .workloads import Update, from_arcs


class Instance(NamedTuple):
    """A graph, a round of updates, and a node whose distances they change."""

    graph: sparse.csr_array
    round: list[Update]
    source: int = 0

    def updates(self, count: int) -> list[Update]:
        """Return the first `count` updates of round after round."""
        return list(islice(cycle(self.round), count))


def _coming_and_going(arcs) -> list[Update]:
    return [(insert, int(u), int(v), 1.0) for u, v in arcs for insert in (True, False)]


def _dense(allowed, rng, heaviest=1, share=0.5):
    tails, heads = np.nonzero(allowed & (rng.random(allowed.shape) < share))
    return from_arcs(len(allowed), tails, heads, rng.integers(heaviest, size=len(tails)) + 1)


def layers(n, rng, heaviest=1):
    """Sixteen dense layers under random updates. Most paths are long, so hubs are needed."""
    graph = workloads.layered(n, rng)
    graph.data += rng.integers(heaviest, size=graph.nnz)
    return Instance(graph, workloads.churn(graph, 1000, rng))


def hourglass(n, rng):
    """Wide layers between waists of three nodes, which all long paths share.

    The waists become congested, and the updates join them, so each breaks as many paths as any can.
    """
    width = max(4, n // 6)
    layer = 2 * (np.arange(n) // width) + (np.arange(n) % width >= 3)
    waists = np.flatnonzero(layer % 2 == 0)
    graph = _dense(layer[:, None] + 1 == layer, rng, share=0.9)
    arcs = [(u, v) for u in rng.permutation(waists) for v in rng.choice(waists, 2) if u != v]
    return Instance(graph, _coming_and_going(arcs))


def many_paths(n, rng):
    """Complete layers of four. With d layers between them, two nodes have 4^d shortest paths.

    From 33 hops on that is 2^64, which counts in one machine word would take for zero.
    """
    layer = np.arange(n) // 4
    graph = _dense(layer[:, None] + 1 == layer, rng, share=1)
    return Instance(graph, _coming_and_going((u, u + 8) for u in rng.integers(n - 8, size=50)))


def bridged_halves(n, rng, heaviest=1):
    """Two dense halves, whose bridge comes and goes, and with it a quarter of all distances."""
    half = np.arange(n) >= n // 2
    graph = _dense(half[:, None] == half, rng, heaviest)
    return Instance(graph, _coming_and_going([(1, n - 1)]))


def shortcuts(n, rng, heaviest=1):
    """Sixteen dense layers, with an arc from the first to the middle that comes and goes."""
    layer = np.arange(n) * 16 // n
    graph = _dense(layer[:, None] + 1 >= layer, rng, heaviest)
    return Instance(
        graph, _coming_and_going((0, v) for v in n // 2 + rng.integers(n // 16, size=9))
    )


def back_edge(n, rng):
    """A dense acyclic graph, which one arc from its end to its start makes nearly all one cycle."""
    graph = _dense(np.less.outer(range(n), range(n)), rng)
    return Instance(graph, _coming_and_going([(n - 1, 0)]))


def citations(n, rng):
    """A sparse acyclic graph under random updates. Its paths are long, and share few nodes."""
    graph = workloads.citations(n, 8 * n, rng)
    return Instance(graph, workloads.churn(graph, 1000, rng), n - 1)
