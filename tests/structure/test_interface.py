"""The calls that all structures share: their rules, and what they do with bad input."""

import copy
import gc
import inspect
import pickle
import weakref
from math import inf, nan

import numpy as np
import pytest
from oracle import Model, assert_answers
from spies import Spy
from variants import CLASSES, PLAIN, each

import fdsp
from fdsp import EdgeNotFound, NodeNotFound

EDGES = [("a", "b", 2), ("b", "c", 1), ("a", "c", 4), ("c", "d", 1)]


def model():
    return Model("abcd", EDGES)


@each(PLAIN)
def test_growing_from_nothing_and_back(build):
    structure, expected = build(), Model()
    assert_answers(structure, expected)
    for call, *arguments in [
        ("add_node", "x"),
        ("add_edge", "x", "x"),
        ("add_edge", "x", None),
        ("remove_node", "x"),
        ("remove_node", None),
    ]:
        getattr(structure, call)(*arguments)
        getattr(expected, call)(*arguments)
        assert_answers(structure, expected)
    assert_answers(copy.deepcopy(structure), expected)


@each(CLASSES)
def test_description(build):
    structure = build([*EDGES, ("d", "d")], directed=False, method="auto")
    assert (len(structure), structure.edge_count, structure.directed) == (4, 5, False)
    assert ("a" in structure, "z" in structure) == (True, False)
    assert structure.has_edge("b", "a")
    assert not structure.has_edge("a", "d")
    assert structure.weight("c", "a") == (4 if build.has_weights else 1)
    assert (
        repr(structure) == f"<{build.kind}: 4 nodes, 5 undirected edges, method={build.method!r}>"
    )


@each(CLASSES)
def test_weight_none_counts_hops_from_then_on(build):
    structure = build(EDGES, weight=None)
    structure.add_edge("d", "e", "far")
    structure.update([("e", "a", -1)])
    structure.update_node("f", {"a": nan})
    pairs = [edge[:2] for edge in EDGES] + [("d", "e"), ("e", "a"), ("f", "a")]
    assert_answers(copy.deepcopy(structure), Model("abcdef", pairs))


def interrupted(*items):
    yield from items
    raise OSError("the source went away")


BAD_CALLS = [
    (EdgeNotFound, "remove_edge", "b", "a"),
    (EdgeNotFound, "remove_edge", "a", "new"),
    (EdgeNotFound, "weight", "b", "a"),
    (EdgeNotFound, "update", [("new", "a")], [("a", "b"), ("a", "b")]),
    (EdgeNotFound, "update", [("d", "a")], [("d", "a")]),
    (EdgeNotFound, "update", (), np.array([[0, 1]])),
    *((NodeNotFound, call, "new") for call in ("remove_node", "index", "distances", "tree")),
    *((NodeNotFound, call, "new") for call in ("track", "untrack", "changes")),
    *((NodeNotFound, call, "new") for call in ("descendants", "ancestors")),
    *((NodeNotFound, call, "new", "new") for call in ("path", "reachable", "distance")),
    *((NodeNotFound, call, "a", 0) for call in ("path", "reachable", "distance")),
    *((TypeError, call, "new", []) for call in ("add_edge", "has_edge", "would_close_cycle")),
    (TypeError, "add_node", {}),
    (ValueError, "changes", "b"),
    (TypeError, "update", [("new", "a"), ("a", [])], [("a", "b")]),
    (TypeError, "update", ("ab", "cd")),
    (TypeError, "update", None),
    (TypeError, "update", {("a", "d"): 3}),
    (ValueError, "update", [("new", "a"), ("a",)]),
    (ValueError, "update", np.zeros((2, 4))),
    (ValueError, "update", np.zeros(2)),
    (TypeError, "update_node", "a", "bc"),
    (TypeError, "update_node", "a", 3),
    (TypeError, "update_node", "new", ["a"], [[]]),
    (ValueError, "update_node", "a", np.zeros((1, 1))),
]


