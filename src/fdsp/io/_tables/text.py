"""A table in a text: its rows a block at a time, checked against the layout of the first."""

import re
from collections.abc import Hashable, Iterator, Sequence

import numpy as np

from fdsp._columns import matrices, names
from fdsp._columns.advice import option
from fdsp._columns.apply import Block, Coded, Column
from fdsp._columns.options import Options
from fdsp._columns.propose import propose
from fdsp._columns.sample import Field
from fdsp._columns.schema import NUMERIC_ROLES, Content, Declared
from fdsp._columns.table import Table
from fdsp._columns.times import NUMBER, UNZONED, ZONED, Times
from fdsp._columns.values import (
    EXACT_INTEGERS,
    TOTALS,
    BadValue,
    check_cell,
    integer_label,
    is_plain_integer,
    is_total,
    looks_like_float_id,
    plain_key,
    quote,
    small_integers,
)
from fdsp._core.parse.fields import Fields, Words, split_block
from fdsp._core.parse.scan import scan_edges
from fdsp._inputs.tables import read_edges
from fdsp.errors import FormatError, TooLarge
from fdsp.io._tables.declared import declared_in
from fdsp.io._tables.edges import Read
from fdsp.io._tables.heading import TYPED_FORMATS, Heading, is_blank, may_be_label, take_heading
from fdsp.io._tables.matrix import read_matrix
from fdsp.io._text.fields import (
    BLANKS,
    are_integers,
    has_comment_mark,
    join_dates,
    split,
    split_loosely,
)
from fdsp.io._text.lines import Text

_NO_VALUES = frozenset(("NA", "N/A", "NaN", "nan", "NULL", "null", "None", "<NA>", "\\N", "-", "?"))
_FORMATS = {BLANKS: "edgelist", "\t": "tsv"}
_WIDE_BLANK = re.compile("[\x85\xa0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000]")
_TOTALS = re.compile(rf'^[ "]*({"|".join(TOTALS)})\b', re.IGNORECASE | re.MULTILINE)
_CLOSING_QUOTE = re.compile(r"'(?!\w)")
_LAST_CHARACTERS = 1000
_FREE_CELLS = 1 << 20  # that the rows of a block may leave out
FEW_LINES = 8  # fewer, from a pipe, do not pay for the arrays of a block
_LABELS_REMEMBERED = 1 << 17  # by a stream, so that equal labels are one object, hashed once

# The fields of some rows, by the number of their line.
Rows = dict[int, list[str]]


def read_table(
    text: Text, options: Options, declared: Declared | None = None, nodes: Sequence[str] = ()
) -> Read:
    """Read a table of edges, or an adjacency matrix. `nodes` are there even if no edge has them."""
    heading = take_heading(text, options)
    sample = heading.sample
    if options.format == "matrix" or (not options.columns and matrices.is_labelled_matrix(sample)):
        return read_matrix(text, heading, options)
    if not options.columns and matrices.is_two_mode_matrix(sample):
        raise text.error(matrices.two_mode_refusal(), heading.line)
    return read_edges(TextTable(text, heading, options, "edges", declared), nodes)


