"""The laws of reading, on random tables: what is read in silence is read alike by every route."""

import csv
import io
import random

import openpyxl
import pandas as pd
import polars as pl
import pytest
from readings import arcs_of, heard, played, suggestions

import fdsp
from fdsp import DynamicSSSP, Graph, read_graph

ENDS = [
    *[("from", "to"), ("source", "target"), ("u", "v"), ("origin", "destination")] * 2,
    *[("FNODE_", "TNODE_"), ("from_stop", "to_stop"), ("node1", "node2"), ("here", "there")],
]
LENGTHS = ("1", "2", "2.5", "0", "40", "7.25")
FLAGS = ("yes no", "Y N", "N", "no", "1 0", "1 0 -1", "FT TF B N", "T F B", "True False", "yes ")
# The names that a further column may have, and the sets of words that it may hold.
OTHERS = [
    ("km length travel_time weight cost dist_to_coast value time", [" ".join(LENGTHS)]),
    ("oneway two_way directed direction restricted class", [*FLAGS, "forward both backward"]),
    ("type", ["Directed Undirected", "road rail", "friend"]),
    ("closed in_service status", ["yes no", "open closed", "0"]),
    ("name slope plan", ["Elm Oak Ash", "up down"]),
    ("reverse_cost", ["-1 3 4"]),
    ("lanes year", ["1 2 3"]),
]


def table(seed):
    """Return a header, rows between different pairs of nodes, and one more between other nodes."""
    rng = random.Random(seed)
    label = rng.choice(["{}", "n{}"]).format
    count = rng.choice([2, 3, 8, 8, 30, 260])
    pairs = [(u, v) for u in range(count + 2) for v in range(u + 1, min(u + 4, count + 2))]
    pairs = [rng.sample(pair, 2) for pair in rng.sample(pairs, count)] + [(900, 901)]
    columns = {name: [label(pair[i]) for pair in pairs] for i, name in enumerate(rng.choice(ENDS))}
    for names, kinds in OTHERS:
        if rng.random() < (0.7 if "km" in names else 0.25):
            words = rng.choice(kinds).split(" ")
            # Often the first word is so common that the others are rare, or late.
            weights = [rng.choice([1, 1, 100]), *[1] * (len(words) - 1)]
            values = [*rng.choices(words, weights, k=count), rng.choice(rng.choice(kinds).split())]
            columns[rng.choice(names.split())] = values
    header = rng.sample(list(columns), len(columns)) if rng.random() < 0.3 else list(columns)
    *rows, more = zip(*map(columns.get, header), strict=True)
    return header, rows, more, rng


def text_of(header, rows):
    csv.writer(file := io.StringIO(), lineterminator="\n").writerows([header, *rows])
    return io.StringIO(file.getvalue())


def frame_of(header, rows):
    return pd.read_csv(text_of(header, rows))


def parquet_of(header, rows):
    return io.BytesIO(frame_of(header, rows).to_parquet())


def workbook_of(header, rows):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in [header, *rows]:
        book.active.append([cell or None for cell in row])
    book.save(file)
    return io.BytesIO(file.getvalue())


def attempt(call):
    """Return the arcs of a read and its warnings, or None and its refusal."""
    try:
        graph, said = heard(call)
    except ValueError as error:
        return None, [str(error)]
    assert len(said) <= 1, said
    return arcs_of(graph), said


def silent_tables(first):
    for seed in range(first, first + 40):
        header, rows, more, rng = table(seed)
        arcs, said = attempt(lambda header=header, rows=rows: read_graph(text_of(header, rows)))
        if not said:
            yield header, rows, more, rng, arcs


STARTS = range(0, 240, 40)


@pytest.mark.parametrize("first", STARTS)
def test_other_rows_do_not_change_a_silent_reading(first):
    tables = list(silent_tables(first))
    assert len(tables) > 5
    for header, rows, more, rng, arcs in tables:
        shuffled = rng.sample(rows, len(rows))
        assert attempt(lambda: read_graph(text_of(header, shuffled))) == (arcs, [])  # noqa: B023
        longer, said = attempt(lambda: read_graph(text_of(header, [*rows, more])))  # noqa: B023
        if not said:
            assert {arc: w for arc, w in longer.items() if "90" not in arc[0][-3:-1]} == arcs


@pytest.mark.parametrize("first", STARTS)
def test_a_silent_reading_is_the_same_in_every_container(first):
    for header, rows, _, _, arcs in silent_tables(first):
        sources = [
            frame_of,
            parquet_of,
            lambda *t: pl.read_csv(text_of(*t), infer_schema_length=None),
        ]
        for source in [*sources, *[workbook_of] * (len(rows) < 30)]:
            assert attempt(lambda: read_graph(source(header, rows))) == (arcs, []), header  # noqa: B023
        for source in (text_of, frame_of, parquet_of):
            assert attempt(lambda: played(source(header, rows)))[0] == arcs, header  # noqa: B023


@pytest.mark.parametrize("first", STARTS)
def test_the_second_half_may_come_as_a_batch(first):
    for header, rows, _, rng, arcs in silent_tables(first):
        cut = rng.randrange(1, len(rows))
        start, said = heard(lambda: read_graph(text_of(header, rows[:cut]), directed=True))  # noqa: B023

        def both(start=start, frame=frame_of(header, rows)[cut:]):  # noqa: B008
            structure = DynamicSSSP(start)
            structure.update(insert=frame)
            return structure.graph()

        if not said:
            assert attempt(both)[0] == arcs, header


@pytest.mark.parametrize("first", STARTS)
@pytest.mark.parametrize("source", [text_of, frame_of])
def test_the_options_pin_a_reading_and_each_suggestion_works(first, source):
    warned = 0
    for seed in range(first, first + 40):
        header, rows, *_ = table(seed)

        def read(content=(header, rows), /, **options):
            return read_graph(source(*content), **options)

        try:
            graph, said = heard(read)
        except fdsp.FormatError:
            continue
        again = read(**graph.reading.options)
        assert (again, [*again.all_edges()]) == (graph, [*graph.all_edges()])
        warned += len(said)
        for options in suggestions("".join(said)):
            heard(lambda options=options: read(**options))
    assert warned > 5


@pytest.mark.parametrize("first", STARTS)
def test_the_options_pin_a_stream(first):
    for seed in range(first, first + 40):
        header, rows, *_ = table(seed)
        try:
            stream, _ = heard(lambda: fdsp.read_updates(text_of(header, rows)))  # noqa: B023
            updates, _ = heard(lambda: list(stream))  # noqa: B023
        except fdsp.FormatError:
            continue
        again = list(fdsp.read_updates(text_of(header, rows), **stream.reading.options))
        # A late word can show a stream what a column is, but cannot change the rows above it.
        assert again == updates or not stream.reading._roles.keys().isdisjoint(["directions"])


def test_from_frame_takes_the_options_too():
    frame = pd.DataFrame({"a": [1, 2], "b": [2, 3], "dist_to_coast": [4, 5], "ow": ["y", "n"]})
    graph, (said,) = heard(lambda: Graph(frame))
    assert len(graph.reading.doubts) == 3
    assert said.endswith(
        "Graph.from_frame(..., weight='dist_to_coast', directed=True, direction=False)"
    )
    assert Graph.from_frame(frame, **graph.reading.options) == graph
    for name, value in graph.reading.options.items():
        rest, _ = heard(lambda name=name, value=value: Graph.from_frame(frame, **{name: value}))
        assert len(rest.reading.doubts) == 2
