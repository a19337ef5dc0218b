"""A selection stands for the same edges in `update` as in its own calls."""

from io import StringIO
from math import inf

import pytest

import fdsp


def streets():
    rows = "from,to,km,oneway\na,b,1,no\na,b,2,no\nb,c,3,no\nc,c,4,no\n"
    net = fdsp.read_graph(StringIO(rows), key=True, directed=True)
    roads = fdsp.DynamicSSSP(net)
    return roads, roads.select(net)


@pytest.mark.parametrize("edit", ["close", "delete"])
def test_both_arcs_of_a_row_go_and_its_parallel_edge_stays(edit):
    roads, links = streets()
    roads.update(**{edit: links[[0, 2, 3]]})
    assert roads.pair_distances([*"abbc"], [*"bacb"]).tolist() == [2, 2, inf, inf]


def test_reopening():
    roads, links = streets()
    links.close()
    roads.update(reopen=links[1])
    assert (roads.distance("a", "b"), roads.distance("b", "a")) == (2, 2)


def test_keys_are_not_inserted_as_weights():
    roads, links = streets()
    with pytest.raises(TypeError, match="set_weights"):
        roads.update(insert=links)
    assert links.weights().tolist() == [1, 2, 3, 4]
