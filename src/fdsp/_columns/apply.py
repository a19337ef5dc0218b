"""From a schema and a block of rows to what the rows mean. Nothing is guessed; all are checked.

A column is an array of numbers where its source has them, and otherwise `Coded`, so that each
different word is read once.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fdsp._columns import words
from fdsp._columns.advice import option
from fdsp._columns.arcs import Floats
from fdsp._columns.names import NEGATIONS, Flag
from fdsp._columns.sample import Field
from fdsp._columns.schema import Schema
from fdsp._columns.values import MISSING, BadValue, as_word, quote
from fdsp._columns.words import DELETES, Way

HOLDS_UPDATES = "the file holds updates, not a graph"

Bytes = NDArray[np.uint8]


class Coded(NamedTuple):
    """A column as the position of each row's value among the different `values`."""

    codes: NDArray[np.integer[Any]]
    values: Sequence[Any]


Column = NDArray[Any] | Coded


@dataclass
class Block:
    """Some rows of a table.

    Attributes
    ----------
    ends : array or Coded
        The tail and the head of each row, shaped (rows, 2). An array has integer labels.
    lines : array or None
        The line of each row, or in a frame its position. None if no row can be at fault.
    columns : dict
        What `Schema.wanted` asks for.
    """

    ends: Column
    lines: NDArray[np.integer[Any]] | None
    columns: dict[Hashable, Column]

    def __len__(self) -> int:
        return len(self.ends.codes if isinstance(self.ends, Coded) else self.ends)

    def head(self, count: int) -> "Block":
        """Return the first rows."""

        def cut(each: Column) -> Column:
            return (
                Coded(each.codes[:count], each.values) if isinstance(each, Coded) else each[:count]
            )

        lines = None if self.lines is None else self.lines[:count]
        return Block(cut(self.ends), lines, {name: cut(c) for name, c in self.columns.items()})

    def words(self, column: Hashable) -> Coded:
        """Return a column that is always read as words."""
        found = self.columns[column]
        assert isinstance(found, Coded)
        return found


class BadRow(BadValue):
    """A fault in a `row` of a block, and in a `column`."""

    def __init__(self, cause: str, row: int, column: Field) -> None:
        super().__init__(cause)
        self.row, self.column = row, column


def meanings(coded: Coded, read: Callable[[Any], Any], column: Field, dtype: Any) -> NDArray[Any]:
    """Return what `read` makes of each row's value. Its fault is raised for the first such row."""
    table, faults = np.zeros(len(coded.values), dtype), {}
    for code, value in enumerate(coded.values):
        try:
            table[code] = read(value)
        except BadValue as fault:
            faults[code] = str(fault)
    if faults and len(places := np.argwhere(np.isin(coded.codes, [*faults]))):
        raise BadRow(faults[int(coded.codes[*places[0]])], int(places[0][0]), column)
    return table.take(coded.codes)


def refuse(rows: NDArray[np.bool], cause: str, column: Field) -> None:
    """Raise a fault for the first of the marked `rows`, if there is one."""
    if rows.any():
        raise BadRow(cause, int(rows.argmax()), column)


def actions(schema: Schema, block: Block) -> Bytes:
    """Return what each row does to its edge, as a sum of `DELETES` and `REVERSIBLY`."""
    given, tentative = schema.given_words("actions"), "action" in schema.tentative

    def action(word: str) -> int:
        found = given.get(word.lower(), words.action_of(word, named))
        if found is None and not tentative:
            raise BadValue(
                "expected + or - to mark the update, or a word such as add, remove, open or close, "
                f"and found {quote(word)} in {column}; say what it means with {option('actions')}, "
                f"or give {option('action', False)} to take every row for an insertion"
            )
        return checked(word, found or 0)

    def count(word: str) -> int:
        if word == "-1" and schema.declared.third_column is None:
            raise BadValue(f"-1 may mark a deletion; give {option('action', 2, False)}")
        return checked(word, DELETES * (word == "-1"))

    def checked(word: str, found: int) -> int:
        if found & DELETES and schema.content == "edges":
            raise BadValue(
                f"{quote(word)} takes an edge away, so {HOLDS_UPDATES}; replay it, as "
                f"fdsp.read_updates does, or give {option('action', False)}"
            )
        return found

    if column := schema.get("action"):
        named = not tentative and column.flag not in NEGATIONS
        return meanings(block.words(column.position), action, column, np.uint8)
    if "count" in block.columns:
        return meanings(block.words("count"), count, schema["count"], np.uint8)
    return np.zeros(len(block), np.uint8)


