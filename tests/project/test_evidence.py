"""The long check of `tools/evidence` asks every query, passes, and can fail."""

from contextlib import closing
from itertools import islice
from math import inf

import numpy as np
import pytest
from scipy.sparse import csgraph

import fdsp
from tools.evidence import endurance
from tools.evidence.games import VARIANTS, WrongAnswer, play
from tools.evidence.questions import floyd_warshall


def queries_asked(name, seed, blocks):
    with closing(play(name, seed, size=9)) as game:
        return set().union(*(members for _, _, members in islice(game, blocks)))


def test_the_oracle_agrees_with_scipy():
    weights = np.random.default_rng(0).choice([0, 0.25, 3, *[inf] * 12], (20, 11, 11))
    exact = [csgraph.dijkstra(csgraph.csgraph_from_dense(w, null_value=inf)) for w in weights]
    assert np.array_equal(floyd_warshall(weights), exact)


@pytest.mark.parametrize("name", [name for name in VARIANTS if name != "ShardedSSSP"])
def test_a_short_game(name):
    assert queries_asked(name, 1, 10 if name.endswith(("repair", "hierarchy")) else 4)


@pytest.mark.parametrize(
    ("name", "query", "spoil"),
    [
        ("DynamicSSSP-repair", "distances", lambda answer: np.minimum(answer, 1e300)),
        ("DynamicSSSP-repair", "detours", lambda answer: dict.fromkeys(answer, inf)),
        ("DynamicSSSP-repair", "changes", lambda answer: dict([*answer.items()][1:])),
        ("DynamicSSSP-repair", "loads", lambda answer: answer[::-1]),
        ("DynamicSSSP-repair", "impact", lambda answer: answer[::-1]),
        ("DynamicAPSP-repair", "betweenness", lambda answer: answer[::-1]),
        ("DynamicSSSP-hierarchy", "path", lambda answer: answer and answer[::-1]),
        ("DynamicAPSP-repair", "harmonic", lambda answer: answer * (1 + 1e-9)),
        ("DynamicClosure-repair", "components", lambda answer: answer[::-1]),
        ("BoundedDistances-algebraic", "path_counts", lambda answer: answer + 1),
    ],
)
def test_a_wrong_answer_is_noticed(name, query, spoil, monkeypatch):
    kind = getattr(fdsp, VARIANTS[name].kind)

    def wrong(self, *arguments):
        return spoil(getattr(kind, query)(self, *arguments))

    wrong.__name__ = query
    monkeypatch.setattr(fdsp, kind.__name__, type(kind.__name__, (kind,), {query: wrong}))
    with pytest.raises(WrongAnswer, match=f"--only {name} --game"):
        for seed in range(5):
            queries_asked(name, seed, 10)


@pytest.mark.parametrize("variant", endurance.VARIANTS, ids=str)
def test_endurance_passes_and_notices_a_lost_update(variant, monkeypatch):
    endurance.play(variant, 9, 60, 1)
    kind = getattr(fdsp, variant.kind)
    forgetful = type(kind.__name__, (kind,), {"remove_edge": lambda *_: None})
    monkeypatch.setattr(fdsp, kind.__name__, forgetful)
    with pytest.raises(WrongAnswer):
        endurance.play(variant, 9, 200, 1)


@pytest.mark.parametrize("method", endurance.RESISTANCE.values())
def test_endurance_of_resistance_passes_and_notices_a_lost_update(method, monkeypatch):
    endurance.play_resistance(method, 9, 60, 1)
    monkeypatch.setattr(fdsp.DynamicResistance, "remove_edge", lambda *_: None)
    with pytest.raises(WrongAnswer):
        endurance.play_resistance(method, 9, 200, 1)
