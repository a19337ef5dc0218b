"""Find where a table begins: below its comments, its title and its header."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

from fdsp._columns import names, words
from fdsp._columns.advice import option
from fdsp._columns.matrices import is_labelled_matrix, is_triangle
from fdsp._columns.names import SURE_WAYS, Flag, Meaning, named_pairs
from fdsp._columns.options import Options
from fdsp._columns.sample import SAMPLE_ROWS, Sample
from fdsp._columns.times import looks_like_date
from fdsp._columns.values import MISSING, is_plain_integer, looks_numeric, quote
from fdsp._columns.words import SIGNS
from fdsp.io._text.fields import (
    BLANKS,
    SEPARATORS,
    are_integers,
    find_separator,
    has_comment_mark,
    is_single_quoted,
    split_loosely,
    with_double_quotes,
)
from fdsp.io._text.lines import Text, suffix_of

TYPED_FORMATS = ("xlsx", "json")  # their text is made of values, and so its quotes are right
_MAX_TITLE_LINES = 30
_MAX_SAMPLED_LENGTH = 1 << 16  # of a line; the rest of it tells nothing more

_SEPARATOR_LINE = re.compile(r'"?sep=([\t;,|])"?', re.IGNORECASE)
# The rules of Markdown and of database shells, and psql's count of rows.
_DRAWING = re.compile(r"[+:]?---[-+|: ]*+|\([0-9]+ rows?\)")
_LEAD_IN = re.compile(r"^[#% \t]*((columns|fields|format): *)?", re.IGNORECASE)
_ANY_SEPARATOR = re.compile(r"[\s;,|]")
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t|]) *"(?:[^"]|"")*+$')


@dataclass(frozen=True)
class Heading:
    """The separator, the first rows with the header if there is one, and the comments above."""

    separator: str
    sample: Sample
    line: int  # of the header, or else of the first row
    comments: Sequence[str]
    commented: bool = False  # whether the names come from a comment
    lines: Sequence["_Line"] = ()  # the first that are no comments

    def may_be_header(self) -> bool:
        """Say whether the first row, which was taken for an edge, may as well be two names."""
        rows = self.sample.rows
        labels = {label for row in rows[1:] for label in row[:2]}
        if not labels or len(first := rows[0][:2]) < 2:
            return False
        if min(map(len, first)) < 3:  # such as a and b, above longer labels
            named = "".join(first).isalpha() and names.named_pairs(first, weak=True)
            return bool(named) and min(map(len, labels)) > 2
        below = {word for label in labels for word in names.words(label)}
        own = {word for label in first for word in names.words(label) if word.isalpha()}
        if not own or labels.intersection(first):
            return False
        if names.named_pairs(first, weak=True) or own & {"id", "name", "node"}:
            return not any(len(word) > 1 for word in own & below)
        # Tables with separators mostly have a header, and lists with blanks mostly have none.
        unlike = len(rows) > 2 and {*map(_shape, labels)}.isdisjoint(map(_shape, first))
        return unlike or (self.separator != BLANKS and not any(map(_has_digit, first)))

    def way_out(self) -> str:
        """Return the end of a complaint about the rows: what else they may be, if that shows."""
        rows = [split_loosely(line.text, self.separator) for line in self.lines]
        if is_triangle(rows):
            return f"; {option('format', 'matrix')} reads a triangular chart"
        texts = [line.text for line in self.lines]
        separator = find_separator(texts[len(texts) // 2 :], False) if texts else BLANKS
        widths = [len(split_loosely(text, separator)) for text in texts]
        start = max((i + 1 for i, width in enumerate(widths) if width != widths[-1]), default=0)
        above = widths[:start]
        # A header may be wider than its rows, whose last cells are empty.
        start -= start > 1 and above[-1] > widths[-1] and separator != BLANKS
        # A blank line sets a table apart more surely than the number of commas does.
        gaps = [i for i, (a, b) in enumerate(pairwise(self.lines), 1) if b.number > a.last + 1]
        start = gaps[0] if start and len(gaps) == 1 and gaps[0] >= start else start
        headless = not self.sample.names and 0 < start < len(texts) - 1
        if headless and widths[-1] > 1 and widths[-1] not in above:
            skip = option("skip", self.lines[start].number - 1)
            return f"; if the table begins in line {self.lines[start].number}, give {skip}"
        listed = self.separator == BLANKS and not self.sample.names and len(set(widths)) > 2
        return f"; {option('format', 'adjlist')} reads an adjacency list" * listed


def _shape(label: str) -> tuple[bool, ...]:
    return len(label) == 1, label.islower(), label.isupper(), _has_digit(label)


def _has_digit(label: str) -> bool:
    return any(map(str.isdigit, label))


@dataclass(frozen=True)
class _Line:
    number: int
    text: str
    last: int  # of the line on which its last quoted field ends


def is_blank(line: str) -> bool:
    """Say whether a line has nothing but separators, or is only part of a table's drawing."""
    rest = line.strip(' \t;,|"\xa0')
    return not rest or (rest[-1] in "-+:)" and bool(_DRAWING.fullmatch(rest)))


