"""Every query and kind of update, on every shape of graph and kind of weights, at two sizes.

``python -m benchmarks.corners [PATTERN]`` prints the cost of each call over that of the best plain
way to its answer, worst first: a loop of simpler calls, or computing afresh. None should exceed 2.
`growth` is the cost on ten times the edges, over what the manual's bound allows. The bound starts
from the dearer of the call and the plain way, since on a small graph a repair may be lucky.
The pattern is a regular expression for ``class/shape/weights/call``.
"""

import argparse
import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise, product
from math import isqrt
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

import fdsp

from . import workloads
from .measure import seconds

Rng = np.random.Generator
Call = Callable[[], object]
Cases = Iterator[tuple[str, Call, list[Any]]]  # a name, the call, and the plain ways

LOOPED = 12  # calls in a sample
WHOLE_LOOP = 0.005  # seconds, under which a plain loop is timed whole


def both_ways(n: int, tails: Any, heads: Any) -> sparse.csr_array:
    return workloads.from_arcs(n, np.r_[tails, heads], np.r_[heads, tails])


def lattice(height: int, width: int) -> sparse.csr_array:
    nodes = np.arange(height * width).reshape(height, width)
    tails = np.r_[nodes[:, :-1].ravel(), nodes[:-1].ravel()]
    return both_ways(nodes.size, tails, np.r_[nodes[:, 1:].ravel(), nodes[1:].ravel()])


