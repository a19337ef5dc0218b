"""What text, workbooks, Parquet and frames have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from fdsp._columns import apply
from fdsp._columns.apply import BadRow, Block
from fdsp._columns.arcs import Floats
from fdsp._columns.propose import reconsider, stated
from fdsp._columns.reading import Reading
from fdsp._columns.sample import Field
from fdsp._columns.schema import Schema
from fdsp._columns.values import UNCOMPUTED
from fdsp.errors import FormatError

# At the peak, while the graph is sorted into rows.
BYTES_PER_EDGE = 64
BYTES_PER_LABEL = 160  # a short string and its place in a dict


class Table(ABC):
    """A table whose schema has been proposed, and whose rows are still to come.

    Attributes
    ----------
    is_text : bool
        Whether all values are text, so that labels which all look like integers become integers.
    notes : list of str
        What else the reading has to tell.
    """

    name: str
    format: str
    schema: Schema
    is_text: bool
    notes: list[str]

    @abstractmethod
    def blocks(self) -> Iterator[Block]:
        """Yield the rows. Those above a fault come before it is raised."""

    @abstractmethod
    def error(self, cause: str, line: int, column: Field | None = None) -> FormatError:
        """Return the error for a fault in what `Block.lines` calls `line`."""

    @contextmanager
    def naming_rows(self, block: Block) -> Iterator[None]:
        """Turn a fault in a row of `block` into the error that names its line."""
        try:
            yield
        except BadRow as fault:
            assert block.lines is not None
            raise self.error(str(fault), int(block.lines[fault.row]), fault.column) from None

    def note_words(self, block: Block) -> None:
        """Let the schema see the words of its watched columns."""
        reconsider(self.schema, {at: block.words(at).values for at in self.schema.watched})

    def weights(self, block: Block, kinds: apply.Bytes, last_chance: bool) -> Floats | None:
        """Return the weights. A column of text that only seemed to hold them is given up."""
        schema = self.schema
        try:
            return apply.weights(schema, block, kinds)
        except BadRow as fault:
            dispensable = last_chance and self.is_text and "weight" in schema.tentative
            if not dispensable or UNCOMPUTED in str(fault) or block.lines is None:
                raise
            del schema.roles["weight"]
            schema.guesses.pop("weight", None)
            text = f"{fault.column} is not used and hops are counted, since in line "
            schema.guess("weight", f"{text}{block.lines[fault.row]} {fault}", weight=False)
            return None

    def reading(self, directed: bool, direction: str, notes: Sequence[str] = ()) -> Reading:
        """Return how the table has been understood so far."""
        schema = self.schema
        roles: dict[str, Any] = {
            role: schema[role].choice
            for role in ("weight", "key", "time", "action")
            if role in schema.roles
        }
        return Reading(
            self.name,
            self.format,
            directed,
            direction,
            (schema["tail"].choice, schema["head"].choice),
            names=tuple(schema.sample.names or ()),
            ignored=tuple(each.choice for each in schema.free() if each.name or each.filled),
            notes=(*self.notes, *notes),
            doubts=tuple(schema.guesses[t] for t in sorted(schema.guesses, key="ends".__ne__)),
            _roles=stated(schema),
            **roles,
        )