def _is_no_row(line: str, options: Options) -> bool:
    return is_blank(line) or (options.comments is not False and has_comment_mark(line))


def _take_comments(text: Text, options: Options) -> list[str]:
    """Take the comments and blank lines at the top of a file, and return the first comments."""
    comments: list[str] = []
    while (ahead := text.peek(1)) and _is_no_row(ahead[0], options):
        if not (line := next(text)).strip():
            text.skip_blank()
        elif not is_blank(line):
            comments[SAMPLE_ROWS:] = [line.strip()[:_MAX_SAMPLED_LENGTH]]
    return comments


def take_heading(text: Text, options: Options) -> Heading:
    """Take all that stands above the first row of data."""
    comments = _take_comments(text, options)
    separator = options.separator or {"tsv": "\t", "konect": BLANKS}.get(options.format or "")
    if (ahead := text.peek(1)) and (declared := _SEPARATOR_LINE.match(ahead[0])):
        separator = separator or declared[1]
        text.skip(1)
    lines = _sample(text, options)
    if not lines:
        return Heading(separator or BLANKS, Sample(None, [], True), text.line, comments)

    # The first line may be a header with no quotes.
    later = [line.text for line in lines[len(lines) > 1 :]]
    marks = [s for s in separator or SEPARATORS if all(is_single_quoted(row, s) for row in later)]
    if marks and options.format not in TYPED_FORMATS:
        text.rewrite(partial(with_double_quotes, separator=marks[0]))
        lines = _sample(text, options)
    named = None if options.header is False else _named_header(text, lines, separator, options)
    if named:
        start, separator = named
    elif not separator:
        spreadsheet = options.format == "csv" or suffix_of(text.name) == ".csv"
        separator = find_separator([line.text for line in lines], spreadsheet)
    rows = [split_loosely(line.text, separator) for line in lines]
    has_header = True
    if not named:
        start, has_header = _start_by_shape(rows, options.header)

    number = lines[start].number
    complete = not text.live and len(text.arrived(SAMPLE_ROWS)) < SAMPLE_ROWS
    text.skip((lines[start].last if has_header else number - 1) - text.line)
    if has_header:
        header: list[str] | None
        header, below = rows[start], rows[start + 1 :]
        while (ahead := text.arrived(1)) and is_blank(ahead[0]):
            text.skip(1)
        if below and _has_row_names(header, below, lines[start + 1].text):
            header = ["", *header]
        return Heading(separator, Sample(header, below, complete), number, comments, False, lines)
    header = None
    if comments and options.header is not False:
        header = _commented_header(comments[-1], separator, len(rows[start]), options)
        unsure = header is None and options.comments is None
        if unsure and _may_be_row(comments[-1], separator, rows[start]):
            cause = f"{quote(comments[-1])} above this line may be a comment or an edge"
            raise text.error(f"{cause}; give {option('comments', True, False)}", number)
    sample = Sample(header, rows[start:], complete)
    return Heading(separator, sample, number, comments, header is not None, lines)


def _has_row_names(header: list[str], rows: Sequence[list[str]], first_line: str) -> bool:
    """Say whether each row begins with a number that the header has no name for, as R writes."""
    if any(len(row) != len(header) + 1 for row in rows):
        return False
    counted = all(row[0] == str(i) for i, row in enumerate(rows, 1))
    quoted = first_line.startswith('"') and rows[0][0].isdigit()
    return quoted or (counted and not looks_numeric(rows[0][1]))


def may_be_label(line: str) -> bool:
    """Say whether a line with a comment mark begins as a label such as ``#python`` does."""
    return line.lstrip().lstrip("#%")[:1].strip() != ""


def _may_be_row(comment: str, separator: str, row: Sequence[str]) -> bool:
    if separator == BLANKS or are_integers(row) or not may_be_label(comment):
        return False
    return len(split_loosely(comment, separator)) == len(row)


