"""What the caller says a word means holds also where the first rows do not have that word."""

import pandas as pd

import fdsp


def test_a_given_word_that_first_comes_in_a_batch():
    meanings = {"F": "forward", "B": "backward", "T": "both"}  # in GIS data, T is usually backward
    rows = pd.DataFrame({"from": [0, 1, 5], "to": [1, 2, 6], "km": 1, "dir": ["F", "B", "T"]})
    roads = fdsp.DynamicSSSP(fdsp.Graph.from_frame(rows[:2], direction="dir", directions=meanings))
    roads.update(rows[2:])
    assert roads.has_edge(5, 6)
    assert roads.has_edge(6, 5)
