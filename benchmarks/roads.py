"""The contraction hierarchy beside RoutingKit's, which gets its order from METIS too.

``python -m benchmarks.roads 1e5 1e6`` prints every figure without asv: the ratio, its two terms,
and in brackets how each has grown from the graph before. ``--help`` lists the parts.
"""

import argparse
import ctypes
import gc
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import cache, partial
from multiprocessing import get_context

import numpy as np
import psutil
from scipy import sparse

import fdsp

from . import workloads
from .measure import data_file, seconds, step_times

CLOSED = 2**31 - 1  # RoutingKit's weight for a closed road


def road_like(n: int, rng: np.random.Generator) -> sparse.csr_array:
    """Return about `n` crossings of a square, and whole travel times on the streets between them.

    A quarter of the local streets are missing, and one in twenty of the rest is one-way. Every 8th
    and 64th line is a faster road. Rivers run beside every 8th, 64th and 512th line, with a bridge
    on every 2nd, 4th and 8th street, which gives separators of the size that real networks have.
    """
    side = round(n**0.5)
    along, line = (index.ravel() for index in np.mgrid[1:side, :side])
    speed = np.select([line % 64 == 0, line % 8 == 0], [4, 2], 1)
    bridges = np.select([along % 512 == 0, along % 64 == 0, along % 8 == 0], [8, 4, 2], 1)
    arcs = []
    for step, across in ((side, 1), (1, side)):
        far = along * step + line * across
        kept = (line % bridges == 0) & ((speed > 1) | (rng.random(len(far)) < 0.75))
        times = rng.integers(400, 2000, len(far)) // speed
        for tails, heads in ((far - step, far), (far, far - step)):
            here = kept & ((speed > 1) | (rng.random(len(far)) > 0.025))
            arcs.append((tails[here], heads[here], times[here]))
    return workloads.from_arcs(side * side, *map(np.concatenate, zip(*arcs, strict=True)))


def network(name: str) -> sparse.csr_array:
    """Return "chicago" from the folder FDSP_DATA, or the road-like graph of a size like "1e5"."""
    if name != "chicago":
        return road_like(int(float(name)), np.random.default_rng(0))
    lines = data_file("ChicagoRegional_net.tntp").read_text().splitlines()
    links = np.array([line.split()[:5] for line in lines if line.strip()[:1].isdigit()], float)
    ends = links[:, :2].astype(int) - 1
    return workloads.from_arcs(ends.max() + 1, *ends.T, np.round(links[:, 4] * 1000) + 1)


def traffic(graph: sparse.csr_array, count: int, rng: np.random.Generator) -> list:
    """Return updates in rounds: 50 roads are slowed down, or one in five closed, and recover."""
    return [
        (True, u, v, float(round(weight * rng.uniform(1, 5))))
        if not insert and rng.random() < 0.8
        else (insert, u, v, weight)
        for insert, u, v, weight in workloads.churn(graph, count, rng)
    ]


def new_streets(graph: sparse.csr_array, count: int, rng: np.random.Generator) -> list:
    """Return insertions between nodes that are not adjacent, and two to four streets apart."""
    both, streets = (graph + graph.T).tocsr(), {}
    while len(streets) < count:
        u = v = int(rng.choice(both.indices))
        length = 0.0
        for _ in range(rng.integers(2, 5)):
            arc = rng.integers(both.indptr[v], both.indptr[v + 1])
            v, length = int(both.indices[arc]), length + both.data[arc] / 2
        if u != v and not both[u, v]:
            streets[min(u, v), max(u, v)] = (True, u, v, float(round(0.7 * length)))
    return list(streets.values())


def metis_order(graph: sparse.csr_array) -> list:
    import pymetis

    both = (graph + graph.T).tocsr()
    return list(pymetis.nested_dissection(pymetis.CSRAdjacency(both.indptr, both.indices))[0])


@cache
def stored_order(name: str) -> list:
    return metis_order(network(name))


