"""The blocks of a whole table, joined into the rows of a graph."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdsp._columns import apply
from fdsp._columns.advice import option
from fdsp._columns.apply import Block, Coded, Column
from fdsp._columns.arcs import Edges
from fdsp._columns.reading import Reading, direction_in_words
from fdsp._columns.schema import Schema
from fdsp._columns.table import BYTES_PER_EDGE, BYTES_PER_LABEL, Table
from fdsp._columns.values import as_word, column_of, is_plain_integer, small_integers
from fdsp._columns.words import Way
from fdsp._core.graph.labels import Labels
from fdsp._core.runtime import memory
from fdsp._inputs.numbering import numbered, numbered_integers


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
    labels, ends = _numbered(parts, table)
    ends = ends.reshape(-1, 2)[:count]
    edges = Edges(ends[:, 0], ends[:, 1], labels)
    wanted = schema.wanted().keys() - {"count"}
    columns = {name: _joined([each.pop(name) for each in others], as_word) for name in wanted}
    whole = Block(ends, np.concatenate(lines), columns)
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


def _joined(parts: Sequence[Column], spell: Callable[[Any], Any]) -> Column:
    """Return the parts of a column as one. Where some are words, `spell` makes words of numbers."""
    if len(parts) == 1:
        return parts[0]
    if parts and not any(isinstance(part, Coded) for part in parts):
        return np.concatenate(parts)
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
    return Coded(np.concatenate(codes) if codes else slots, known.nodes())


def _numbered(parts: list[Any], table: Table) -> tuple[Any, NDArray[Any]]:
    """Return the labels, and the ends as positions among them. It may empty `parts`."""
    if not any(isinstance(part, Coded) for part in parts):
        return numbered_integers(parts)
    ends, labels = _joined(parts, str if table.is_text else int)
    as_found = not table.is_text or table.schema.options.labels is str
    if as_found or not all(map(is_plain_integer, labels)):
        return labels, ends
    nodes, positions = numbered(Labels(), list(map(int, labels)))  # they may be beyond 64 bits
    return nodes, positions[ends]