@each(CLASSES)
def test_bad_calls_change_nothing(build):
    structure = build(EDGES)
    for error, call, *arguments in BAD_CALLS:
        if hasattr(structure, call):
            with pytest.raises(error):
                getattr(structure, call)(*arguments)
            assert_answers(structure, model(), "a")
    with pytest.raises(OSError, match="went away"):
        structure.update(interrupted(("new", "a")), [("a", "b")])
    with pytest.raises(OSError, match="went away"):
        structure.update_node("a", [], interrupted("new"))
    assert_answers(structure, model())
    assert structure.stats()["engine_builds"] == 1


@each([variant for variant in PLAIN if variant.has_weights])
def test_bad_weights_change_nothing(build):
    structure = build(EDGES)
    bad = {-1: ValueError, nan: ValueError, inf: ValueError, "2": TypeError, None: TypeError}
    if not build.takes_any_weight:
        bad |= {0: ValueError, 1.5: ValueError, 1e18: (ValueError, fdsp.TooLarge)}
    for weight, error in bad.items():
        with pytest.raises(error):
            build([("a", "b", weight)])
        with pytest.raises(error):
            structure.add_edge("new", "a", weight)
        with pytest.raises(error):
            structure.update([("new", "a"), ("a", "b", weight)], [("c", "d")])
        with pytest.raises(error):
            structure.update_node("a", {"new": 1, "b": weight})
    assert_answers(structure, model())


@each(CLASSES)
@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"method": "fastest"}, ValueError),
        ({"method": None}, ValueError),
        ({"tuning": {"hops": 3}}, TypeError),
        ({"rng": "seed"}, TypeError),
        ({"directed": 1}, TypeError),
        ({"weight": []}, TypeError),
    ],
)
def test_bad_options(build, options, error):
    with pytest.raises(error):
        build(EDGES, **options)


def test_bad_options_of_one_class():
    for eps, error in (-1, ValueError), (nan, ValueError), (inf, ValueError), ("0", TypeError):
        with pytest.raises(error, match="eps"):
            fdsp.DynamicAPSP(eps=eps)
    with pytest.raises(TypeError, match=r"such as \['a'\]"):
        fdsp.DynamicSSSP(EDGES, sources="a")
    with pytest.raises(NodeNotFound, match="node 7 is not"):
        fdsp.DynamicSSSP(3, sources=np.array([0, 7]))
    with pytest.raises(ValueError, match="method"):
        fdsp.DynamicSSSP(method="algebraic-trees")


@each(CLASSES)
def test_no_argument_crashes_a_call(build):
    odd = [None, "a", -1, 2**64, nan, b"", [], [[]], object(), np.zeros((0, 2)), np.array(1), len]
    for structure in build(EDGES), type(build()).__new__(type(build())):
        for name, _ in inspect.getmembers(type(structure), callable):
            calls = [[], *([x] for x in odd), *([x, y] for x in odd for y in odd)]
            for arguments in calls if not name.startswith("_") else ():
                try:
                    getattr(structure, name)(*arguments)
                except (TypeError, ValueError, KeyError):
                    pass
                except AttributeError:
                    assert not vars(structure), "only an object that was never initialised may"
        if vars(structure):
            assert_answers(structure, Model(structure.nodes, structure.graph().edges()), [])


@each(CLASSES)
def test_batches_as_arrays(build):
    structure = build(3)
    structure.update(np.array([[0, 1, 2.0], [1, 7, 3.0], [7, -2, 1.0]]))
    structure.update(np.array([[2, 0], [9, 9], [0, 2]], np.uint8)[::2], np.array([[1, 7, nan]]))
    structure.update_node(np.int64(2), predecessors=np.array([7, 1]))
    edges = [(0, 1, 2), (7, -2), (2, 0), (7, 2), (1, 2)]
    assert_answers(structure, Model([0, 1, 2, 7, -2], edges))
    assert {type(label) for label in structure.nodes} == {int}