def weights(schema: Schema, block: Block, kinds: Bytes) -> Floats | None:
    """Return the weight of each row, NaN for one that may do without; None if none has one."""
    if "weight" not in block.columns or not (column := schema.get("weight")):
        return None
    numbers, missing = schema.numbers(column), schema.options.missing
    found = block.columns["weight"]
    if not isinstance(found, Coded) and 0 <= found.min(initial=0) <= found.max(initial=0) < np.inf:
        return found if not kinds.any() else np.where(kinds & DELETES, np.nan, found)
    unused = (kinds & DELETES) > 0

    def read(text: str) -> float:
        blank = not text or (missing is not None and text.lower() in MISSING)
        return np.nan if blank else numbers.weight(text)

    if isinstance(found, Coded):
        found = Coded(np.where(unused, len(found.values), found.codes), [*found.values, ""])
        values = meanings(found, read, column, np.float64)
    else:
        values = np.where(unused, np.nan, found) if unused.any() else found
        if len(bad := np.flatnonzero(np.isinf(values) | ((values < 0) & (not numbers.negative)))):
            try:
                numbers.weight(as_word(values[bad[0]]))
            except BadValue as fault:
                raise BadRow(str(fault), int(bad[0]), column) from None
    lacking = np.isnan(values) & (kinds == 0)
    if missing is not None:
        return np.where(lacking, float(missing), values)
    if not schema.weight_is_optional:
        way_out = f"write it, or give {option('missing', 1)} or {option('weight', False)}"
        refuse(lacking, f"the weight is missing; {way_out}", column)
    return values


def costs(schema: Schema, block: Block, role: str) -> Floats:
    """Return the costs of one way of the rows: negative where there is none, NaN for a blank."""
    found, numbers = block.columns[role], schema.numbers(schema["forward"])
    if not isinstance(found, Coded):
        return np.where(np.isinf(found), -1.0, found)
    return meanings(found, lambda t: numbers.cost(t) if t else np.nan, schema[role], np.float64)


def directed(
    schema: Schema, block: Block, kinds: Bytes, lengths: Floats | None
) -> tuple[Bytes | None, Floats | None, Floats | None]:
    """Return the `Way` of each row, its weight, and that of its way back; None if all are alike."""
    ways, back = None, None

    def way(word: str) -> int:
        if (found := schema.directions.get(word)) is None:
            raise BadValue(
                f"{quote(word)} in {column} is no clear direction; say what it means with "
                f"{option('directions')}, or pass over the column with {option('direction', False)}"
            )
        return found

    if column := schema.get("direction"):
        ways = meanings(block.words(column.position), way, column, np.uint8)
    if "backward" in schema.roles:
        forth, back = costs(schema, block, "forward"), costs(schema, block, "backward")
        allowed = (forth >= 0) * np.uint8(Way.FORWARD) | (back >= 0) * np.uint8(Way.BACKWARD)
        allowed[(kinds > 0) & np.isnan(forth) & np.isnan(back)] = Way.BOTH  # these need no costs
        ways = allowed if ways is None else ways & allowed
        _doubt_sign(
            schema, np.fmin(forth, back), "no way", "as a weight", option("direction", False)
        )
        lengths, back = (forth, back) if schema.has_two_weights else (lengths, None)
    elif schema.dialect.blocks and lengths is not None and schema["weight"].plain == "cost":
        _doubt_sign(schema, lengths, "a weight", "for no way, as in pgRouting", "drop such rows")
    return ways, lengths, back


def _doubt_sign(schema: Schema, found: Floats, taken: str, rival: str, way_out: str) -> None:
    if schema.options.negative and schema.options.weight is None and (found < 0).any():
        choice = schema["weight"].choice
        text = f"a negative cost is taken for {taken}, though it may be meant {rival}; "
        schema.guess("sign", f"{text}{way_out}, or give {option('weight', choice)}", weight=choice)


def closed(schema: Schema, block: Block) -> NDArray[np.bool] | None:
    """Return whether the edge of each row is closed, or None if no column says."""
    if not (column := schema.get("closed")):
        return None

    def state(word: str) -> bool:
        if (found := words.is_closed(column.flag, word)) is None:
            way_out = f"{option('closed', False)} passes over the column"
            raise BadValue(f"{quote(word)} in {column} says neither open nor closed; {way_out}")
        return found

    return meanings(block.words(column.position), state, column, bool)


def have_mirrors(schema: Schema, ends: NDArray[Any], ways: Bytes | None) -> bool:
    """Note the guess where a two-way street has a second row for its way back.

    Say whether it has, under a name such as "oneway": such a table is that of a directed graph.
    """
    column = schema.get("direction")
    if not column or ways is None or not _may_describe_streets(schema, column):
        return False
    if ends.dtype != np.int32:
        ends = np.unique(ends, return_inverse=True)[1].reshape(-1, 2)
    tails, heads = ends.T.astype(np.int64)
    both = (ways == Way.BOTH) & (tails != heads)
    found = bool(np.isin((heads << 32 | tails)[both], (tails << 32 | heads)[both]).any())
    if found and schema.options.direction is None:
        text = f"each row that {column} calls two-way leads both ways, though some have a second "
        text += f"row for the way back; give {option('direction', False)} if each row is one arc"
        schema.guess("mirrors", text, direction=column.choice)
    return found and column.flag is Flag.ONE_WAY


def _may_describe_streets(schema: Schema, column: Field) -> bool:
    """Say whether a column of directions may tell of a whole street, and not of its own row."""
    if column.flag in (Flag.TWO_WAY, Flag.DIRECTION):
        told = schema.dialect.roles.get("direction") or words.are_plain_ways(column.distinct)
        return not told and "action" not in schema.roles
    return column.flag is Flag.ONE_WAY