class RoutingKit:
    """RoutingKit behind the calls of `DynamicSSSP`."""

    def __init__(self, graph, order=None):
        import routingkit_cch

        self.kit = routingkit_cch
        self.ends = [side.tolist() for side in graph.nonzero()]
        self.hierarchy = self.kit.CCH(order or metis_order(graph), *self.ends, False)
        self.metric = self.kit.CCHMetric(self.hierarchy, graph.data.astype(int).tolist())

    def allow_updates(self):
        self.arcs = {arc: i for i, arc in enumerate(zip(*self.ends, strict=True))}
        self.updater = self.kit.CCHMetricPartialUpdater(self.hierarchy)
        return self

    def add_edge(self, u, v, weight):
        self.updater.apply(self.metric, {self.arcs[u, v]: int(weight)})

    def remove_edge(self, u, v):
        self.add_edge(u, v, CLOSED)

    def routes(self, pairs):
        run = self.kit.CCHQuery(self.metric).run
        return [run(s, t).distance for s, t in pairs]

    def table(self, sources, targets):
        return list(map(self.kit.CCHOneToMany(self.metric, targets).distances_from, sources))


def routes(roads, pairs):
    return [roads.distance(s, t) for s, t in pairs]


def require_equal(ours, theirs):
    theirs = np.array(theirs, float)  # None becomes NaN
    if not np.array_equal(ours, np.where(np.isnan(theirs), np.inf, theirs)):
        raise AssertionError("fdsp and RoutingKit disagree")


def with_pairs(updates, n, rng):
    return [(update, [rng.integers(n, size=(10, 2)).tolist()]) for update in updates]


def resident_bytes() -> int:
    """Return the memory that the process holds, after it has given back what it can."""
    gc.collect()
    with suppress(AttributeError, OSError, TypeError):  # only glibc has it, or needs it
        ctypes.CDLL(None).malloc_trim(0)
    return psutil.Process().memory_info().rss


def bytes_held(name: str, ours: bool) -> int:
    """Return what a structure that is ready for updates adds to a process of its own."""
    graph = network(name)
    if ours:
        fdsp.DynamicSSSP([(0, 1)], method="hierarchy")  # loads the modules
        before = resident_bytes()
        _kept = fdsp.DynamicSSSP(graph, method="hierarchy")
    else:
        RoutingKit(network("100"))
        before = resident_bytes()
        peer = RoutingKit(graph)
        _kept = peer.kit.CCHMetricPartialUpdater(peer.hierarchy)
        del peer.ends
    return resident_bytes() - before


class Comparison:
    """A suite whose benchmarks return a ratio, and leave its two terms in `terms`."""

    params = ("chicago", "1e5", "1e6")
    param_names = ("graph",)
    unit = "times faster"
    timeout = 900
    names = ("RoutingKit", "fdsp")

    def setup(self, name):
        self.graph, self.rng = network(name), np.random.default_rng(1)
        self.n = self.graph.shape[0]

    def ratio(self, first, second, scale=1000, unit="ms"):
        self.terms, self.term_unit = (first * scale, second * scale), unit
        return first / second

    def peer(self, name):
        return RoutingKit(self.graph, stored_order(name))


class Steps(Comparison):
    """A change of one road, and then ten routes or a table of 200 by 200 places."""

    def pairs(self, name, method):
        steps = with_pairs(traffic(self.graph, 3000, self.rng), self.n, self.rng)
        roads, peer = fdsp.DynamicSSSP(self.graph, method=method), self.peer(name)
        times = step_times(
            (workloads.player(peer.allow_updates(), peer.routes), steps),
            (workloads.player(roads, partial(routes, roads)), steps),
        )
        require_equal(routes(roads, *steps[0][1]), peer.routes(*steps[0][1]))
        return self.ratio(*times)

    def track_pairs(self, name):
        return self.pairs(name, "hierarchy")

    def track_pairs_with_auto(self, name):
        """The searches before the build, and the build, are in fdsp's time but not the peer's."""
        return self.pairs(name, "auto")

    def track_many_pairs(self, name):
        """Ten thousand routes after each change. Building the labels is in fdsp's time."""
        updates = traffic(self.graph, 200, self.rng)
        steps = [(update, self.rng.integers(self.n, size=(2, 10_000))) for update in updates]
        roads, peer = fdsp.DynamicSSSP(self.graph, method="hierarchy"), self.peer(name)
        first_steps = [(update, [pairs.T.tolist()]) for update, pairs in steps[:10]]
        times = step_times(
            (workloads.player(peer.allow_updates(), peer.routes), first_steps),
            (workloads.player(roads, roads.pair_distances), steps),
        )
        workloads.player(peer, lambda *_: None)(steps[10:])
        require_equal(roads.pair_distances(*steps[0][1]), peer.routes(*first_steps[0][1]))
        return self.ratio(*times)

    def track_tables(self, name):
        steps = [
            (update, self.rng.choice(self.n, (2, 200), replace=False).tolist())
            for update in traffic(self.graph, 100, self.rng)
        ]
        roads, peer = fdsp.DynamicSSSP(self.graph, method="hierarchy"), self.peer(name)
        times = step_times(
            (workloads.player(peer.allow_updates(), peer.table), steps),
            (workloads.player(roads, roads.table), steps),
        )
        require_equal(roads.table(*steps[0][1]), peer.table(*steps[0][1]))
        return self.ratio(*times)


