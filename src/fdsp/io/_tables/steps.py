"""The rows of a table as steps, the form in which updates pass through windows and replays."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, repeat
from typing import Any

import numpy as np

from fdsp._columns.advice import option
from fdsp._columns.arcs import way_table
from fdsp._columns.times import NUMBER, UNZONED, ZONED, Times
from fdsp._columns.values import BadValue, is_plain_integer, plain_key, quote
from fdsp._columns.words import DELETES, REVERSIBLY, Way
from fdsp._core.parse.fields import Fields, Words
from fdsp._core.parse.steps import Step, as_steps
from fdsp.io._events import BOTH_WAYS, SAME_ROW, UNWEIGHTED
from fdsp.io._tables.table import Table

_FEWEST_LINES = 8  # in a block that pays for the set-up of the compiled readers
_LABELS_REMEMBERED = 1 << 17
_EXACT_INTEGERS = 2.0**53


class Steps:
    """Reads the rest of `table`.

    Parameters
    ----------
    directed : bool
        If False, every step leads both ways.
    windowed : bool
        Whether every row must be an event.
    ordered : bool or None
        Whether a row that is earlier than the last is an error. None makes it a doubt.
    """

    def __init__(
        self,
        table: Table,
        labels: type[int | str],
        times: Times,
        directed: bool,
        windowed: bool,
        ordered: bool | None,
    ) -> None:
        self.table, self.roles, self.labels, self.times = table, table.roles, labels, times
        self.directed, self.windowed, self.ordered = directed, windowed, ordered
        self.flags = 0 if directed else BOTH_WAYS
        # A caller who counts hops means a weight of 1, except where an edge is reopened.
        self.hops = table.options.weight is False
        self.latest: float = -math.inf
        self.latest_text = ""
        self.ways: dict[str, int] = {}
        self.names = Words()

    def __iter__(self) -> Iterator[Step]:
        return as_steps(chain.from_iterable(self._blocks()))

    def _blocks(self) -> Iterator[Iterable[tuple[Any, ...]]]:
        yield from self.table.text.blocks(self._whole, self._by_line)
        self.table.check_complete()

    def _whole(self, block: str, lines: int) -> Iterable[tuple[Any, ...]] | None:
        table, roles = self.table, self.roles
        if lines < _FEWEST_LINES or roles.direction or roles.backward or roles.clock:
            return None
        if (fields := table.split(block, lines)) is None or not len(fields.lines):
            return None
        ends, marked = self._ends(fields), self._kinds_and_weights(fields)
        if ends is None or marked is None or (times := self._times(fields)) is None:
            return None
        table.count(fields)
        numbers = (fields.lines + (table.text.line + 1)).tolist()
        keys = map(plain_key, fields.texts(roles.key.position)) if roles.key else repeat(None)
        return zip(marked[0], *ends, marked[1], times, numbers, keys, repeat(None))

    def _ends(self, fields: Fields) -> list[list[Any]] | None:
        columns = self.table.tail, self.table.head
        if self.labels is str:
            plain = self.table.have_plain_labels(fields)
            return self._shared_texts(fields, columns) if plain else None
        tails, heads = map(fields.integers, columns)
        return None if tails is None or heads is None else [tails.tolist(), heads.tolist()]

    def _shared_texts(self, fields: Fields, columns: tuple[int, int]) -> list[list[str]]:
        """Return one object for equal labels, so that it is hashed once and compared by address."""
        if len(self.names.texts) > _LABELS_REMEMBERED:
            self.names = Words()
        text = self.names.texts.__getitem__
        return [list(map(text, codes)) for codes in fields.codes(columns, self.names).T.tolist()]

    def _kinds_and_weights(self, fields: Fields) -> tuple[list[int], Iterable[float]] | None:
        table, roles = self.table, self.roles
        kinds = np.zeros(len(fields.lines), np.uint8)
        if column := roles.action or roles.count:
            codes = fields.codes((column.position,), found := Words()).ravel()
            if roles.action:
                actions = list(map(table.known_action, found.texts))
            else:
                deletion = DELETES if table.declared.third_column else None
                actions = [deletion if word == "-1" else 0 for word in found.texts]
            if None in actions:
                return None
            kinds = np.array(actions, np.uint8)[codes]
        deletes = (kinds & DELETES).astype(bool)
        if self.windowed and deletes.any():
            return None
        lacking, weights = ~deletes, None
        if roles.weight:
            if (weights := table.numbers_of(fields, roles.weight)) is None:
                return None
            lacking = lacking & np.isnan(weights)
            if not table.weight_is_optional and (kinds[lacking] != REVERSIBLY).any():
                return None
            weights[lacking | deletes] = 1.0
        lacking = lacking & (kinds == REVERSIBLY) if self.hops else lacking
        kinds = kinds | self.flags | lacking * np.uint8(UNWEIGHTED)
        return kinds.tolist(), repeat(1.0) if weights is None else weights.tolist()

    def _times(self, fields: Fields) -> Iterable[float | None] | None:
        if not (column := self.roles.time):
            return repeat(None)
        kind, values = self.times.kind, None
        if kind in (ZONED, UNZONED) and not self.times.compact:
            values = fields.dates(column.position, kind == ZONED)
        elif kind == NUMBER and (values := fields.integers(column.position)) is None:  # type: ignore[assignment]
            values = fields.numbers(column.position) if self.times.numbers.decimal == "." else None
            if values is not None and not (values < _EXACT_INTEGERS).all():  # NaN is not, either
                return None
        if values is None:
            return None
        times: list[float] = values.tolist()
        if self.ordered is not False and (
            times[0] < self.latest or (values[1:] < values[:-1]).any()
        ):
            return None
        self.latest, self.latest_text = times[-1], fields.field(len(times) - 1, column.position)
        return times

    def _by_line(self, lines: Iterator[str]) -> Iterator[tuple[Any, ...]]:
        table, roles, text = self.table, self.roles, self.table.text
        label = _integer if self.labels is int else str
        when = [column.position for column in (roles.time, roles.clock) if column]
        with text.naming_lines():
            for row in table.rows(lines):
                time = self._time(" ".join(row[place] for place in when)) if when else None
                kind = table.action(row)
                if self.windowed and kind & DELETES:
                    raise BadValue(
                        "this row deletes an edge; under a window, every row is an event"
                    )
                u, v = label(row[table.tail]), label(row[table.head])
                key = plain_key(row[roles.key.position]) if roles.key else None
                for flags, turned, weight in self._arcs(row, kind):
                    lacking = weight is None and (kind == REVERSIBLY or not (kind or self.hops))
                    flags |= kind | UNWEIGHTED * lacking
                    ends = (v, u) if turned else (u, v)
                    yield (
                        flags,
                        *ends,
                        1.0 if weight is None else weight,
                        time,
                        text.line,
                        key,
                        None,
                    )

    def _arcs(self, row: Sequence[str], kind: int) -> list[tuple[int, bool, float | None]]:
        """Return the flags and the weight of each arc of a row, and whether it leads backward."""
        table, roles = self.table, self.roles
        own = roles.backward is not None and roles.weight is roles.forward
        weight = None if kind & DELETES or own else table.weight(row, kind == REVERSIBLY)
        way, weights = self._way(row), [weight, weight]
        if roles.forward and roles.backward:
            fields = [row[each.position] for each in (roles.forward, roles.backward)]
            costs = list(map(table.weights.cost, fields))
            way &= Way.BOTH if kind and not any(fields) else (costs[0] >= 0) + 2 * (costs[1] >= 0)
            if own and not kind & DELETES and any(fields):
                weights = [*costs]
        elif not roles.direction:
            return [(self.flags, False, weight)]
        if way != Way.BOTH:
            return [(self.flags, way == Way.BACKWARD, weights[way - 1])] if way else []
        if not self.directed or (weights[0] == weights[1] and not self.windowed):
            return [(BOTH_WAYS, False, min(weights, key=lambda each: each or 0))]
        return [(SAME_ROW if self.windowed else 0, False, weights[0]), (0, True, weights[1])]

    def _way(self, row: Sequence[str]) -> int:
        if not (column := self.roles.direction):
            return Way.BOTH
        if (word := row[column.position]) not in self.ways:
            self.ways[word] = int(way_table(column, [word], self.table.options)[0])
        return self.ways[word]

    def _time(self, text: str) -> float | None:
        try:
            time = self.times.time(text)
        except BadValue:
            if self.ordered is None:  # nobody asked for these times
                return None
            raise
        if time < self.latest and self.ordered is not False:
            cause = f"the time {quote(text)} is earlier than {quote(self.latest_text)} above it"
            way_out = f"turn the sort option on ({option('sort', True)}), or give "
            way_out += option("time", False)
            if self.ordered:
                raise BadValue(f"{cause}; {way_out}")
            where = f"the rows are played as they stand, though in line {self.table.text.line}"
            self.table.doubt("order", f"{where} {cause}; {way_out}")
        self.latest, self.latest_text = time, text
        return time


def _integer(label: str) -> int:
    if not is_plain_integer(label):
        raise BadValue(
            f"the labels so far are integers, and {quote(label)} is none; "
            f"set the labels option: {option('labels', str)}"
        )
    return int(label)
