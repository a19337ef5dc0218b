"""Which of several parallel edges a row of a frame stands for."""

import numpy as np
import pandas as pd
import pytest

import fdsp


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("way", ["directed", "undirected", "by row"])
def test_a_whole_frame_selects_what_its_graph_does(way, seed):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(rng.integers(1, 4, (14, 3)), columns=["from", "to", "km"])
    options = {"directed": way == "directed"}
    if way == "by row":
        frame["oneway"] = ["yes", *rng.choice(["yes", "no"], 13)]
        options = {"direction": "oneway"}
    net = fdsp.Graph.from_frame(frame, key=True, **options)
    roads = fdsp.DynamicSSSP(net)
    links = roads.select(net)
    assert list(roads.select(frame)) == list(links)
    shuffled = frame.sample(frac=1, random_state=seed)
    assert roads.select(shuffled).weights().tolist() == shuffled.km.tolist()
    links.set_weights(10 + rng.random(14))
    assert list(roads.select(frame)) == list(links)


def test_an_old_weight_that_another_edge_has_now():
    frame = pd.DataFrame({"from": "a", "to": "b", "km": [1, 2]})
    roads = fdsp.DynamicSSSP(fdsp.Graph.from_frame(frame, key=True))
    roads.select(frame).set_weights([2, 4])
    for call in (roads.select, lambda rows: roads.update(close=rows)):
        with pytest.raises(ValueError, match="row 1 may stand for any of the 2 edges"):
            call(frame)
