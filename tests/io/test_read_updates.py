"""`read_updates`: marks, windows, the order of time, and pipes."""

import gzip
import io
import tracemalloc
from datetime import timedelta
from itertools import groupby, islice

import numpy as np
import pytest

from fdsp import FormatError, read_updates
from fdsp.io import Update

INSERT_THEN_DELETE = [Update(True, 1, 2), Update(True, 2, 3), Update(False, 1, 2)]


class Pipe(io.RawIOBase):
    """Gives one piece at each read, and counts them."""

    def __init__(self, pieces):
        self._pieces, self.given = iter(pieces), 0

    def read(self, size):
        self.given += size > 0
        return next(self._pieces, "").encode() if size else b""


def read(content, **options):
    return list(read_updates(io.BytesIO(content.encode()), **options))


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("+ 1 2\n+ 2 3 1\n- 1 2\n", {}),
        ("\ufeff# log\r\n+,1,2,\r\n\r\n+,2,3,1\r\n-,1,2,\r\n", {}),
        ("add 1 2\nadd 2 3\ndel 1 2\n", {}),
        ("1 2 +\n2 3 +\n1 2 -\n", {}),
        ("1 2 +1 5\n2 3 +1 6\n1 2 -1 7\n", {"time": 3}),
        ("1 2 1\n2 3 1\n1 2 -1\n", {"action": 2}),
        ("% asym dynamic\n1 2 +1 5\n2 3 +1 6\n1 2 -1 7\n", {}),
        ("% asym unweighted\n1 2 1 5\n2 3 1 6\n1 2 -1 7\n", {}),
        ("To;From;Op;Weight\n2;1;Insert;1,0\n3;2;insert;1\n2;1;DELETE;\n", {}),
        ("1 2\n2 3\n", {"window": 1}),
        ("2 3 9\n1 2 8\n", {"window": 1, "sort": True, "time": 2}),
    ],
)
def test_the_forms_of_a_stream(content, options):
    assert read(content, **options) == INSERT_THEN_DELETE
    assert list(read_updates(Pipe(content.splitlines(True)), **options)) == INSERT_THEN_DELETE


def test_an_update_has_its_weight_time_and_line():
    content = "Calls\n\nfrom,to,cost,time\na,b,2.5,1970-01-02T01:00:00+01:00\n"
    (update,) = read(content)
    assert (update, update.time, update.line) == (Update(True, "a", "b", 2.5), 86_400, 4)


def test_times_in_nanoseconds_are_not_rounded():
    start = 1_700_000_000 * 10**9
    updates = read(f"1 2 {start}\n2 3 {start + 2}\n3 4 {start + 3}\n", duration=3.0, time=2)
    assert [(each.insert, each.time - start) for each in updates] == [
        (True, 0),
        (True, 2),
        (False, 3),
        (True, 3),
    ]


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize(("window", "duration"), [(1, None), (7, None), (None, 5), (6, 4)])
def test_a_window_holds_the_lightest_edges_of_its_events(directed, window, duration):
    rng = np.random.default_rng(0)
    times = rng.integers(3, size=400).cumsum()
    events = np.c_[rng.integers(3, size=(400, 2)), rng.integers(4, size=400), times].tolist()
    content = "u v weight time\n" + "".join("{} {} {} {}\n".format(*event) for event in events)
    span = duration and timedelta(seconds=duration)
    updates = read(content, window=window, duration=span, directed=directed, time_unit="s")
    by_line = {line: list(group) for line, group in groupby(updates, lambda each: each.line)}
    edge = (lambda *ends: ends) if directed else (lambda *ends: frozenset(ends))
    graph = {}
    for i, (*_, now) in enumerate(events):
        for update in by_line.get(i + 2, ()):
            if update.insert:
                assert graph.get(edge(update.u, update.v)) != update.weight
                graph[edge(update.u, update.v)] = update.weight
            else:
                del graph[edge(update.u, update.v)]
        expected = {}
        for u, v, weight, time in events[: i + 1][-(window or 400) :]:
            if duration is None or now - time < duration:
                expected[edge(u, v)] = min(weight, expected.get(edge(u, v), weight))
        assert graph == expected
    assert [each.time for each in updates] == sorted(each.time for each in updates)


def test_sorting_keeps_the_order_of_equal_times():
    updates = read("u,v,date\n5,6,2024-02-01\n3,4,2024-01-31\n1,2,2024-01-31\n", sort=True)
    assert [update.u for update in updates] == [3, 1, 5]


