"""Which column plays which role, what its words mean, and which of this is only a guess."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any, Literal

from fdsp._columns.advice import option
from fdsp._columns.dialects import Dialect
from fdsp._columns.options import ACTION_NAMES, WAY_NAMES, Options
from fdsp._columns.reading import Guess
from fdsp._columns.sample import Field, Sample, position_of
from fdsp._columns.values import Numbers, as_word, quote

# What the caller takes the rows for. Events are updates that are expected to have times.
Content = Literal["edges", "updates", "events"]
# What a file says of the column after the ends. Among KONECT's counts, -1 marks a deletion.
ThirdColumn = Literal["lengths", "weights", "ratings", "counts", "marks"]

NUMERIC_ROLES = ("weight", "forward", "backward")
# These are decided from all the words of a column, and so anew when another word turns up.
WORD_ROLES = ("direction", "closed")


@dataclass(frozen=True)
class Declared:
    """The facts that a file states about itself. It has at least so many `rows`."""

    format: str | None = None
    directed: bool | None = None
    rows: int = 0
    third_column: ThirdColumn | None = None
    doubt: Guess | None = None  # about the direction


@dataclass
class Schema:
    """How the rows of a table are to be read.

    The roles are "tail", "head", "weight", "direction", "closed", "key", "time" and "action";
    "forward" and "backward", the costs of a row's two ways; "clock", the time of day where "time"
    has the date; and "count", KONECT's third column.

    Attributes
    ----------
    roles : dict
        The position of the column of each role.
    guesses : dict
        What is not settled, by role or by another topic.
    tentative : set
        The roles that rest on less than a plain name. A value that does not fit such a role is
        reason for a warning, and not for an error.
    directions : dict
        The `Way` of each word met in the column of directions.
    watched : list
        The positions of the columns whose words may yet change a role in `WORD_ROLES`.
    """

    sample: Sample
    options: Options
    content: Content
    declared: Declared
    dialect: Dialect
    fields: list[Field]
    roles: dict[str, int] = field(default_factory=dict)
    guesses: dict[str, Guess] = field(default_factory=dict)
    tentative: set[str] = field(default_factory=set)
    directions: dict[str, int] = field(default_factory=dict)
    watched: list[int] = field(default_factory=list)
    _numbers: dict[int, Numbers] = field(default_factory=dict)

    def __getitem__(self, role: str) -> Field:
        return self.fields[self.roles[role]]

    def get(self, role: str) -> Field | None:
        """Return the column of a role, if it has one."""
        return self[role] if role in self.roles else None

    def free(self) -> list[Field]:
        """Return the columns that have no role."""
        taken = set(self.roles.values())
        return [each for each in self.fields[: self.sample.width] if each.position not in taken]

    def is_open(self, role: str) -> bool:
        """Say whether neither the caller nor an earlier step has decided a role."""
        return role not in self.roles and getattr(self.options, role, None) is None

    def offer(self, role: str, column: Field, tentative: bool = False) -> bool:
        """Give an open role to a free column, and say whether both were so."""
        if taken := self.is_open(role) and column.position not in self.roles.values():
            self.roles[role] = column.position
            self.tentative |= {role} if tentative else set()
        return taken

    def guess(self, topic: str, text: str, /, **pins: Any) -> None:
        """Note a guess, with the arguments that say it, unless there is one on this topic."""
        self.guesses.setdefault(topic, Guess(text, **pins))

    def doubt_total(self, word: str) -> None:
        """Note the guess that a row which begins with a `word` such as "Total" is an edge."""
        if self.options.totals is None:
            text = f"the row that begins with {quote(word)} is taken for an edge, and not for "
            self.guess(
                "totals", f"{text}totals; give {option('totals', True, False)}", totals=False
            )

    def numbers(self, column: Field) -> Numbers:
        """Return the reader of the numbers in a column."""
        if column.position not in self._numbers:
            self._numbers[column.position] = self.options.numbers(column.values)
        return self._numbers[column.position]

    def given_words(self, name: Literal["directions", "actions"]) -> dict[str, int]:
        """Return the meanings that the caller gave to words, by the words in lower case."""
        names = WAY_NAMES if name == "directions" else ACTION_NAMES
        meanings = getattr(self.options, name) or {}
        return {as_word(word).lower(): names.index(each) for word, each in meanings.items()}

    def wanted(self) -> dict[Hashable, Field]:
        """Return the columns beside the ends to read: by role, position, or ("keep", name)."""
        apart = ("tail", "head", "action", *WORD_ROLES, *["weight"] * self.has_two_weights)
        apart += ("time",) * (self.content == "edges")
        found: dict[Hashable, Field] = {r: self[r] for r in self.roles if r not in apart}
        found |= {position: self.fields[position] for position in self.watched}
        for choice in self.options.keep or ():
            position = position_of(choice, self.sample.names, self.sample.width)
            found["keep", choice] = self.fields[position]
        return found

    @property
    def has_two_weights(self) -> bool:
        """Whether the costs of a row's two ways are its weights."""
        return "forward" in self.roles and self.roles["forward"] == self.roles.get("weight")

    @property
    def weight_is_optional(self) -> bool:
        """Whether an insertion may leave its weight out, as in ``+ u v``."""
        return "action" in self.roles and not self.sample.names
