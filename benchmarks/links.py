"""Loads and impacts on the roads of Chicago, beside what one would do by hand and AequilibraE."""

import os
from functools import partial
from importlib.util import find_spec
from unittest.mock import patch

import numpy as np
from scipy.sparse import csgraph

import fdsp

from .measure import best_times, data_file, seconds
from .roads import network

ZONES = 1790  # they are the first nodes


def trips_between(count, rng):
    """Return fractional trips, as a model of demand gives them."""
    return rng.exponential(0.4, (count, count)) * (1 - np.eye(count))


def floods(graph, size, count, rng):
    """Return the links of `count` floods: the `size` nearest to a random node."""
    arcs, hops = np.c_[graph.nonzero()], graph.astype(bool).astype(float)
    centers = rng.integers(ZONES, graph.shape[0], size=count)
    reach = partial(csgraph.dijkstra, hops, directed=False, limit=4 + size**0.5)
    return [arcs[np.argpartition(reach(indices=v)[arcs[:, 0]], size)[:size]] for v in centers]


def real_chicago():
    """Return the file as it is, with its fractional times, and its trips with zones split."""
    file = data_file("ChicagoRegional_net.tntp")
    net = fdsp.read_graph(file, zones="split", key=True, keep=["capacity"])
    zones = np.arange(1, ZONES + 1)
    return net, fdsp.Demand(zones, -zones, trips_between(ZONES, np.random.default_rng(0)))


class Ranking:
    """Each of the 39,018 links is closed in turn, for the trips among all 1,790 zones."""

    timeout = 600

    def setup(self):
        net, self.demand = real_chicago()
        self.roads = fdsp.DynamicSSSP(net)
        self.links = self.roads.select(net)

    def peakmem_all_links(self):
        self.roads.impact(self.links, self.demand)

    def track_seconds(self):
        return seconds(self.peakmem_all_links)

    track_seconds.unit = "seconds"

    def track_two_cores(self):
        origins, trips = self.demand.origins[::5], self.demand.trips[::5]
        demand = fdsp.Demand(origins, self.demand.destinations, trips)

        def rank(threads):
            with patch.dict(os.environ, FDSP_NUM_THREADS=threads):
                self.roads.impact(self.links, demand)

        one, two = best_times(partial(rank, "1"), partial(rank, "2"), turns=2)
        return one / two

    track_two_cores.unit = "times faster than one"


class Floods:
    """1,000 floods, beside the better of two loops of trials, which are spared their set-up.

    One reads a table from a hierarchy, and the other from tracked sources.
    """

    params = ((5, 100, 700), (20, 200, ZONES))
    param_names = ("links", "zones")
    unit = "times faster"
    timeout = 600
    count = 1000

    def setup(self, size, zones):
        rng = np.random.default_rng(0)
        self.graph = network("chicago")
        self.floods = floods(self.graph, size, self.count, rng)
        self.places, self.trips = rng.choice(ZONES, zones, False), trips_between(zones, rng)

    def by_hand(self, count, **options):
        """Return the time of a flood, and the harm of the first few."""
        roads, harm = fdsp.DynamicSSSP(self.graph, **options), []
        before = roads.table(self.places, self.places)

        def play():
            for flood in self.floods[:count]:
                with roads.trial():
                    roads.update(delete=flood)
                    after = roads.table(self.places, self.places)
                changed = np.flatnonzero(after != before)
                trips, growth = self.trips.flat[changed], after.flat[changed] - before.flat[changed]
                joined = growth < np.inf
                harm.append((trips[joined] @ growth[joined], trips[~joined].sum()))

        return seconds(play) / count, harm

    def times(self):
        """Return the time of a flood by `impact`, by a hierarchy, and by tracked sources."""
        roads, results = fdsp.DynamicSSSP(self.graph), []
        scenarios = [fdsp.Scenario(flood) for flood in self.floods]
        demand = fdsp.Demand(self.places, self.places, self.trips)
        ours = seconds(lambda: results.append(roads.impact(scenarios, demand))) / self.count
        count = min(self.count, 20 + 2000 // len(self.places))
        table, harm = self.by_hand(count, method="hierarchy")
        np.testing.assert_allclose(np.transpose(results[0])[:count], harm, 1e-9)
        return ours, table, self.by_hand(count // 4, method="repair", sources=self.places)[0]

    def track_floods(self, size, zones):
        ours, *theirs = self.times()
        return min(theirs) / ours


class Assignment:
    """A step of successive averages: new times from the flows, and then all trips are loaded.

    AequilibraE's is what two more iterations add to a run, so that its set-up does not count.
    """

    unit = "times faster"
    timeout = 600

    def setup(self):
        if not find_spec("aequilibrae"):
            raise NotImplementedError("the peer is missing: pip install 'aequilibrae>=2'")
        self.net, self.demand = real_chicago()
        self.roads = fdsp.DynamicSSSP(self.net, method="hierarchy")
        self.links = self.roads.select(self.net)
        self.free = self.links.weights() + 1e-3  # AequilibraE takes no time of 0
        self.capacity = self.net.column("capacity")

    def ours(self, steps):
        flows = np.zeros(len(self.links))
        for step in range(1, steps + 1):
            self.links.set_weights(self.free * (1 + 0.15 * (flows / self.capacity) ** 4))
            flows += (self.roads.loads(self.links, self.demand) - flows) / step
        return flows

    def peer(self):
        """Return a call that makes so many iterations."""
        import pandas as pd
        from aequilibrae.matrix import AequilibraeMatrix
        from aequilibrae.routing import Network
        from aequilibrae.traffic import TrafficAssignment, TrafficClass
        from aequilibrae.traffic.vdf import bpr

        tails, heads, _ = zip(*self.links, strict=True)
        ends = {"a_node": tails, "b_node": np.abs(heads), "link_id": range(1, len(tails) + 1)}
        links = pd.DataFrame(ends).assign(
            direction=1, modes="c", time=self.free, capacity=self.capacity
        )
        zones = np.array(self.demand.origins)
        trips = AequilibraeMatrix(index=zones)
        trips["cars"] = np.array(self.demand.trips)
        options = {"block_centroid_flows": True}
        cars = TrafficClass(name="car", mode="c", cost="time", demand=trips, graph_options=options)
        assignment = TrafficAssignment(
            network=Network(links, centroids=zones),
            classes=[cars],
            time_field="time",
            capacity_field="capacity",
            vdf=bpr,
            name_mapping={"alpha": 0.15, "beta": 4.0},
            algorithm="msa",
        )
        return lambda steps: assignment.execute(max_iterations=steps, rgap=0, cores=os.cpu_count())

    def times(self):
        peer = self.peer()
        self.ours(1)
        ours, one, three = (
            seconds(partial(*run)) for run in [(self.ours, 6), (peer, 1), (peer, 3)]
        )
        return ours / 6, (three - one) / 2

    def track_step(self):
        ours, theirs = self.times()
        return theirs / ours
