"""Trips and people are read by position, so labels in another order must not pass in silence."""

import pandas as pd
import pytest

import fdsp

TRIPS = pd.DataFrame([[1, 2], [3, 4]], index=["a", "b"], columns=["c", "d"])
FLOOD = [fdsp.Scenario(close_nodes=["c"])]


@pytest.mark.parametrize(("origins", "destinations"), [("ba", "cd"), ("ab", "dc")])
def test_a_frame_of_trips_in_another_order(origins, destinations):
    ends = list(origins), list(destinations)
    with pytest.warns(fdsp.InputWarning, match="reindex"):
        assert fdsp.Demand(*ends, TRIPS).trips.tolist() == [[1, 2], [3, 4]]
    for silent in (TRIPS.reindex(index=ends[0], columns=ends[1]), TRIPS.to_numpy()):
        assert fdsp.Demand(*ends, silent).total == 10


def test_a_default_index_is_no_labels():
    assert fdsp.Demand([1, 0], [1, 0], pd.DataFrame(TRIPS.to_numpy())).total == 10


def test_a_series_of_people_in_another_order():
    roads = fdsp.DynamicSSSP([("a", "b"), ("b", "c")])
    cover, people = roads.nearest(["a"]), pd.Series({"c": 300, "b": 20, "a": 1})
    with pytest.warns(fdsp.InputWarning, match="reindex"):
        assert cover.impact(FLOOD, people).cut_off == 1
    assert cover.impact(FLOOD, people.reindex(index=roads.nodes)).cut_off == 300


def test_more_people_than_a_float_holds():
    with pytest.raises(ValueError, match="too large"):
        fdsp.DynamicSSSP([("a", "c")]).nearest(["a"]).impact(FLOOD, [1e308, 1e308])