class Build(Comparison):
    """From a matrix to the first answer, the order included; and a change of every weight."""

    def track_build(self, name):
        RoutingKit(network("100"))  # neither is timed while it loads its modules
        fdsp.DynamicSSSP([(0, 1)], method="hierarchy")
        ours = seconds(lambda: fdsp.DynamicSSSP(self.graph, method="hierarchy").distance(0, 1))
        return self.ratio(seconds(lambda: RoutingKit(self.graph)), ours)

    def track_whole_customization(self, name):
        """fdsp's time is that of the first query after the batch, which reads the graph anew."""
        return self.new_weights(name, with_update=False)

    def track_whole_update(self, name):
        """The same from an array of weights, so with the edit of fdsp's graph."""
        return self.new_weights(name, with_update=True)

    def new_weights(self, name, with_update):
        roads, peer = fdsp.DynamicSSSP(self.graph, method="hierarchy"), self.peer(name)
        ours, theirs = [], []
        for _ in range(3):
            weights = self.graph.data.astype(int) + self.rng.integers(1, 500, self.graph.nnz)
            edit = seconds(partial(roads.update, np.c_[*self.graph.nonzero(), weights]))
            ours.append(with_update * edit + seconds(lambda: roads.distance(0, 1)))
            edit = seconds(weights.tolist)
            theirs.append(
                with_update * edit + seconds(partial(peer.metric.reset, weights.tolist()))
            )
        pairs = self.rng.integers(self.n, size=(10, 2)).tolist()
        require_equal(routes(roads, pairs), peer.routes(pairs))
        return self.ratio(min(theirs), min(ours))

    def track_memory(self, name):
        """fdsp's includes its graph. RoutingKit's lacks the table from an arc to its number."""
        with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
            held = list(pool.map(bytes_held, [name, name], [False, True]))
        return self.ratio(*held, 2**-20, "MiB")

    track_memory.unit = "times smaller"


class NewStreets(Comparison):
    """A thousand new streets one by one, with ten routes after each, against changes of weight."""

    unit = "times as long"
    names = ("new street", "new weight")

    def track_new_streets(self, name):
        entrants = []
        for updates in (new_streets, traffic):
            roads = fdsp.DynamicSSSP(self.graph, method="hierarchy")
            steps = with_pairs(updates(self.graph, 1000, self.rng), self.n, self.rng)
            entrants.append((workloads.player(roads, partial(routes, roads)), steps))
        return self.ratio(*step_times(*entrants))


def main() -> None:
    tracks = {
        key.removeprefix("track_"): suite
        for suite in (Build, Steps, NewStreets)
        for key in vars(suite)
        if key.startswith("track_")
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graphs", nargs="*", default=Steps.params, help="chicago, or a node count")
    parser.add_argument("--only", nargs="+", choices=tracks, default=tracks, help="some figures")
    arguments = parser.parse_args()
    for track in arguments.only:
        previous = None
        for name in arguments.graphs:
            suite = tracks[track]()
            suite.setup(name)
            run = getattr(suite, f"track_{track}")
            line = f"{track:20} {name:8} {run(name):6.2f} {getattr(run, 'unit', suite.unit):13}"
            for i, term in enumerate(suite.terms):
                growth = f"(x{term / previous[i]:.1f})" if previous else ""
                line += f"  {suite.names[i]} {term:10.3f} {suite.term_unit:3} {growth:7}"
            print(line.rstrip(), flush=True)
            previous = suite.terms


if __name__ == "__main__":
    main()