def _sample(text: Text, options: Options) -> list[_Line]:
    """Return the first lines that are neither blank nor comments. Wait for few in a pipe."""
    wanted = SAMPLE_ROWS
    while True:
        ahead = text.peek(wanted)
        lines = list(_rows_among(ahead, text.line + 1, options))
        if len(ahead) < wanted:
            if not text.live or _has_data(lines, options) or not text.read_ahead():
                return lines
        elif not lines:
            _take_comments(text, options)
        elif len(lines) >= _MAX_TITLE_LINES or wanted >= SAMPLE_ROWS**2:
            return lines
        else:
            wanted *= 2


def _rows_among(ahead: Sequence[str], first: int, options: Options) -> Iterator[_Line]:
    """Yield the lines that may be rows. One that ends inside quotes takes the next with it."""
    place = 0
    while place < len(ahead):
        line, end = ahead[place][:_MAX_SAMPLED_LENGTH], place + 1
        if not _is_no_row(line, options):
            if line.count('"') % 2 and _OPEN_QUOTE.search(line):
                below = range(end, min(len(ahead), end + _MAX_TITLE_LINES))
                end = next((i + 1 for i in below if ahead[i].count('"') % 2), end)
                line = "\n".join(ahead[place:end])[:_MAX_SAMPLED_LENGTH]
            yield _Line(first + place, line, first + end - 1)
        place = end


def _has_data(lines: Sequence[_Line], options: Options) -> bool:
    """Say whether the last of the lines that have come down a pipe can be taken for data."""
    if not lines or (len(lines) == 1 and options.header):
        return False
    last = lines[-1].text
    fields = split_loosely(last, options.separator or find_separator([last], False))
    if options.header is False or (fields and fields[0] in SIGNS):
        return True
    if options.column_names:
        above = (split_loosely(line.text, each) for line in lines[:-1] for each in SEPARATORS)
        return any(_is_named(header, options) for header in above)
    if len(fields) < 2 or _is_named(fields, options):
        return False
    return len(fields) == 2 or len(lines) > 1 or any(map(looks_numeric, fields))


def _is_named(fields: Sequence[str], options: Options) -> bool:
    """Say whether `fields` has the names that the caller gave, or else well-known ones."""
    if wanted := options.column_names:
        present = {field.casefold() for field in fields}
        if len(fields) >= 2 and all(name.strip().casefold() in present for name in wanted):
            return True
    return not any(map(looks_numeric, fields[:2])) and bool(named_pairs(fields))


def _named_header(
    text: Text, lines: Sequence[_Line], separator: str | None, options: Options
) -> tuple[int, str] | None:
    """Return the place and the separator of the line that its names show to be the header."""
    fallback, separators = None, [separator] if separator else [*SEPARATORS]
    if options.column_names and not separator:  # naming columns must not change how rows are split
        separators.insert(0, find_separator([line.text for line in lines], False))
    for i, line in enumerate(lines[:_MAX_TITLE_LINES]):
        for each in separators:
            fields = split_loosely(line.text, each)
            if are_integers(fields) or (len(fields) > 2 and fields[0] in SIGNS):
                return fallback
            if not _is_named(fields, options):
                continue
            rows = [split_loosely(other.text, each) for other in lines]
            if not (options.header or options.column_names) and _is_data(text, lines, rows, i):
                return fallback
            # A title may have "from" and "to" in it, but is not as wide as the line below.
            if i + 1 == len(rows) or len(rows[i + 1]) == len(fields):
                return i, each
            if each != BLANKS or len(fields) <= 4:
                fallback = i, each
            break
    return fallback


def _is_data(text: Text, lines: Sequence[_Line], rows: Sequence[list[str]], i: int) -> bool:
    """Say whether row `i` is an edge whose labels happen to be names such as "start" and "end"."""
    header = rows[i]
    if _heads_numbers(header, rows[i + 1 :]) or _heads_roles(header, rows[i + 1 :]):
        return False
    tail, head = (header[column] for column in next(iter(named_pairs(header))))
    sure = names.surely_name_ends(tail, head)
    set_apart = i > 0 and lines[i].number > lines[i - 1].last + 1
    rows_above = sum(len(row) == len(header) and all(row) for row in rows[:i])
    if any(map(looks_numeric, header)) or (rows_above > sure and not set_apart):
        return True
    stems = {field.rstrip("0123456789") for row in rows if row != header for field in row}
    if not stems & {tail.rstrip("0123456789"), head.rstrip("0123456789")}:
        return False
    if sure and i == 0 and any(tail in row or head in row for row in rows if row != header):
        raise text.error(
            f"{quote(tail)} and {quote(head)} may be column names or nodes; "
            f"give {option('header', True, False)}",
            lines[i].number,
        )
    return not sure or rows_above > 0


def _is_figure(field: str) -> bool:
    return bool(looks_numeric(field)) or looks_like_date(field)


