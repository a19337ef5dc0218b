"""A scenario reads the edges that it inserts as `update` does."""

import pandas as pd
import pytest

import fdsp

SHORTCUT = pd.DataFrame({"from": ["a"], "to": ["c"], "weight": [1]})


def added_by(insert):
    roads = fdsp.DynamicSSSP([("a", "b", 5), ("b", "c", 5)])
    return roads.impact([fdsp.Scenario(insert=insert)], fdsp.Demand(["a"], ["c"])).added[0]


def test_a_frame_and_a_graph():
    assert added_by(SHORTCUT) == added_by(fdsp.Graph(SHORTCUT)) == -9


def test_a_closed_row_is_not_taken_for_an_open_edge():
    with pytest.raises(ValueError, match="closed"):
        added_by(SHORTCUT.assign(closed=True))


def test_the_weights_of_a_graph_are_checked():
    with pytest.raises(ValueError, match="negative=True"):
        added_by(fdsp.Graph([("a", "c", -1)], negative=True))
