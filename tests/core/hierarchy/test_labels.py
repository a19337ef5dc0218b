"""Labels over a hierarchy: when there are any, and that they follow every update."""

import numpy as np
import pytest
from streets import Streets

import fdsp


def ask(streets, roads, count=3000):
    """Return the distances of random pairs, from few enough sources for SciPy and none popular."""
    places = np.array(streets.nodes(60))
    rows, targets = streets.rng.integers(60, size=count), np.array(streets.nodes(count))
    return roads.pair_distances(places[rows], targets), streets.distances(places)[rows, targets]


def with_labels(streets, method="hierarchy", **options):
    roads = streets.build(method, **options)
    for _ in range(100):
        roads.pair_distances(streets.nodes(3000), streets.nodes(3000))
        if roads.stats()["answering"] == "labels":
            break
    return roads


@pytest.mark.parametrize("weights", ["whole", "tied", "quarters", "real"])
def test_labels_follow_updates(weights, instruction_set):
    streets = Streets(30, weights)
    roads = with_labels(streets)
    for count in [1] * 12 + [5, 20, 400, 1]:
        for _ in range(count):
            streets.change_a_road()
        np.testing.assert_allclose(*ask(streets, roads), rtol=1e-13 * (weights == "real"))
    stats = roads.stats()
    assert (stats["answering"], stats["label_builds"]) == ("labels", 1)
    assert stats["label_queries"] >= 16 * 3000


def test_auto_gets_there_and_every_query_agrees():
    streets = Streets(40)
    roads = with_labels(streets, "auto")
    for _ in range(5):
        streets.change_a_road()
        streets.check(roads)
    assert roads.stats()["answering"] == "labels"


def test_an_update_repairs_a_small_part():
    streets = Streets(60)
    roads, costs = with_labels(streets), []
    for count in [1] * 20 + [1000]:
        before = roads.stats()["hierarchy_work"]
        for _ in range(count):
            streets.change_a_road()
        roads.distance(0, 1)
        costs.append(roads.stats()["hierarchy_work"] - before)
        ask(streets, roads)
    assert roads.stats()["label_builds"] == 1
    assert np.mean(costs[:-1]) < costs[-1] / 4


def test_new_roads_and_nodes():
    streets = Streets(30)
    roads = with_labels(streets)
    roads.add_node(streets.n)
    assert roads.pair_distances([0, 900, 900], [900, 0, 900]).tolist() == [np.inf, np.inf, 0]
    streets.n += 1
    for _ in range(6):
        streets.add_a_road(*streets.nodes(2))
        streets.add_a_road(streets.node(), streets.n)
        for _ in range(4):
            assert np.array_equal(*ask(streets, roads))
    assert roads.stats()["label_builds"] > 2


@pytest.mark.parametrize("weight", [2**26, 2**29, 2**31, 0.5])
def test_lengths_that_outgrow_32_bits(weight):
    streets = Streets(30)
    roads = with_labels(streets)
    for arc in streets.known[::2]:
        streets.set(*arc, weight)
    for _ in range(6):
        assert np.array_equal(*ask(streets, roads))


def test_few_queries_for_each_update_buy_none_and_lose_them():
    streets = Streets(50)
    for roads, builds in ((streets.build(), 0), (with_labels(streets), 1)):
        for _ in range(1500):
            streets.change_a_road()
            roads.pair_distances(streets.nodes(5), streets.nodes(5))
        assert (roads.stats()["answering"], roads.stats()["label_builds"]) == ("hierarchy", builds)


def test_labels_keep_the_memory_limit_and_give_way_to_sources():
    streets = Streets(40)
    stats = with_labels(streets).stats()
    needed = stats["hierarchy_bytes"] + stats["label_bytes"]
    tight = with_labels(streets, tuning=fdsp.Tuning(memory_limit=needed))
    assert tight.stats()["answering"] == "hierarchy"
    roomy = with_labels(streets, tuning=fdsp.Tuning(memory_limit=needed + 10**6))
    assert roomy.stats()["answering"] == "labels"
    for source in range(40):
        roomy.track(source)
    assert roomy.stats()["answering"] == "hierarchy"
    assert np.array_equal(*ask(streets, roomy))


def test_a_source_with_many_targets_is_swept():
    streets = Streets(40)
    roads, targets = streets.build(), np.array(streets.nodes(1000))
    sources = np.where(np.arange(1000) % 100, 7, 8)
    expected = streets.distances([7, 8])[sources - 7, targets]
    assert np.array_equal(roads.pair_distances(sources, targets), expected)
    assert roads.stats()["hierarchy_work"] < 20 * streets.n


def test_a_requested_hierarchy_gives_way_when_long_edges_make_it_lose():
    streets = Streets(60)
    roads, plain = streets.build(), streets.build("repair")
    for _ in range(1200):
        streets.add_a_road(*streets.nodes(2))
        for s, t in zip(streets.nodes(4), streets.nodes(4), strict=True):
            assert roads.distance(s, t) == plain.distance(s, t)
    stats = roads.stats()
    assert stats["hierarchy_builds"] <= 5
    assert stats["hierarchy_work"] + stats["search_work"] < 2 * plain.stats()["search_work"]