def hubs(arcs: int, rng: Rng) -> sparse.csr_array:
    popularity = np.arange(1, arcs // 12 + 1) ** -0.7
    ends = rng.choice(len(popularity), (2, arcs // 2), p=popularity / popularity.sum())
    return both_ways(len(popularity), *ends)


def bipartite(arcs: int, rng: Rng) -> sparse.csr_array:
    few, many = isqrt(arcs) // 4, 4 * isqrt(arcs)
    ends = rng.integers(few, size=arcs // 2), few + rng.integers(many, size=arcs // 2)
    return both_ways(few + many, *ends)


# Each makes a graph of about so many arcs.
SHAPES: dict[str, Callable[[int, Rng], sparse.csr_array]] = {
    "path": lambda arcs, _: lattice(1, arcs // 2),
    "star": lambda arcs, _: both_ways(arcs // 2 + 1, [0] * (arcs // 2), range(1, arcs // 2 + 1)),
    "ladder": lambda arcs, _: lattice(arcs // 6, 2),
    "grid": lambda arcs, _: lattice(isqrt(arcs // 4), isqrt(arcs // 4)),
    "hubs": hubs,
    "dense": lambda arcs, rng: workloads.layered(isqrt(7 * arcs // 2), rng),
    "bipartite": bipartite,
}
WEIGHTS: dict[str, Callable[[int, Rng], np.ndarray]] = {
    "none": lambda count, _: np.ones(count),
    "small": lambda count, rng: rng.integers(1, 5, count).astype(float),
    "wide": lambda count, rng: np.round(10 ** rng.uniform(0, 5, count)),
    "fractional": lambda count, rng: rng.uniform(0.1, 10, count),
    "outlier": lambda count, _: np.where(np.arange(count) == count // 2, 2.5, 1),
}


class Loop(NamedTuple):
    """A plain loop over `items`, after a call `first`. A long one is timed on a sample."""

    step: Callable[..., object]
    items: list[Any]
    first: Call = tuple

    def seconds(self) -> float:
        def run(items: list[Any]) -> float:
            return seconds(for_each(self.step, items)) * len(self.items) / len(items)

        estimate = run(self.items[:: max(1, len(self.items) // LOOPED)])
        return seconds(self.first) + (run(self.items) if estimate < WHOLE_LOOP else estimate)


def cost(way: Call | Loop) -> float:
    return way.seconds() if isinstance(way, Loop) else seconds(way)


def for_each(step: Callable[..., object], items: list[Any]) -> Call:
    return lambda: [step(*item) for item in items]


def some_edges(graph: sparse.csr_array, count: int, rng: Rng) -> list[tuple[int, int, float]]:
    coo, places = graph.tocoo(), rng.choice(graph.nnz, max(count, 1), replace=False)
    return list(zip(*(x[places].tolist() for x in (coo.row, coo.col, coo.data)), strict=True))


def come_and_go(structure: Any, read: Call, u: int, v: int, weight: float) -> None:
    structure.remove_edge(u, v)
    read()
    structure.add_edge(u, v, weight)
    read()


def update_cases(
    graph: sparse.csr_array, structure: Any, read: Call, afresh: Call, rng: Rng
) -> Cases:
    """Each update is undone, so the plain way is to make it in a bare graph and compute twice."""

    def batch(kept: Any, read: Call, edges: list[Any]) -> None:
        kept.update(delete=[edge[:2] for edge in edges])
        read()
        kept.update(edges)
        read()

    def trial(kept: Any, read: Call, edges: list[Any]) -> None:
        with kept.trial():
            kept.update(close=[edge[:2] for edge in edges])
            read()
        read()

    def node(kept: Any, read: Call, _: list[Any]) -> None:
        with kept.trial():
            kept.close_node(busiest)
            read()
        read()

    bare, busiest = fdsp.DynamicSSSP(graph, method="repair"), workloads.busiest_node(graph)
    one, singles = partial(come_and_go, structure, read), some_edges(graph, LOOPED, rng)
    yield "one edge", for_each(one, singles), [Loop(partial(come_and_go, bare, afresh), singles)]
    for name, change, count in [
        ("batch of 4", batch, 4),
        ("batch of 1%", batch, graph.nnz // 100),
        ("batch of 10%", batch, graph.nnz // 10),
        ("trial of 1%", trial, graph.nnz // 100),
        ("busiest node", node, 0),
    ]:
        edges = some_edges(graph, count, rng)
        plain = [partial(change, bare, afresh, edges)]
        yield (
            name,
            partial(change, structure, read, edges),
            plain + [Loop(one, edges)] * (count == 4),
        )


def row(structure: Any, source: int, targets: list[int]) -> np.ndarray:
    return structure.distances(source)[[*map(structure.index, targets)]]


def batch_query_cases(n: int, structure: Any, rng: Rng) -> Cases:
    for height, width in [(100, 1), (1, 100), (20, 20)]:
        sources, targets = (
            rng.integers(n, size=height).tolist(),
            rng.integers(n, size=width).tolist(),
        )
        pairs = rng.permutation(list(product(sources, targets))).tolist()
        rows = Loop(partial(row, structure), [(source, targets) for source in sources])
        plain = [Loop(structure.distance, pairs), rows]
        yield f"table {height}x{width}", partial(structure.table, sources, targets), plain
        ask = partial(structure.pair_distances, *np.array(pairs).T)
        yield f"pair_distances {height}x{width}", ask, plain


def single_source_cases(graph: sparse.csr_array, rng: Rng) -> Cases:
    def within(cutoff: float) -> dict[int, float]:
        distances = roads.distances(s)
        near = np.flatnonzero(distances <= cutoff)
        near = near[np.argsort(distances[near])]
        return dict(zip(near.tolist(), distances[near].tolist(), strict=True))

    def without(u: int, v: int, weight: float) -> tuple[int, int, float]:
        roads.remove_edge(u, v)
        length = roads.distance(s, t)
        roads.add_edge(u, v, weight)
        return u, v, length

    n, roads = graph.shape[0], fdsp.DynamicSSSP(graph, method="repair")
    pairs = rng.integers(n, size=(LOOPED, 2)).tolist()
    (s, t), roots = pairs[0], [root for root, _ in pairs]
    search = partial(csgraph.dijkstra, graph, indices=s)
    rows, trees = ([Loop(ask, [[root] for root in roots])] for ask in (roads.distances, roads.tree))
    yield "distance", for_each(roads.distance, pairs), rows
    yield "reachable", for_each(roads.reachable, pairs), [Loop(roads.distance, pairs)]
    yield "distances", partial(roads.distances, s), [search]
    yield "tree", partial(roads.tree, s), [partial(search, return_predecessors=True)]
    routes = [np.array(roads.path(*pair)) for pair in pairs]
    listing = for_each(np.ndarray.tolist, [[route] for route in routes])
    yield "path", for_each(roads.path, pairs), [trees[0]._replace(first=listing)]
    for name, share in (("near", 0.01), ("all", 1)):
        cutoff = float(np.quantile(roads.distances(s), share, method="lower"))
        yield f"within {name}", partial(roads.within, s, cutoff), [partial(within, cutoff)]
    yield from batch_query_cases(n, roads, rng)
    route = [(u, v, roads.weight(u, v)) for u, v in pairwise(roads.path(s, t) or [])]
    if route:
        plain = [Loop(without, route, partial(roads.path, s, t))]
        yield "detours", partial(roads.detours, s, t), plain
    nearest = partial(search, indices=roots, min_only=True)
    yield "nearest", lambda: roads.nearest(roots).distances(), [nearest]

    tracked, afresh = fdsp.DynamicSSSP(graph, sources=[s]), partial(roads.distances, s)
    read = partial(tracked.distance, s, t)
    for name, *rest in update_cases(graph, tracked, read, afresh, rng):
        yield f"{name}, tracked", *rest
    viewed = fdsp.DynamicSSSP(graph)
    read = partial(viewed.nearest(roots).distance, t)
    for name, *rest in update_cases(graph, viewed, read, nearest, rng):
        yield f"{name}, view", *rest


def all_pairs_cases(graph: sparse.csr_array, rng: Rng) -> Cases:
    matrix = fdsp.DynamicAPSP(graph)
    yield from batch_query_cases(graph.shape[0], matrix, rng)
    read, afresh = partial(matrix.distance, 0, 1), lambda: fdsp.DynamicAPSP(graph).distance(0, 1)
    yield from update_cases(graph, matrix, read, afresh, rng)


def closure_cases(graph: sparse.csr_array, rng: Rng) -> Cases:
    def afresh() -> bool:
        return fdsp.DynamicClosure(graph).reachable(0, 1)

    closure, pairs = fdsp.DynamicClosure(graph), rng.integers(graph.shape[0], size=(400, 2))
    plain = [Loop(closure.reachable, pairs.tolist())]
    yield "pairs_reachable", partial(closure.pairs_reachable, *pairs.T), plain
    yield from update_cases(graph, closure, partial(closure.reachable, 0, 1), afresh, rng)


# The cases, the arcs of the smaller graph, and the power of the size that bounds any call.
CLASSES = {
    "sssp": (single_source_cases, 10_000, 1),
    "apsp": (all_pairs_cases, 250, 2),
    "closure": (closure_cases, 4000, 2),
}


class Row(NamedTuple):
    """The cost of a call over the plain way's at both sizes, and its growth over the bound."""

    small: float
    large: float
    growth: float
    name: str


def measure(pattern: str = "", turns: int = 3) -> Iterator[Row]:
    """Yield a row for each case whose name has the pattern."""
    *family, _ = pattern.split("/", 3) if pattern.count("/") == 3 else ["", ""]
    for kind, shape, weights in product(CLASSES, SHAPES, WEIGHTS):
        prefix, (cases, arcs, power) = f"{kind}/{shape}/{weights}", CLASSES[kind]
        if (kind == "closure" and weights != "none") or not re.search("/".join(family), prefix):
            continue
        found: dict[str, list[tuple[float, float]]] = {}
        for size in (arcs, 10 * arcs):
            rng = np.random.default_rng(0)
            graph = SHAPES[shape](size, rng)
            graph.data = WEIGHTS[weights](graph.nnz, rng)
            for name, call, plain in cases(graph, rng):
                if re.search(pattern, f"{prefix}/{name}"):
                    ours, *others = (min(cost(way) for _ in range(turns)) for way in [call, *plain])
                    found.setdefault(name, []).append((ours, min(others)))
        for name, costs in found.items():
            small, large = costs[0], costs[-1]
            growth = large[0] / max(small) / 10**power
            yield Row(small[0] / small[1], large[0] / large[1], growth, f"{prefix}/{name}")


class Corners:
    """The worst cost over the plain way's, among all weights and calls on the larger graph."""

    params = (list(CLASSES), list(SHAPES))
    param_names = ("structure", "shape")
    unit = "times the plain way"
    timeout = 600

    def track_worst(self, structure, shape):
        return max(row.large for row in measure(f"{structure}/{shape}/.*/"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pattern", nargs="?", default="")
    parser.add_argument("--turns", type=int, default=3, help="timings, of which the best counts")
    options = parser.parse_args()
    rows = sorted(measure(options.pattern, options.turns), key=lambda row: -max(row[:2]))
    print(f"{'small':>8} {'large':>8} {'growth':>8}")
    for row in rows:
        print(f"{row.small:8.2f} {row.large:8.2f} {row.growth:8.2f}  {row.name}")


if __name__ == "__main__":
    main()
