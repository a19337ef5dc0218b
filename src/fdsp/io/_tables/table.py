"""The rows of an edge list, a CSV file or a stream, checked against the layout of the first."""

import re
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from fdsp._columns import ends, words
from fdsp._columns.advice import option
from fdsp._columns.options import Options
from fdsp._columns.reading import Reading
from fdsp._columns.roles import Content, assign_roles, may_be_header
from fdsp._columns.sample import Field
from fdsp._columns.values import (
    BadValue,
    Numbers,
    integer_label,
    is_cell_error,
    is_plain_integer,
    looks_like_float_id,
    quote,
)
from fdsp._core.parse.fields import Fields, split_block
from fdsp._core.parse.scan import scan_edges
from fdsp.io._tables.declared import Declared
from fdsp.io._tables.edges import Scanned
from fdsp.io._tables.heading import Heading, is_blank, may_be_label
from fdsp.io._text.fields import (
    BLANKS,
    are_integers,
    has_comment_mark,
    join_dates,
    split,
    split_loosely,
)
from fdsp.io._text.lines import Text

_TOTALS = ("total", "totals", "sum", "grand total")
_NO_VALUES = frozenset(("NA", "N/A", "NaN", "nan", "NULL", "null", "None", "<NA>", "\\N"))
_FORMATS = {BLANKS: "edgelist", "\t": "tsv"}
_SIGNATURES = {"gmns": {"link_id", "from_node_id"}, "gtfs": {"pathway_id", "from_stop_id"}}
_WIDE_BLANK = re.compile("[\x85\xa0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000]")
_WORDS_REMEMBERED = 1000


