"""All-or-nothing loading, by search and by shortcuts."""

import math
import pickle
from itertools import pairwise

import numpy as np
import pytest
from scipy import sparse
from streets import WEIGHTS, Streets
from traffic_oracle import assert_loads, job_of

import fdsp
from fdsp._analysis import loading


@pytest.fixture
def free_hierarchy(monkeypatch):
    """Let small graphs have shortcuts, and cut their work into many parts."""
    monkeypatch.setattr(loading, "price", lambda _: 0)
    monkeypatch.setattr(loading, "_PART_WORK", 1)


def problem(weights, seed=0, side=13):
    streets = Streets(side, weights, seed)
    places = np.array(streets.nodes(45))
    trips = streets.rng.random((45, 45)) * (streets.rng.random((45, 45)) < 0.6)
    return streets, places, trips


def check(streets, loads, places, trips):
    (tails, heads), weights = np.array(list(streets.arcs)).T, list(streets.arcs.values())
    between_nodes = np.zeros((streets.n, streets.n))
    np.add.at(between_nodes, np.ix_(places, places), trips)
    assert_loads(loads, tails, heads, weights, between_nodes, streets.distances(None), 1e-11)


@pytest.mark.usefixtures("free_hierarchy", "instruction_set")
@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("form", [np.array, sparse.coo_array])
def test_every_method_loads_shortest_paths_and_auto_changes_no_bit(weights, form):
    streets, places, trips = problem(weights)
    demand, loads = fdsp.Demand(places, places, form(trips)), {}
    for method in ("repair", "auto", "hierarchy"):
        roads = streets.build(method)
        job = job_of(roads.loads, roads.select(list(streets.arcs)), demand)
        is_whole = weights not in ("quarters", "real")
        assert bool(job._metric) == (method == "hierarchy" or (method == "auto" and is_whole))
        loads[method] = job.run()
        check(streets, loads[method], places, trips)
    assert loads["auto"].tobytes() == loads["repair"].tobytes()


@pytest.mark.usefixtures("free_hierarchy")
@pytest.mark.parametrize("weights", ["whole", "tied"])
@pytest.mark.parametrize("seed", range(4))
def test_ties_that_remain_are_left_to_the_search(weights, seed, monkeypatch):
    monkeypatch.setattr(loading, "_TIE_BITS", seed)
    streets, places, trips = problem(weights, seed)
    demand = fdsp.Demand(places, places, trips)
    auto, repair = (streets.build(m).loads(list(streets.arcs), demand) for m in ("auto", "repair"))
    check(streets, auto, places, trips)
    check(streets, streets.build().loads(list(streets.arcs), demand), places, trips)
    assert auto.tobytes() == repair.tobytes()


@pytest.mark.usefixtures("free_hierarchy")
@pytest.mark.parametrize(("unit", "bits"), [(1, 0), (1, 1), (1, 32), (0.1, 32)])
def test_no_trip_goes_round_a_cycle_of_free_edges(unit, bits, monkeypatch):
    monkeypatch.setattr(loading, "_TIE_BITS", bits)
    streets = Streets(9, "tied")
    streets.arcs = {arc: unit * weight for arc, weight in streets.arcs.items()}
    roads, arcs = streets.build(), np.array(list(streets.arcs))
    for s, t in zip(streets.nodes(25), streets.nodes(25), strict=True):
        loads = roads.loads(arcs, fdsp.Demand([s] * 40, [t] * 20)) / 800
        assert np.bincount(arcs[:, 1], loads).max() <= 1
        assert not loads[arcs[:, 1] == s].any()


@pytest.mark.usefixtures("free_hierarchy")
@pytest.mark.parametrize("method", ["repair", "hierarchy"])
def test_the_bytes_depend_on_neither_threads_nor_workers(method, monkeypatch):
    streets, places, trips = problem("real")
    roads, demand, arcs = streets.build(method), fdsp.Demand(places, places, trips), streets.known
    results = set()
    for threads in "135":
        monkeypatch.setenv("FDSP_NUM_THREADS", threads)
        results.add(roads.loads(arcs, demand).tobytes())
    job = pickle.loads(pickle.dumps(job_of(roads.loads, arcs, demand)))
    assert job.part_count > 3
    results.add(
        job.finish(
            job.compute_many(range(2)) + job.compute_many(range(2, job.part_count))
        ).tobytes()
    )
    assert len(results) == 1


@pytest.mark.usefixtures("free_hierarchy")
def test_the_shortcuts_follow_the_graph():
    streets, places, trips = problem("whole")
    roads, demand = streets.build("auto"), fdsp.Demand(places, places, trips)
    for change in [streets.change_a_road, streets.add_a_local_road] * 4:
        change()
        check(streets, roads.loads(list(streets.arcs), demand), places, trips)


