"""What the caller says about a file or a frame, checked once."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any, Literal, Self

from fdsp._columns.times import SECONDS_IN
from fdsp._columns.values import Numbers
from fdsp.tuning import check_choice

Column = str | int
# None leaves the choice to the input, and False says that there is no such column.
OptionalColumn = Column | Literal[False] | None
Directions = Mapping[Any, Literal["forward", "backward", "both", "none"]]
Actions = Mapping[Any, Literal["insert", "delete", "close", "open"]]

# The position of a name is the number by which the readers know it.
WAY_NAMES = ("none", "forward", "backward", "both")
ACTION_NAMES = ("insert", "delete", "open", "close")
CHOSEN_ROLES = ("weight", "key", "direction", "closed", "time", "action")
ZONE_RULES = ("split", "through")


@dataclass(frozen=True, kw_only=True)
class Options:
    """The arguments of `read_graph`, `read_updates` and `Graph.from_frame` about the input."""

    format: str | None = None
    directed: bool | None = None
    columns: tuple[Column, Column] | None = None
    weight: OptionalColumn = None
    key: Column | bool | None = None
    direction: OptionalColumn = None
    directions: Directions | None = None
    closed: OptionalColumn = None
    time: OptionalColumn = None
    action: OptionalColumn = None
    actions: Actions | None = None
    keep: Sequence[Column] | None = None
    negative: bool = False
    missing: float | None = None
    skip: int | None = None
    totals: bool | None = None
    header: bool | None = None
    comments: bool | None = None
    labels: type[int] | type[str] | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    member: str | None = None
    zones: str | None = None
    time_unit: str | None = None
    dayfirst: bool | None = None

    def __post_init__(self) -> None:
        choices = {"decimal": (".", ","), "zones": ZONE_RULES, "time_unit": tuple(SECONDS_IN)}
        for name, allowed in choices.items():
            if (value := getattr(self, name)) is not None:
                check_choice(name, value, allowed)
        for name in ("directed", "header", "comments", "dayfirst", "negative", "totals"):
            if not isinstance(value := getattr(self, name), bool | None):
                raise TypeError(f"{name} must be True, False or None, not {value!r}")
        for name in CHOSEN_ROLES:
            value = getattr(self, name)
            if value is not None and value is not False and (value is not True or name != "key"):
                _check_column(name, value)
        _check_meanings("directions", self.directions, WAY_NAMES)
        _check_meanings("actions", self.actions, ACTION_NAMES)
        if not isinstance(self.keep, list | tuple | None):
            raise TypeError(f"keep must be a list of columns, not {self.keep!r}")
        for column in self.keep or ():
            _check_column("each of keep", column)
        _check_amount("skip", self.skip, Integral, 0)
        _check_amount("missing", self.missing, Real, -math.inf if self.negative else 0)
        if self.columns is not None:
            if not isinstance(self.columns, tuple | list) or len(self.columns) != 2:
                raise TypeError(f"columns must be a pair (tail, head), not {self.columns!r}")
            for column in self.columns:
                _check_column("each of columns", column)
        if self.labels not in (None, int, str):
            raise ValueError(f"labels must be int, str or None, not {self.labels!r}")
        if not isinstance(self.member, str | None):
            raise TypeError(f"member must be the name of a file or a sheet, not {self.member!r}")
        if self.separator is not None:
            _check_separator(self.separator)
        if self.encoding is not None:
            _check_encoding(self.encoding)

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> Self:
        """Return the options among the `arguments` of a call."""
        return cls(**{f.name: arguments[f.name] for f in fields(cls) if f.name in arguments})

    @property
    def given(self) -> dict[str, Any]:
        """The arguments that the caller did not leave at their defaults."""
        values = ((each, getattr(self, each.name)) for each in fields(self))
        return {each.name: value for each, value in values if value is not each.default}

    def numbers(self, sample: Iterable[str] = ()) -> Numbers:
        """Return a reader for a column of numbers that begins with `sample`."""
        return Numbers(self.decimal, sample, self.negative)

    @property
    def chosen(self) -> dict[str, Column]:
        """The column that the caller chose for each role."""
        ends = zip(("tail", "head"), self.columns or (), strict=False)
        given = (*ends, *((role, getattr(self, role)) for role in CHOSEN_ROLES))
        return {role: each for role, each in given if not isinstance(each, bool | None)}

    @property
    def column_names(self) -> list[str]:
        """The names by which the caller chose columns."""
        return [column for column in self.chosen.values() if isinstance(column, str)]


def _check_column(name: str, value: object) -> None:
    if isinstance(value, bool) or not isinstance(value, str | Integral):
        raise TypeError(f"{name} must be a column's name or position, not {value!r}")
    if isinstance(value, Integral) and int(value) < 0:
        raise ValueError(f"{name} is a position counted from 0, and cannot be {value}")


def _check_meanings(name: str, meanings: object, allowed: Sequence[str]) -> None:
    if not isinstance(meanings, Mapping | None):
        raise TypeError(f"{name} must map words to their meanings, not be {meanings!r}")
    for meaning in (meanings or {}).values():
        check_choice(f"a meaning in {name}", meaning, tuple(allowed))


def _check_amount(name: str, value: object, kind: type, least: float) -> None:
    if isinstance(value, bool) or not isinstance(value, kind | None):
        raise TypeError(f"{name} must be a {'whole ' * (kind is Integral)}number, not {value!r}")
    amount: Any = value
    if amount is not None and not (least <= amount and abs(amount) < 2**63):
        raise ValueError(f"{name} must be finite and at least {least}, not {value}")


def _check_separator(separator: object) -> None:
    if not isinstance(separator, str):
        raise TypeError(f"separator must be a string, not {separator!r}")
    if len(separator) != 1 or separator not in " \t!$&*,/:;=?@\\^_|~":
        raise ValueError(f"separator must be one blank or punctuation mark, not {separator!r}")


def _check_encoding(encoding: str) -> None:
    try:
        "a".encode(encoding)
    except LookupError:
        raise ValueError(f"unknown text encoding {encoding!r}") from None