@pytest.mark.parametrize(
    ("content", "options", "line", "cause"),
    [
        ("1 2 9\n2 3 8\n", {"window": 5, "time": 2}, 2, "'8' is earlier than '9'.*sort option"),
        ("1 2 1082040961\n2 3 1082040960\n", {"columns": (0, 1)}, 2, "earlier"),
        ("u,v,time\n1,2,03/04/2024\n", {}, 2, "day or its month"),
        ("u,v,time\n1,2,2024-02-30\n", {}, 2, "no valid date"),
        ("u,v,time\n1,2,2024-01-01T00:00\n1,2,2024-01-02T00:00Z\n", {}, 3, "time zone"),
        ("1 2\n", {"duration": 5}, 1, "no column holds times"),
        ("+ 1 2\n- 1 2\n", {"window": 5}, 2, "under a window"),
        ("+ 1 2\n* 1 2\n", {}, 2, "expected \\+ or -"),
        ("+ 1 2\n- 1\n", {}, 2, "expected 3 fields"),
        ("op,u,v,weight\nadd,1,2,\n", {}, 2, "weight is missing"),
        ("op,u,v\nad,1,2\nremove,1,2\n", {}, 2, "expected \\+ or -"),
        ("1 2 1\n1 2 -1\n", {}, 2, "may mark a deletion"),
        ("% asym positive\n% 2 2 2\n1 2 1 5\n", {}, 3, "cut short"),
        ("p sp 2 1\na 1 2 3\n", {}, None, "holds a graph"),
    ],
)
def test_a_fault_is_named_with_its_line(content, options, line, cause):
    with pytest.raises(FormatError, match=cause) as caught:
        read(content, **options)
    assert caught.value.line == line


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"window": 0}, ValueError),
        ({"window": 1.5}, TypeError),
        ({"duration": timedelta(0)}, ValueError),
        ({"duration": "1h"}, TypeError),
        ({"sort": "yes"}, TypeError),
        ({"format": "metis"}, ValueError),
    ],
)
def test_bad_options(options, error):
    with pytest.raises(error, match=next(iter(options))):
        read_updates(io.StringIO("1 2\n"), **options)


def test_a_late_word_makes_all_labels_strings_in_a_file_and_is_refused_in_a_pipe(tmp_path):
    content = "+ 1 2\n" * 50_000 + "+ 2 x\n"
    path = tmp_path / "log.gz"
    path.write_bytes(gzip.compress(content.encode()))
    with path.open("rb") as opened:
        for source in (path, opened):
            with read_updates(source) as stream:
                assert (stream.labels, stream.line_count) == (str, 50_001)
                assert next(stream) == Update(True, "1", "2")
            assert list(stream) == []
    with pytest.raises(FormatError, match=r"line 2: .*labels option"):
        list(read_updates(Pipe(["+ 1 2\n", "+ 2 x\n"])))


@pytest.mark.parametrize(
    ("heading", "row"),
    [
        ([], "+ a b\n"),
        ([], "1 2\n"),
        (["# log\n"], "a b\n"),
        (["src,dst,time\n"], "a,b,5\n"),
    ],
)
def test_a_pipe_is_not_read_ahead(heading, row):
    pipe = Pipe([*heading, *[row] * 5])
    given = [pipe.given for _ in read_updates(pipe)]
    assert given == [len(heading) + count for count in range(1, 6)]


def test_memory_does_not_grow_with_the_stream():
    stream = read_updates(Pipe(f"{i} {i + 1} {i}\n" for i in range(10**9)), window=50, time=2)
    tracemalloc.start()
    try:
        assert sum(1 for _ in islice(stream, 10_000)) == 10_000
        assert tracemalloc.get_traced_memory()[1] < 100_000
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("options", [{"window": 10_000}, {"duration": timedelta(days=7)}])
def test_both_forms_of_the_message_log_give_the_same_updates(data, options):
    updates = list(read_updates(data / "CollegeMsg.txt", **options))
    assert sum(not update.insert for update in updates) > 18_000
    assert updates == list(read_updates(data / "out.opsahl-ucsocial", **options))


def test_a_column_of_signs_that_is_chosen_for_times_is_refused():
    with pytest.raises(FormatError, match=r"the time '\+'"):
        list(read_updates(io.StringIO("+ a b\n- a b\n" * 200), time=0))


def test_ever_new_names_are_read_rightly_while_the_old_are_forgotten(monkeypatch):
    monkeypatch.setattr("fdsp.io._tables.text._LABELS_REMEMBERED", 100)
    drawn = np.random.default_rng(0).integers(10**6, size=(50_000, 2)).tolist()
    pairs = [(f"visitor-{u}", f"é{v % 50}") for u, v in drawn]
    updates = read("source,target\n" + "".join(f"{u},{v}\n" for u, v in pairs))
    assert [(update.u, update.v) for update in updates] == pairs
    assert 50 < len({id(update.v) for update in updates}) < len(pairs) / 10