class TextTable(Table):
    """A table whose heading has been taken from `text`.

    Compiled code reads a block whose text is plain. Any other is read line by line.

    Attributes
    ----------
    as_text : bool
        Whether labels stay text even while all are integers.
    integer_start : bool
        Whether both labels of the first row are plain integers.
    times : Times or None
        How the times so far were read, so that those like them can be read in compiled code.
    """

    is_text = True

    def __init__(
        self,
        text: Text,
        heading: Heading,
        options: Options,
        content: Content,
        declared: Declared | None = None,
    ) -> None:
        self.text, self.heading, self.options, self.name = text, heading, options, text.name
        declared = declared or declared_in(heading.comments, options.format, text.name)
        sample, self.notes = heading.sample, []
        self.format = declared.format or options.format or _FORMATS.get(heading.separator, "csv")
        try:
            self.schema = schema = propose(sample, options, content, declared)
            self.wanted = schema.wanted()
        except BadValue as fault:
            raise self.error(f"{fault}{heading.way_out()}", heading.line) from None
        if schema.dialect.name in ("gmns", "gtfs"):  # these can be asked for as formats
            self.format = schema.dialect.name
        tail, head = schema["tail"], schema["head"]
        self.tail, self.head = tail.position, head.position
        self.as_text = options.labels is str
        self.integer_start = are_integers([*tail.values[:1], *head.values[:1]])
        self.times: Times | None = None
        self.needs_lines = content != "edges"
        labels = [*tail.values, *head.values]
        whole = all(is_plain_integer(label) or looks_like_float_id(label) for label in labels)
        self._expects_integers = whole and any(map(is_plain_integer, labels))
        self._words: Words | None = None
        self._low, self._high = max(sample.width, 2), len(schema.fields)
        if "action" in schema.roles:
            # A deletion has no use for a weight, so a weight in the last column may be left out.
            self._low = max(place for role, place in schema.roles.items() if role != "weight") + 1
        self._widest = self._high
        if heading.separator != BLANKS and not sample.names and (ahead := text.arrived(1)):
            # The last cells of the first row may be empty, and those of later rows filled.
            self._widest += len(ahead[0]) - len(ahead[0].rstrip(heading.separator))
        self._rows_read, self._comments, self._has_marked_rows = 0, 0, False
        self._may_meet_header = options.header is None and not sample.names
        avoided = [tail.name or "", *TOTALS, *_NO_VALUES, *names.SURE_TAILS * self._may_meet_header]
        self._avoided = [word.encode().lower() for word in avoided]
        if self._may_meet_header and heading.may_be_header():
            cause = f"{quote(labels[0])} and {quote(head.values[0])} are taken for nodes, not names"
            schema.guess("header", f"{cause}; give {option('header', True, False)}", header=False)
        if heading.commented or not heading.sample.names:  # no edge stands above a header
            for comment in heading.comments[: len(heading.comments) - heading.commented]:
                self._doubt_comment(comment, "above the rows")

    def error(self, cause: str, line: int, column: Field | None = None) -> FormatError:
        return self.text.error(f"{cause} (read as {self.format})", line)

    def blocks(self) -> Iterator[Block]:
        return (run if isinstance(run, Block) else self.block_of(run) for run in self.runs())

    def runs(self) -> Iterator[Block | Rows]:
        """Yield the rows as `blocks` does, but those that were read line by line as they are."""
        for run, fault in self.text.blocks(self._whole, self._by_line):
            self._rows_read += len(run)
            if len(run):
                yield run
            if fault:
                raise fault
        if self._rows_read < (declared := self.schema.declared.rows):
            raise self.error(
                f"the file is cut short: it declares {declared:,} edges and has "
                f"{self._rows_read:,}; {option('format', 'edgelist')} reads it as it is",
                self.text.line,
            )
        if self._comments:
            self.notes.append(f"skipped {self._comments:,} comment{'s' * (self._comments > 1)}")
        self._doubt_sizes()

    def _labels(self) -> Words:
        """Return the numbering of the labels that are words. A stream forgets old ones."""
        limit = _LABELS_REMEMBERED * self.as_text
        if not self._words or (self.schema.content != "edges" and len(self._words.texts) > limit):
            self._words = Words()
        return self._words

    @property
    def _keeps_integers(self) -> bool:
        return not self.as_text and (self._words is None or self.schema.content != "edges")

    # A block at a time, in compiled code. None leaves the block to `_by_line`.

    def _whole(self, block: str, count: int) -> tuple[Block | Rows, FormatError | None] | None:
        if count < FEW_LINES and self.text.live:
            return None
        separator = self.heading.separator
        # A row of totals is sought among all rows of a block only if it has the word.
        worded = any(part[-1] in block and part in block for part in ("otal", "OTAL"))
        if _TOTALS.search(block if worded else block[-_LAST_CHARACTERS:]):
            return None
        found = self._scanned(block, count) if self._keeps_integers and block.isascii() else None
        if found is not None:
            return found, None
        quoted_blanks = separator == BLANKS and '"' in block
        if quoted_blanks or (not block.isascii() and _WIDE_BLANK.search(block)):
            return None
        content = (join_dates(block) if separator == BLANKS else block).encode()
        fields = split_block(content, count, ord(separator), self._low, self._high)
        if fields is None or (ends := self._ends(fields)) is None:
            return None
        columns = {name: self._column(name, fields, f) for name, f in self.wanted.items()}
        return Block(ends, fields.lines + (self.text.line + 1), columns), None

    def _scanned(self, block: str, count: int) -> Block | None:
        """Return a block of which only integer ends and plain weights are wanted."""
        schema, weight = self.schema, self.wanted.get("weight")
        others = self.wanted.keys() - {"weight"}
        if others == {"count"} and "-1" not in block:  # so no row deletes
            others = set()
        if others or self.needs_lines or (weight and not schema.numbers(weight).are_plain):
            return None
        layout = ord(self.heading.separator), self._low, self._high, self.tail, self.head
        found = scan_edges(block.encode(), count, *layout, weight.position if weight else -1)
        return found and Block(found[0], None, {} if found[1] is None else {"weight": found[1]})

    def _ends(self, fields: Fields) -> Column | None:
        ends = self.tail, self.head
        if self._keeps_integers:
            tails, heads = map(fields.integers, ends)
            if tails is not None and heads is not None:
                return np.stack([tails, heads], axis=1)
        fractions = self.as_text or not self._expects_integers
        plain = (fields.are_labels(end, self._avoided, fractions) for end in ends)
        if self.options.labels is int or not all(plain):
            return None
        return Coded(fields.codes(ends, labels := self._labels()), labels.texts)

    def _column(self, name: Hashable, fields: Fields, column: Field) -> Column:
        found, place, times = None, column.position, self.times
        if name in NUMERIC_ROLES and self.schema.numbers(column).are_plain:
            found = fields.numbers(place, True)
        elif name == "time" and times and not times.compact and "clock" not in self.wanted:
            if times.kind in (ZONED, UNZONED):
                found = fields.dates(place, times.kind == ZONED)
            elif times.kind == NUMBER and (found := fields.integers(place)) is None:  # type: ignore[assignment]
                found = fields.numbers(place) if times.numbers.are_plain else None
                # NaN is not below the bound, either.
                found = found if found is not None and (found < EXACT_INTEGERS).all() else None
        if found is not None:
            return found
        return _coded(name, fields.codes((place,), words := Words()).ravel(), words)

    # A row at a time

    def _by_line(self, lines: Iterator[str]) -> tuple[Block | Rows, FormatError | None]:
        rows: Rows = {}
        try:
            for line in lines:
                number = self.text.line
                if row := self._row(line):
                    rows[number] = row
        except BadValue as fault:
            return rows, self.error(str(fault), number)
        except FormatError as error:
            return rows, error
        return rows, None

    def block_of(self, rows: Rows) -> Block:
        """Return rows as columns."""
        if len(self.wanted) * len(rows) > _FREE_CELLS + 8 * sum(map(len, rows.values())):
            raise TooLarge(f"the rows of {self.name} leave out nearly all of its many columns")
        labels = [row[end] for row in rows.values() for end in (self.tail, self.head)]
        ends: Column
        if self._keeps_integers and (integers := small_integers(labels)) is not None:
            ends = integers.reshape(-1, 2)
        else:
            ends = Coded((known := self._labels()).codes(labels).reshape(-1, 2), known.texts)
        columns: dict[Hashable, Column] = {}
        for name, column in self.wanted.items():
            at = column.position
            cells = [row[at] if at < len(row) else "" for row in rows.values()]
            columns[name] = _coded(name, (words := Words()).codes(cells), words)
        return Block(ends, np.array([*rows], np.int64), columns)

    def _row(self, line: str) -> list[str] | None:
        """Return the fields of a line, or None if it is no row."""
        if is_blank(line) or (has_comment_mark(line) and self._is_comment(line)):
            return None
        fields, header = split(line, self.heading.separator, self.text), self.heading.sample.names
        if fields and is_total(fields[0]) and self._is_total(fields[0]):
            return None
        if len(fields) != self._low:
            fields = self._fitted(fields, line)
        tail, head = fields[self.tail], fields[self.head]
        if not tail.isdigit() or not head.isdigit():
            if header and fields[: len(header)] == header:  # files joined end to end
                return None
            self._check_labels(tail, head, line)
        if self.options.labels is int:
            fields[self.tail], fields[self.head] = map(integer_label, (tail, head))
        return fields

    def _is_total(self, word: str) -> bool:
        unsaid = self.options.totals is None and self.options.labels is None
        if unsaid and self.integer_start and 0 in (self.tail, self.head):
            cause = f"{quote(word)} begins a row of totals, which is no edge"
            raise BadValue(f"{cause}; {option('totals', True)} passes over it")
        self.schema.doubt_total(word)
        return bool(self.options.totals)

    def _fitted(self, fields: list[str], line: str) -> list[str]:
        """Return the fields of a row that is not of the usual width, if that does no harm."""
        if len(fields) >= self._low and not any(fields[self._widest :]):
            return fields
        typed_spaces = self.heading.separator == "\t" and self.integer_start
        if typed_spaces and len(parts := split(line, BLANKS)) == self._low:
            return parts
        expected = self._low if len(fields) < self._low else self._widest
        cause = f"expected {expected} fields and found {len(fields)} in {quote(line)}"
        raise BadValue(cause + self._way_out(line.partition(self.heading.separator)[0]))

    def _check_labels(self, tail: str, head: str, line: str) -> None:
        if not tail or not head:
            way_out = self._way_out(tail) or "; remove such rows"
            if self._may_meet_header and self.text.line == self.heading.line:
                way_out += f", or give {option('header', True)} if this is a header"
            raise BadValue(f"the {'head' if tail else 'tail'} of the edge is missing{way_out}")
        for label in (tail, head) if self.options.labels is None else ():
            check_cell(label, "label")
            if self._expects_integers and looks_like_float_id(label):
                raise BadValue(
                    f"{quote(label)} among integer labels may be an integer or a name; "
                    f"set the labels option: {option('labels', int, str)}"
                )
            if label in _NO_VALUES:
                text = f"{quote(label)} in line {self.text.line} is taken for a node, but may mean "
                text += f"that there is none; remove such rows, or give {option('labels', str)}"
                self.schema.guess("label", text, labels=str)
            quoted = label[0] == "'" and _CLOSING_QUOTE.search(line, line.find(label) + 1)
            if quoted and self.format not in TYPED_FORMATS:
                text = (
                    f"the label {quote(label)} in line {self.text.line} keeps its single quotes; "
                )
                text += f"write double ones, or give {option('labels', str)}"
                self.schema.guess("label", text, labels=str)
        if self._may_meet_header and names.surely_name_ends(tail, head):
            raise BadValue(
                f"{quote(tail)} and {quote(head)} look like a header, but rows stand above them; "
                f"give {option('skip', self.text.line - 1)} or {option('header', False)}"
            )

    def _way_out(self, first: str) -> str:
        """Return the end of the complaint about a row that begins with `first`, and is no edge."""
        if is_total(first) or "totals" in self.schema.guesses:
            return f"; {option('totals', True)} passes over totals"
        return self.heading.way_out()

    def _is_comment(self, line: str) -> bool:
        if self.options.comments is False:
            return False
        is_row = self.options.comments is None and self._fits_rows(line)
        if is_row:
            self._has_marked_rows = True
        else:
            self._comments += 1
            self._doubt_comment(line, f"in line {self.text.line}")
        if self._has_marked_rows and "comment" in self.schema.guesses:  # no option could say that
            raise BadValue(
                "some lines with a comment mark look like edges, and others may be comments; "
                f"remove the comments, or give {option('comments', False, True)}"
            )
        return not is_row

    def _fits_rows(self, line: str) -> bool:
        """Say whether a line with a comment mark is a row all the same."""
        heading = self.heading
        separated = heading.separator != BLANKS
        # Under a header, only a blank after the separator too shows a remark, as in "# so, not".
        tight = separated and bool(heading.sample.names) and f"{heading.separator} " not in line
        if not (tight or may_be_label(line)):
            return False
        fits = self._low <= len(split_loosely(line, heading.separator)) <= self._widest
        if heading.sample.names and not heading.commented:
            return fits or (separated and line.count(heading.separator) + 1 >= self._low)
        return separated and not self.integer_start and fits

    def _doubt_comment(self, line: str, place: str) -> None:
        """Doubt that a line is a comment if, apart from its mark, it is like the rows."""
        separator, headed = self.heading.separator, bool(self.heading.sample.names)
        below = headed and separator != BLANKS and self.text.line > self.heading.line
        if self.options.comments is not None or not (may_be_label(line) or below):
            return
        fields = split_loosely(line.lstrip()[not below :], separator)
        fits = self._low <= len(fields) <= self._widest
        if fits and (not self._expects_integers or is_plain_integer(fields[self.head])):
            text = f"{quote(line.strip())} {place} is skipped as a comment, but may be an edge; "
            self.schema.guess(
                "comment", f"{text}give {option('comments', False, True)}", comments=True
            )

    def _doubt_sizes(self) -> None:
        """Doubt that the first row is an edge if it counts the nodes and the further rows."""
        tails, heads = self.schema["tail"].integers, self.schema["head"].integers
        if not (self._may_meet_header and tails and heads) or self.heading.sample.width != 2:
            return
        nodes, edges, largest = tails[0], heads[0], max(tails[1:] + heads[1:], default=0)
        if edges == self._rows_read - 1 > 2 and largest <= nodes <= 2 * edges:
            text = f"'{nodes}' and '{edges}' are taken for an edge, but may be the graph's size; "
            self.schema.guess("header", f"{text}give {option('header', True, False)}", header=False)


def _coded(name: Hashable, codes: np.ndarray, words: Words) -> Coded:
    return Coded(codes, list(map(plain_key, words.texts)) if name == "key" else words.texts)