class Table:
    """A table whose heading has been taken from `text`, and whose rows are still to come.

    Attributes
    ----------
    integer_start : bool
        Whether both labels of the first row are plain integers.
    on_doubt : callable
        Gets each doubt that a row raises. By default, it joins those about the columns.
    """

    def __init__(
        self,
        text: Text,
        comments: Sequence[str],
        declared: Declared,
        heading: Heading,
        options: Options,
        content: Content,
    ) -> None:
        self.text, self.declared, self.heading, self.options = text, declared, heading, options
        sample = heading.sample()
        third = declared.third_column
        if heading.names and third == "weights":  # the header says which column has them
            third = None
        try:
            self.roles = roles = assign_roles(sample, options, content, third)
        except BadValue as fault:
            raise text.error(str(fault), heading.line) from None
        if options.directed is None:
            roles.doubts += declared.doubts
        self.on_doubt: Callable[[str], object] = roles.doubts.append
        self._doubted: set[str] = set()
        self.tail, self.head = roles.tail.position, roles.head.position
        self.integer_start = are_integers([*roles.tail.values[:1], *roles.head.values[:1]])
        labels = [*roles.tail.values, *roles.head.values]
        whole = all(is_plain_integer(label) or looks_like_float_id(label) for label in labels)
        self._expects_integers = whole and any(map(is_plain_integer, labels))
        self.weights = self.numbers_in(roles.weight or roles.forward)
        self._max_width = roles.max_width
        if heading.separator != BLANKS and not heading.names and (ahead := text.arrived(1)):
            # The last cells of the first row may be empty, and those of later rows filled.
            empty_cells = len(ahead[0]) - len(ahead[0].rstrip(heading.separator))
            self._max_width += empty_cells
        self._rows_read, self._comments = 0, 0
        self._actions: dict[str, int] = {}
        self._may_meet_header = options.header is None and not heading.names
        avoided = [roles.tail.name or "", *_TOTALS * self.integer_start, *_NO_VALUES]
        avoided += ends.SURE_TAILS * self._may_meet_header
        self._avoided = [word.encode().lower() for word in avoided]
        if self._may_meet_header and may_be_header(sample):
            cause = f"{quote(labels[0])} and {quote(roles.head.values[0])} are taken for nodes"
            self.doubt("header", f"{cause}, not names; give {option('header', True, False)}")
        first = sample.field(0)
        summed = first.is_numeric and first.values[-1].lower() in _TOTALS
        if summed and 0 not in (self.tail, self.head):
            cause = f"the row that begins with {quote(first.values[-1])} is taken for an edge"
            self.doubt("total", f"{cause}; remove it if it holds totals")
        for comment in comments[: len(comments) - heading.commented]:
            self._doubt_comment(comment, "above the rows")

    def doubt(self, kind: str, message: str) -> None:
        """Raise a doubt, unless there has been one of its kind."""
        if kind not in self._doubted:
            self._doubted.add(kind)
            self.on_doubt(message)

    def reading(self, directed: bool, direction: str, notes: Sequence[str] = ()) -> Reading:
        """Return how the table has been understood so far."""
        names = self.heading.names or ()
        known = (format for format, signature in _SIGNATURES.items() if signature <= set(names))
        format = self.declared.format or next(known, self.options.format)
        if self._comments:
            notes = [*notes, f"skipped {self._comments:,} comment{'s' * (self._comments > 1)}"]
        return Reading(
            self.text.name,
            format or _FORMATS.get(self.heading.separator, "csv"),
            directed,
            direction,
            names=tuple(names),
            notes=tuple(notes),
            **self.roles.described(),
        )

    def numbers_in(self, column: Field | None) -> Numbers:
        """Return a reader for the numbers in `column`."""
        return self.options.numbers(column.values if column else ())

    # A block at a time, in compiled code. None leaves the block to `rows`.

    def scan(self, block: str, lines: int, weighted: bool = True) -> Scanned | None:
        """Return the edges of a block if they are all plain integers."""
        roles = self.roles
        weight = roles.weight.position if weighted and roles.weight else -1
        if not block.isascii() or (weight >= 0 and self.weights.decimal != "."):
            return None
        layout = ord(self.heading.separator), roles.min_width, roles.max_width
        scanned = scan_edges(block.encode(), lines, *layout, self.tail, self.head, weight)
        if scanned is not None:
            self._rows_read += len(scanned[0])
        return scanned

    def split(self, block: str, lines: int) -> Fields | None:
        """Return the fields of a block. Whoever uses them calls `count`."""
        if not block.isascii() and _WIDE_BLANK.search(block):
            return None
        if self.heading.separator == BLANKS:
            if '"' in block:
                return None
            block = join_dates(block)
        layout = ord(self.heading.separator), self.roles.min_width, self.roles.max_width
        return split_block(block.encode(), lines, *layout)

    def count(self, fields: Fields) -> None:
        """Note that the rows of a block have been read."""
        self._rows_read += len(fields.lines)

    def have_plain_labels(self, fields: Fields) -> bool:
        """Say whether the labels of a block can be taken as the words that they are."""
        if self.options.labels is int:
            return False
        fractions = self.options.labels is str or not self._expects_integers
        return all(
            fields.are_labels(end, self._avoided, fractions) for end in (self.tail, self.head)
        )

    def numbers_of(
        self, fields: Fields, column: Field, costs: bool = False
    ) -> NDArray[np.float64] | None:
        """Return the weights in a block, NaN where a row has none; or its `costs`."""
        found = fields.numbers(column.position, costs) if self.weights.decimal == "." else None
        return np.nan_to_num(found, nan=-1.0) if costs and found is not None else found

    def known_action(self, word: str) -> int | None:
        """Return the action that a word in the column of actions stands for, if it is clear."""
        if (action := self._actions.get(word)) is None:
            action = words.action_of(word, named="action" not in self.roles.tentative)
            if action is not None and len(self._actions) < _WORDS_REMEMBERED:
                self._actions[word] = action
        return action

    # A row at a time

    def rows(self, lines: Iterator[str]) -> Iterator[list[str]]:
        """Yield the fields of each row among `lines`, which are being taken from the text."""
        text, separator, names = self.text, self.heading.separator, self.heading.names
        tail, head, width = self.tail, self.head, self.roles.min_width
        for line in lines:
            if is_blank(line) or (has_comment_mark(line) and self._is_comment(line)):
                continue
            number = text.line
            try:
                fields = split(line, separator, text)
                if len(fields) != width:
                    fields = self._fitted(fields, line)
                if not fields[tail].isdigit() or not fields[head].isdigit():
                    if names and fields[: len(names)] == names:  # files joined end to end
                        continue
                    self._check_labels(fields[tail], fields[head])
                if self.options.labels is int:
                    fields[tail], fields[head] = map(integer_label, (fields[tail], fields[head]))
            except BadValue as fault:
                raise text.error(str(fault), number) from None
            self._rows_read += 1
            yield fields

    def action(self, row: Sequence[str]) -> int:
        """Return what a row does to its edge, as `words.action_of` does."""
        if column := self.roles.action:
            if (action := self.known_action(word := row[column.position])) is not None:
                return action
            way_out = f"{option('action', False)} takes every row for an insertion"
            if "action" not in self.roles.tentative:
                raise BadValue(
                    "expected + or - to mark the update, or a word such as add, remove, open or "
                    f"close, and found {quote(word)} in {column}; {way_out}"
                )
            cause = f"{quote(word)} in line {self.text.line} is taken for an insertion"
            self.doubt("action", f"{cause}; {way_out}")
        elif self.roles.count and row[self.roles.count.position] == "-1":
            if self.declared.third_column is None:
                raise BadValue(f"-1 may mark a deletion; give {option('action', 2, False)}")
            return words.DELETES
        return 0

    @property
    def weight_is_optional(self) -> bool:
        """Whether an insertion may leave its weight out, as in ``+ u v``."""
        return self.roles.action is not None and not self.heading.names

    def weight(self, row: Sequence[str], optional: bool = False) -> float | None:
        """Return the weight of a row that inserts its edge, or None if it has none."""
        if not (column := self.roles.weight):
            return None
        field = row[column.position] if column.position < len(row) else ""
        if not field and (optional or self.weight_is_optional):
            return None
        return self.weights.weight(field)

    def give_up_weights(self, fault: BadValue, line: int) -> None:
        """Count hops after all, since the column that seemed to hold weights has none in `line`."""
        column, self.roles.weight = self.roles.weight, None
        assert column is not None
        self.roles.ignored.append(column)
        way_out = "" if "counts hops" in str(fault) else f", or give {option('weight', False)}"
        cause = f"{column} is not used and hops are counted, since in line {line} {fault}"
        self.doubt("weight", f"{cause}; mend that for {option('weight', column.choice)}{way_out}")

    def check_complete(self) -> None:
        """Refuse a file that has ended with fewer rows than it declared."""
        if self._rows_read < self.declared.rows:
            raise self.text.error(
                f"the file is cut short: it declares {self.declared.rows:,} edges and has "
                f"{self._rows_read:,}; {option('format', 'edgelist')} reads it as it is"
            )

    def doubt_sizes(self) -> None:
        """Doubt that the first row is an edge if it counts the nodes and the further rows."""
        tails, heads = self.roles.tail.integers, self.roles.head.integers
        if not (self._may_meet_header and tails and heads) or self.heading.sample().width != 2:
            return
        nodes, edges, largest = tails[0], heads[0], max(tails[1:] + heads[1:], default=0)
        if edges == self._rows_read - 1 > 2 and largest <= nodes <= 2 * edges:
            cause = f"'{nodes}' and '{edges}' are taken for an edge, but may be the graph's size"
            self.doubt("header", f"{cause}; give {option('header', True, False)}")

    def _is_comment(self, line: str) -> bool:
        if self.options.comments is False:
            return False
        if self.options.comments is None and may_be_label(line):
            heading = self.heading
            width = len(split_loosely(line, heading.separator))
            fits = self.roles.min_width <= width <= self._max_width
            if heading.names and not heading.commented:
                if fits or (heading.separator != BLANKS and self._has_empty_cells(line)):
                    return False
            elif heading.separator != BLANKS and not self.integer_start and fits:
                return False
        self._comments += 1
        self._doubt_comment(line, f"in line {self.text.line}")
        return True

    def _has_empty_cells(self, line: str) -> bool:
        return line.count(self.heading.separator) + 1 >= self.roles.min_width

    def _doubt_comment(self, line: str, place: str) -> None:
        """Doubt that a line is a comment if, apart from its mark, it is like the rows."""
        if self.options.comments is not None or not may_be_label(line):
            return
        fields = split_loosely(line.lstrip()[1:], self.heading.separator)
        if not self.roles.min_width <= len(fields) <= self._max_width:
            return
        if not self._expects_integers or is_plain_integer(fields[self.head]):
            cause = f"{quote(line.strip())} {place} is skipped as a comment, but may be an edge"
            self.doubt("comment", f"{cause}; give {option('comments', False, True)}")

    def _fitted(self, fields: list[str], line: str) -> list[str]:
        """Return the fields of a row that is not of the usual width, if that does no harm."""
        low, high = self.roles.min_width, self._max_width
        if len(fields) >= low and not any(fields[high:]):
            return fields
        typed_spaces = self.heading.separator == "\t" and self.integer_start
        if typed_spaces and len(parts := split(line, BLANKS)) == low:
            return parts
        expected = low if len(fields) < low else high
        ragged = not self.heading.names and len(set(map(len, self.heading.rows))) > 2
        hint = f"; {option('format', 'adjlist')} reads an adjacency list" * ragged
        raise BadValue(f"expected {expected} fields and found {len(fields)} in {quote(line)}{hint}")

    def _check_labels(self, tail: str, head: str) -> None:
        if not tail or not head:
            raise BadValue(f"the {'head' if tail else 'tail'} of the edge is missing")
        if self.options.labels is None:
            if self.integer_start and tail.lower() in _TOTALS:
                raise BadValue(f"{quote(tail)} begins a row of totals, which is no edge; remove it")
            for label in (tail, head):
                if label[0] == "#" and is_cell_error(label):
                    raise BadValue(f"the label {quote(label)} is a spreadsheet's error")
                if self._expects_integers and looks_like_float_id(label):
                    raise BadValue(
                        f"{quote(label)} among integer labels may be an integer or a name; "
                        f"set the labels option: {option('labels', int, str)}"
                    )
                if label in _NO_VALUES and "label" not in self._doubted:
                    cause = f"{quote(label)} in line {self.text.line} is taken for a node"
                    way_out = f"remove such rows, or give {option('labels', str)}"
                    self.doubt("label", f"{cause}, but may mean that there is none; {way_out}")
        if self._may_meet_header and ends.surely_name_ends(tail, head):
            raise BadValue(
                f"{quote(tail)} and {quote(head)} look like a header, but rows stand above them; "
                f"remove those, or give {option('header', False)}"
            )