def test_long_batch_is_whole_or_absent():
    structure = fdsp.DynamicSSSP(1, sources=[0], directed=False)
    chain = np.c_[:70_000, 1:70_001]
    structure.update(chain)
    with pytest.raises(EdgeNotFound, match=r"\(0, 2\)"):
        structure.update(delete=np.r_[chain, [[0, 2]]])
    assert np.array_equal(structure.distances(0), np.arange(70_001))
    assert np.array_equal([edge[:2] for edge in structure.graph().edges()], chain)


def test_engine_hears_one_net_change(monkeypatch):
    spy = Spy(monkeypatch, fdsp.DynamicSSSP)
    structure = fdsp.DynamicSSSP([(0, 1), (1, 2), (2, 3)])
    structure.update([(0, 1), (1, 2, 5), (3, 0, 7), (3, 0, 2)], [(0, 1), (1, 2), (2, 3)])
    assert spy.changes == [{(1, 2, 1, 5), (2, 3, 1, inf), (3, 0, inf, 2)}]
    structure.add_edge(0, 1)
    structure.update_node(0, [1])
    assert len(spy.changes) == 1
    with structure.trial():
        structure.remove_node(0)
        structure.add_edge(1, 2, 6)
        structure.add_edge(1, 2, 5)
    assert spy.changes[-1] == {(0, 1, inf, 1), (3, 0, inf, 2)}


def test_iterators_may_use_the_structure():
    structure = fdsp.DynamicSSSP(EDGES)
    structure.update((v, "a", structure.distance("a", v)) for v in structure.nodes)
    assert structure.weight("d", "a") == 4


class Touchy:
    """A label whose hash and comparison run `reaction`. All have the same hash."""

    reaction = staticmethod(lambda: None)

    def __hash__(self):
        Touchy.reaction()
        return 1

    def __eq__(self, other):
        Touchy.reaction()
        return self is other


@pytest.mark.parametrize("fault", ["raises", "re-enters"])
def test_labels_that_misbehave_at_any_moment(monkeypatch, fault):
    old, new = Touchy(), Touchy()
    calls = [
        lambda s: s.add_edge("x", new),
        lambda s: s.update([("x", new), (new, old)], [(old, 1)]),
        lambda s: s.update_node(new, [old, "x"], [1]),
        lambda s: s.remove_node(old),
        lambda s: s.changes(0),
    ]
    failures = 0
    for call in calls:
        for patience in range(20):
            structure = fdsp.DynamicSSSP([(0, 1)], sources=[0])
            structure.update([(0, old), (old, 1)])
            countdown = iter(range(patience))

            def react(structure=structure, countdown=countdown):
                if next(countdown, None) is None:
                    if fault == "raises":
                        raise RuntimeError("bad label")
                    structure.remove_node(0)

            with monkeypatch.context() as patch:
                patch.setattr(Touchy, "reaction", react)
                try:
                    call(structure)
                    break
                except RuntimeError:
                    failures += 1
            assert_answers(structure, Model([0, 1, old], [(0, 1), (0, old), (old, 1)]))
            assert structure.changes(0) == {old: 1}
    assert failures > 2 * len(calls)


def test_undoing_a_trial_asks_nothing_of_the_labels(monkeypatch):
    old = Touchy()
    structure = fdsp.DynamicSSSP([(0, old)], sources=[0, old])
    with monkeypatch.context() as patch, structure.trial():
        structure.remove_node(old)
        structure.add_edge(0, Touchy())
        structure.changes(0)
        patch.setattr(Touchy, "reaction", lambda: 1 / 0)
    assert_answers(structure, Model([0, old], [(0, old)]))


def test_labels_are_equal_as_the_keys_of_a_dict_are():
    rng = np.random.default_rng(0)
    pool = [*range(-3, 40), 2**61 - 1, 2**61, 2**64, 1.0, 2.5, True, np.int8(7), "7", None, nan]
    structure, expected = fdsp.DynamicClosure(20), dict.fromkeys(range(20))
    for label in (pool[i] for i in rng.integers(len(pool), size=3000)):
        assert (label in structure) == (label in expected)
        if label in expected:
            assert structure.index(label) == list(expected).index(label)
            structure.remove_node(label)
            del expected[label]
        else:
            structure.add_node(label)
            expected[label] = None
        assert structure.nodes == tuple(expected)