@pytest.mark.parametrize("method", ["auto", "algebraic"])
def test_rows_closed_parallel_two_way_and_without_a_path(method):
    edges = [(0, 1, 2, "slow"), (0, 1, 1, "a"), (0, 1, 1, "b"), (1, 2, 1), (2, 2, 1), (0, 2, 1)]
    net = fdsp.Graph.from_edges(edges, nodes=4, directed=False)
    roads = fdsp.DynamicSSSP(net, method=method)
    roads.close_edge(0, 2)
    demand = fdsp.Demand([0, 2, 3], [2, 0, 3], [[5, 70, 900], [600, 1, 0], [8, 8, 8]])
    assert roads.loads(roads.select(net), demand).tolist() == [0, 6, 0, 6, 0, 0]
    assert roads.loads([(1, 0)], demand).tolist() == [6]


@pytest.mark.parametrize("form", [np.array, sparse.coo_array])
def test_few_destinations_are_searched_from(form):
    streets, places, trips = problem("whole")
    roads, demand = streets.build("auto"), fdsp.Demand(places, places[:3], form(trips[:, :3]))
    assert len(job_of(roads.loads, streets.known, demand)._trips.origins) == 3
    trips[:, 3:] = 0
    check(streets, roads.loads(streets.known, demand), places, trips)


def test_sums_are_rounded_once():
    trips = np.random.default_rng(0).random((500, 1)) * 10.0 ** np.arange(-6, 4).repeat(50)[:, None]
    roads = fdsp.DynamicSSSP([(v, "hub") for v in range(500)] + [("hub", "port")])
    demand = fdsp.Demand(range(500), ["port"], trips)
    assert roads.loads([(v, "hub") for v in range(500)], demand).tolist() == trips.ravel().tolist()
    assert roads.loads([("hub", "port")], demand)[0] == pytest.approx(math.fsum(trips.flat), 3e-16)


@pytest.mark.parametrize("size", [1e-300, 1e300])
def test_any_size_of_trips(size):
    roads = fdsp.DynamicSSSP(pairwise(range(3)))
    assert roads.loads([(0, 1)], fdsp.Demand([0], [1, 2], [[size, size]])).tolist() == [2 * size]


@pytest.mark.parametrize("demand", [([], []), ([0], []), ([], [0]), ([0], [0])])
@pytest.mark.parametrize("edges", [[], [(0, 1)]])
def test_nothing_to_load(demand, edges):
    roads = fdsp.DynamicSSSP(fdsp.Graph.from_edges(edges, nodes=2))
    loads = roads.loads(roads.select(edges), fdsp.Demand(*demand))
    assert (loads.dtype, loads.tolist()) == (np.float64, [0] * len(edges))


def test_frank_wolfe_finds_the_published_flows_of_anaheim(data):
    from scipy.optimize import brentq

    keep = ["capacity", "b", "power"]
    net = fdsp.read_graph(data / "Anaheim_net.tntp", zones="split", key=True, keep=keep)
    trips, roads = fdsp.read_demand(data / "Anaheim_trips.tntp", net), fdsp.DynamicSSSP(net)
    links = roads.select(net)
    free, (capacity, b, power) = links.weights(), map(net.column, keep)

    def times(flows):
        return free * (1 + b * (flows / capacity) ** power)

    def slope(step, flows, direction):
        return times(flows + step * direction) @ direction

    flows = roads.loads(links, trips)
    for _ in range(600):
        links.set_weights(times(flows))
        line = flows, roads.loads(links, trips) - flows
        flows = flows + (brentq(slope, 0, 1, line) if slope(1, *line) > 0 else 1) * line[1]
    published = np.loadtxt(data / "Anaheim_flow.tntp", skiprows=1)[:, 2]
    assert abs(flows - published).sum() < 0.002 * published.sum()


@pytest.mark.usefixtures("free_hierarchy")
@pytest.mark.parametrize(("least", "by_shortcuts"), [(1e-3, True), (1e-9, False)])
def test_one_jammed_link_does_not_end_the_use_of_shortcuts(least, by_shortcuts):
    streets, places, trips = problem("tied")
    streets.arcs = {arc: 1 + streets.rng.random() for arc in streets.arcs}
    first, *_, last = streets.arcs
    streets.arcs |= {first: least, last: 4e7}
    roads, demand = streets.build(method="hierarchy"), fdsp.Demand(places, places, trips)
    arcs = np.array(list(streets.arcs))
    assert bool(job_of(roads.loads, arcs, demand)._metric) == by_shortcuts
    check(streets, roads.loads(arcs, demand), places, trips)