def _heads_roles(header: list[str], below: Sequence[list[str]]) -> bool:
    """Say whether a name stands above the very values that it promises."""
    if any(map(looks_numeric, header)):
        return False
    for each in Sample(header, [row for row in below if row != header], complete=False).fields:
        if not each.distinct or each.name in each.distinct:
            continue
        figures = each.is_numeric or each.has_dates
        if each.flag is Flag.ACTION or (
            each.meaning is not Meaning.UNKNOWN and figures and len(each.name or "") > 1
        ):
            return True
        if each.flag is Flag.EVENT and None not in map(words.action_of, each.distinct):
            return True
        directions = each.flag in (*SURE_WAYS, Flag.DIRECTION) or each.plain == "type"
        if directions and each.distinct <= words.ways_of(each.flag, each.distinct, False)[0].keys():
            return True
    return False


def _heads_numbers(header: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
    """Say whether `header` has no number, and has a word on top of a column of numbers."""
    below = [row for row in below if len(row) == len(header) and row != header]
    if not below or any(map(looks_numeric, header)):
        return False
    return any(
        name.lower() not in (*MISSING, "inf") and all(_is_figure(row[column]) for row in below)
        for column, name in enumerate(header)
    )


def _start_by_shape(rows: Sequence[list[str]], header: bool | None) -> tuple[int, bool]:
    """Return the first row of a table with no known names, and whether that row is a header."""
    width = len(rows[-1])
    labels = {field for row in rows[1:] for field in row[:2]}
    if header is None and (_heads_index(rows[0], rows[1:]) or _heads_peers(rows[0], rows[1:])):
        return 0, True
    for i, row in enumerate(rows[:_MAX_TITLE_LINES]):
        if len(row) == width and sum(map(bool, row)) >= 2:
            if header and _shares_values(row, rows[:i]):
                break  # what stands above it is no title, but more of the table
            if header is None and i and _heads_index(row, rows[i + 1 :]):
                return i, True
            if header is None:
                below = {field for other in rows[i + 1 :] if other != row for field in other[:2]}
                header = not below & set(row) and _heads_numbers(row, rows[i + 1 :])
                header = header or _heads_roles(row, rows[i + 1 :])
            # Above labels that are words, a title cannot be told from a broken row.
            return (i, header) if header or are_integers(row) else (0, False)
        if len(row) == width and any(map(is_plain_integer, row)):
            break  # a row of data with an empty cell
        if row and (is_plain_integer(row[0]) or row[0] in SIGNS or (i == 0 and row[0] in labels)):
            break
    return 0, bool(header)


def _shares_values(row: list[str], above: Sequence[list[str]]) -> bool:
    """Say whether a field of `row` is one of those above, or a number that stands in them."""
    fields = {field.casefold() for other in above for field in other if field}
    parts = {part for field in fields for part in _ANY_SEPARATOR.split(field)}
    return not (fields | set(filter(looks_numeric, parts))).isdisjoint(map(str.casefold, row))


def _heads_peers(header: list[str], below: Sequence[list[str]]) -> bool:
    """Say whether `header` has names such as "bus0" and "bus1", like none of the labels below."""
    pairs = () if any(map(looks_numeric, header)) else named_pairs(header, weak=True)
    for tail, head in pairs:
        stems = {word for word in names.words(header[tail]) if len(word) > 2}
        labels = [label for row in below for label in (*row[tail:][:1], *row[head:][:1])]
        if stems & {*names.words(header[head])} and labels:
            return not any(stems.intersection(names.words(label)) for label in labels)
    return False


def _heads_index(header: list[str], below: Sequence[list[str]]) -> bool:
    """Say whether `header` heads a matrix, or has the empty corner above a frame's row index."""
    if len(header) < 3 or not below:
        return False
    sample = Sample(header, below, complete=len(below) < SAMPLE_ROWS - 1)
    corner = not header[0] and all(header[1:]) and all(sample.fields[0].values)
    return corner or is_labelled_matrix(sample)


def _commented_header(
    comment: str, separator: str, width: int, options: Options
) -> list[str] | None:
    for each in (separator, *SEPARATORS):
        header = split_loosely(_LEAD_IN.sub("", comment), each)
        # In a remark such as "from A to B", the two words do not stand side by side.
        adjacent = any(abs(tail - head) == 1 for tail, head in named_pairs(header, weak=True))
        named = _is_named(header, options) or (width > 2 and not any(map(looks_numeric, header)))
        chosen = options.column_names and _is_named(header, options)
        if len(header) == width and (chosen or (named and adjacent)):
            return header
    return None
