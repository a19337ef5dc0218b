"""The first rows of a table, column by column, from which roles are decided."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from fdsp._columns import names
from fdsp._columns.times import looks_like_date, looks_like_stamp
from fdsp._columns.values import MISSING, BadValue, Numbers, is_number, listed, quote, title

SAMPLE_ROWS = 200

_is_quantity = re.compile(
    r"[$€£¥] ?[0-9][0-9.,]*|([0-9][0-9.,]* ?([$€£¥]|k?m|mi(les?|ns?|nutes?)?|ft|m?s(ecs?)?|h(rs?)?"
    r"|hours?|days?) ?){1,3}|PT[0-9.HMS]+|[0-9]+ days? [0-9:.]+|#FORMULA .*"
    r"|\w+ ?= ?[0-9][0-9.]*|\{.{0,200}: ?[0-9].{0,200}\}"  # weight=5, and a dict of attributes
).fullmatch


@dataclass(frozen=True, eq=False)
class Field:
    """One column: its position, its name if there is a header, and its first values as text.

    `later` has other words that turned up in it further down.
    """

    position: int
    name: str | None
    values: Sequence[str]
    later: Sequence[str] = ()
    repeated: bool = False  # whether another column has the same name

    @property
    def choice(self) -> str | int:
        """What a caller writes to choose it."""
        return self.name if self.name and not self.repeated else self.position

    def __str__(self) -> str:
        return title(self.choice)

    @property
    def shown(self) -> str:
        """A few of its words, for a message."""
        return ", ".join(map(quote, sorted(self.distinct)[:4]))

    @cached_property
    def meaning(self) -> names.Meaning:
        """What its name promises."""
        return names.Meaning.UNKNOWN if self.name is None else names.meaning(self.name)

    @cached_property
    def flag(self) -> names.Flag:
        """What its name says, if it holds words."""
        return names.Flag.NONE if self.name is None else names.flag(self.name)

    @cached_property
    def words(self) -> frozenset[str]:
        """The different values."""
        return frozenset((*self.values, *self.later))

    @cached_property
    def plain(self) -> str:
        """The words of its name."""
        return names.plain(self.name or "")

    @cached_property
    def filled(self) -> list[str]:
        """The values that are not missing."""
        return [value for value in (*self.values, *self.later) if value.lower() not in MISSING]

    @cached_property
    def distinct(self) -> frozenset[str]:
        """The different values that are not missing."""
        return frozenset(self.filled)

    @cached_property
    def is_numeric(self) -> bool:
        """Whether it holds numbers, apart from a stray word."""
        return 2 * sum(map(is_number, self.filled)) > len(self.filled)

    @property
    def are_weights(self) -> bool:
        """Whether all its values could be read as weights."""
        try:
            return bool(list(map(Numbers(None, self.words).weight, self.words)))
        except BadValue:
            return False

    @cached_property
    def has_quantities(self) -> bool:
        """Whether it holds numbers with a unit or a currency, such as ``5 min``."""
        return 2 * sum(1 for value in self.filled if _is_quantity(value)) > len(self.filled)

    @cached_property
    def integers(self) -> list[int]:
        """The values if all are integers, else nothing."""
        digits = (value.removeprefix("-") for value in self.values)
        whole = all(each.isascii() and each.isdigit() and len(each) < 40 for each in digits)
        return list(map(int, self.values)) if whole else []

    @cached_property
    def has_fractions(self) -> bool:
        """Whether it holds numbers that are not whole."""
        tails = (value.replace(",", ".").partition(".")[2] for value in self.distinct)
        return self.is_numeric and any(tail.isdigit() and tail.strip("0") for tail in tails)

    @cached_property
    def has_dates(self) -> bool:
        """Whether it holds dates or times of day."""
        return bool(self.distinct) and all(map(looks_like_date, self.distinct))

    @cached_property
    def has_moments(self) -> bool:
        """Whether it holds dates, or numbers as large as Unix times."""
        return self.has_dates or (bool(self.distinct) and all(map(looks_like_stamp, self.distinct)))

    @property
    def counts_rows(self) -> bool:
        """Whether it goes up by one from row to row."""
        return len(self.integers) > 1 and all(b == a + 1 for a, b in pairwise(self.integers))

    @property
    def ascends(self) -> bool:
        """Whether it holds integers that never go down."""
        return bool(self.integers) and self.integers == sorted(self.integers)

    def shared_with(self, other: "Field") -> int:
        """Return how many values both columns have."""
        return len(self.distinct & other.distinct)


class Sample:
    """The columns of a table.

    Attributes
    ----------
    names : list of str or None
        The header.
    complete : bool
        Whether the table has no further rows.
    """

    def __init__(
        self, header: Sequence[str] | None, rows: Sequence[Sequence[str]], complete: bool
    ) -> None:
        self.names, self.rows, self.complete = header, rows, complete
        self.width = len(header or (rows[0] if rows else ()))
        self._counts = Counter[str | None](header or ())
        self.fields = [self.field(position) for position in range(self.width)]

    def field(self, position: int) -> Field:
        """Return a column, which may lie past the end of the first row."""
        name = self.names[position] if self.names else None
        values = [row[position] if position < len(row) else "" for row in self.rows]
        return Field(position, name, values, repeated=self._counts[name] > 1)


def position_of(choice: str | int, header: Sequence[str] | None, width: int) -> int:
    """Return the position of the column that the caller chose."""
    if not isinstance(choice, str):
        if choice >= width:
            raise BadValue(f"there is no column {choice}: the {width} columns are counted from 0")
        return int(choice)
    if not header:
        raise BadValue(f"there is no header with a column {quote(choice)}")
    wanted = choice.strip().casefold()
    found = [column for column, name in enumerate(header) if name == choice]
    found = found or [column for column, name in enumerate(header) if name.casefold() == wanted]
    if len(found) != 1:
        amount = "more than one" if found else "no"
        raise BadValue(f"{amount} column is called {quote(choice)}; there are {listed(header)}")
    return found[0]


def titles(fields: Sequence[Field]) -> str:
    """Return what a message calls `fields`."""
    return listed([field.choice for field in fields])