@each(CLASSES)
def test_trial_is_undone_by_an_exception_too(build):
    structure = build(EDGES)
    with pytest.raises(ZeroDivisionError), structure.trial() as same:
        same.remove_node("b")
        same.add_edge("d", "b")
        assert structure.nodes == ("a", "c", "d", "b")
        raise ZeroDivisionError
    assert_answers(structure, model())


def test_trials_ended_out_of_order_or_opened_twice():
    structure = fdsp.DynamicSSSP(EDGES)
    outer, inner = structure.trial(), structure.trial()
    outer.__enter__().remove_node("a")
    inner.__enter__().remove_node("b")
    with pytest.raises(RuntimeError, match="open already"):
        outer.__enter__()
    outer.__exit__(None, None, None)
    assert_answers(structure, model())
    structure.add_node("e")
    inner.__exit__(None, None, None)
    assert "e" in structure


@pytest.mark.parametrize("between", [lambda s: s, copy.deepcopy])
def test_changes_compares_by_label(between):
    structure = fdsp.DynamicSSSP([("s", v) for v in "abcd"], sources=["s"])
    for v in "abcd":
        structure.remove_node(v)
    structure = between(structure)
    structure.update([("s", "a"), ("s", "b", 2), ("c", "s"), ("new", "s")])
    assert structure.changes("s") == {"b": 2, "c": inf}
    structure.add_edge("s", "d")
    assert structure.changes("s") == {"d": 1}


def test_changes_across_a_trial():
    structure = fdsp.DynamicSSSP(EDGES, sources=["a"])
    with structure.trial():
        structure.remove_node("a")
        assert structure.sources == ()
    with structure.trial():
        structure.remove_node("d")
        copied = copy.copy(structure)
    copied.add_edge("c", "d")
    assert structure.changes("a") == copied.changes("a") == {}
    with structure.trial():
        structure.remove_node("b")
        structure.add_edge("a", "x")
        assert structure.changes("a") == {"c": 4, "d": 5, "x": 1}
    structure.add_edge("a", "y")
    assert structure.changes("a") == {"b": 2, "c": 3, "d": 4, "y": 1}


def test_slots_and_labels_of_departed_nodes_are_given_back():
    structure = fdsp.DynamicSSSP(1, sources=[0])
    first = Touchy()
    alive = weakref.ref(first)
    structure.add_edge(0, first)
    structure.remove_node(first)
    del first
    for visitor in range(1, 500):
        structure.add_edge(0, visitor)
        structure.remove_node(visitor)
        with structure.trial():
            structure.add_edge(0, -visitor)
    assert structure._graph.node_count < 12
    assert alive() is None


@each(CLASSES)
def test_refused_batch_leaves_no_room_for_its_nodes_behind(build):
    structure = build(EDGES)
    with structure.trial():
        structure.add_edge("d", "e")
        with pytest.raises(EdgeNotFound):
            structure.update(np.arange(40).reshape(-1, 2), [("d", "a")])
        assert structure._graph.node_count == 5
        assert structure.path("d", "e") == ["d", "e"]
    assert_answers(structure, model())


@each(CLASSES)
def test_structure_in_a_cycle_with_its_label_is_collected(build):
    label, structure = Touchy(), build()
    structure.add_node(label)
    label.owner, alive = structure, weakref.ref(structure)
    del label, structure
    gc.collect()
    assert alive() is None


@each(PLAIN)
def test_same_calls_give_the_same_bytes(build):
    def history():
        structure = build(np.random.default_rng(0).random((12, 12)) < 0.3)
        structure.remove_node(3)
        structure.update_node(5, [0, 1, "x"])
        return pickle.dumps([structure, [structure.path(0, v) for v in structure.nodes]])

    assert history() == history()


def test_arrays_given_to_distance_name_the_call_for_many_pairs():
    with pytest.raises(TypeError, match="pair_distances"):
        fdsp.DynamicResistance([(0, 1)]).distance(np.arange(2), np.arange(2))
