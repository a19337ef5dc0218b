"""What text, workbooks, Parquet and frames have in common, and the way from that to edges."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdsp._columns import apply
from fdsp._columns.advice import option
from fdsp._columns.apply import BadRow, Block, Coded, Column
from fdsp._columns.arcs import Edges, Floats
from fdsp._columns.propose import reconsider
from fdsp._columns.reading import Reading, direction_in_words
from fdsp._columns.sample import Field
from fdsp._columns.schema import Schema
from fdsp._columns.values import UNCOMPUTED, column_of, is_plain_integer, small_integers
from fdsp._columns.words import Way
from fdsp._core.graph.labels import Labels
from fdsp._core.runtime import memory
from fdsp.errors import FormatError

# At the peak, while the graph is sorted into rows.
BYTES_PER_EDGE = 64
BYTES_PER_LABEL = 160  # a short string and its place in a dict
_TABLE_ENTRIES_PER_EDGE = 4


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
            if not (last_chance and self.is_text and "weight" in schema.tentative):
                raise
            if UNCOMPUTED in str(fault) or block.lines is None:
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
            _roles=schema.stated(),
            **roles,
        )


def read_edges(table: Table, nodes: Sequence[str] = ()) -> tuple[Edges, Reading]:
    """Return the rows of a whole table as edges. `nodes` are there even if no edge has them."""
    schema, options = table.schema, table.schema.options
    parts: list[Column] = []
    lines, others = [np.zeros(0, int)], []
    count, next_check = 0, 1 << 16
    for block in table.blocks():
        with table.naming_rows(block):
            table.note_words(block)
            lengths = table.weights(block, apply.actions(schema, block), last_chance=True)
        for done in ("weight", "count"):
            block.columns.pop(done, None)
        block.columns |= {} if lengths is None else {"weight": lengths}
        if block.lines is not None and block.columns.keys() - {"weight"}:
            lines.append(block.lines)
        parts.append(block.ends)
        others.append(block.columns)
        if (count := count + len(block)) >= next_check:
            next_check = count + count // 4
            labels = len(block.ends.values) if isinstance(block.ends, Coded) else 0
            needed = BYTES_PER_EDGE * count + BYTES_PER_LABEL * labels // 4
            memory.require(needed, f"{table.name}, with {count:,} edges so far,")
    # The nodes come as loops, which are cut off again.
    loops: Column = Coded(np.arange(len(nodes)).repeat(2).reshape(-1, 2), nodes)
    if options.labels is not str and (integers := small_integers(nodes)) is not None:
        loops = integers.repeat(2).reshape(-1, 2)
    parts += [loops] * bool(nodes)
    ends, labels = _numbered(parts, table)
    edges = Edges(ends[:count, 0], ends[:count, 1], labels)
    wanted = schema.wanted().keys() - {"count"}
    columns = {name: _joined([each.pop(name) for each in others]) for name in wanted}
    whole = Block(ends[:count], np.concatenate(lines), columns)
    with table.naming_rows(whole):
        _fill(edges, whole, table)
    edges.directed, edges.direction = direction_in_words(options.directed, _stated(schema, edges))
    if edges.ways is not None and edges.back is None:
        plain = Way.FORWARD if edges.directed else Way.BOTH
        edges.ways = None if (edges.ways == plain).all() else edges.ways
    if (column := schema.get("backward") or schema.get("direction")) and options.directed is None:
        edges.direction = edges.direction.replace("as stated", f"as {column} says row by row")
    return edges, table.reading(edges.directed, edges.direction)


def _fill(edges: Edges, whole: Block, table: Table) -> None:
    """Give `edges` all that the other columns of the `whole` table say."""
    schema = table.schema
    lengths = whole.columns.get("weight") if len(whole) else None
    assert not isinstance(lengths, Coded)
    if lengths is not None and schema.weight_is_optional and (gaps := np.isnan(lengths)).any():
        lengths = None if gaps.all() else np.where(gaps, 1.0, lengths)
        if lengths is None:
            del schema.roles["weight"]
        else:
            text = f"{gaps.sum():,} rows have no weight, and count as 1; write one, or give "
            schema.guess("missing", text + option("weight", False), missing=1)
    elif lengths is not None and "action" in schema.roles:
        lengths = np.nan_to_num(lengths, nan=1.0)  # an edge that is opened needs no weight
    kinds = np.zeros(len(whole), np.uint8)
    edges.ways, edges.weights, edges.back = apply.directed(schema, whole, kinds, lengths)
    edges.closed = apply.closed(schema, whole)
    if "key" in schema.roles:
        edges.keys = apply.meanings(whole.words("key"), lambda key: key, schema["key"], object)
    for choice in schema.options.keep or ():
        kept = whole.columns["keep", choice]
        if isinstance(kept, Coded):
            kept = column_of(kept.values, schema.options.decimal)[kept.codes]
        edges.columns[choice] = kept


def _stated(schema: Schema, edges: Edges) -> bool | None:
    """Return whether the table calls itself directed. It does not if each row is two-way."""
    if edges.ways is None or not len(edges.ways):
        return schema.declared.directed
    mirrored = apply.have_mirrors(schema, np.stack([edges.tails, edges.heads], axis=1), edges.ways)
    return mirrored or "backward" in schema.roles or bool((edges.ways != Way.BOTH).any())


def _joined(parts: Sequence[Column]) -> Column:
    if parts and not any(isinstance(part, Coded) for part in parts):
        return np.concatenate(parts)
    return _recoded(parts, _as_text)


def _as_text(number: Any) -> str:
    return "" if number != number else repr(number)


def _recoded(parts: Sequence[Column], spell: Callable[[Any], Any]) -> Coded:
    """Return the parts of a column as one, whose values keep the order of their appearance."""
    if parts and all(isinstance(p, Coded) and p.values is parts[0][1] for p in parts):
        return Coded(np.concatenate([part[0] for part in parts]), parts[0][1])
    known, codes = Labels(), []
    slots, last = np.zeros(0, np.int32), None
    for part in parts:
        if not isinstance(part, Coded):
            found = known.slots(list(map(spell, part.ravel().tolist())), True)
            codes.append(found.reshape(part.shape))
            continue
        if part.values is not last:  # the blocks of a text share one list of labels
            slots, last = known.slots(list(part.values), True), part.values
        codes.append(slots[part.codes])
    values = known.labels(list(range(len(known))))
    return Coded(np.concatenate(codes) if codes else slots, values)


def _numbered(parts: list[Column], table: Table) -> tuple[NDArray[Any], Any]:
    """Return the ends as positions among the nodes; or as integer labels, and None.

    It may empty `parts`.
    """
    arrays = [part for part in parts if not isinstance(part, Coded)]
    if len(arrays) < len(parts):
        ends, labels = _recoded(parts, str if table.is_text else int)
        as_found = not table.is_text or table.schema.options.labels is str
        if as_found or not all(map(is_plain_integer, labels)):
            return ends, labels
        numbers = np.array(list(map(int, labels)), object)  # they may be beyond 64 bits
        order = np.argsort(numbers)
        return np.argsort(order)[ends], numbers[order].tolist()
    # Most files have small labels, and a table is several times faster than hashing them.
    largest = max((int(ends.view(np.uint64).max(initial=0)) for ends in arrays), default=0)
    room = min(_TABLE_ENTRIES_PER_EDGE * sum(map(len, arrays)), np.iinfo(np.int32).max)
    if largest > room or not arrays:  # negative labels too, which are huge without their sign
        found = np.concatenate([np.empty((0, 2), np.int64), *arrays])
        nodes, places = np.unique(found, return_inverse=True)
        return places.reshape(-1, 2), nodes
    present = np.zeros(largest + 1, bool)
    for ends in arrays:
        present[ends] = True
    positions = np.cumsum(present, dtype=np.int32) - 1
    parts.clear()  # so that the memory of each block serves for the next one's positions
    for i, ends in enumerate(arrays):
        arrays[i] = positions.take(ends)
    return np.concatenate(arrays), np.flatnonzero(present)
