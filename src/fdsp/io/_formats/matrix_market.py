"""Matrix Market files, read by SciPy.

SciPy trusts the sizes in the header, and ignores whatever follows a number on a line, so that
``1,5`` would be 1. So the header and the shape of each line are checked first.
"""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fdsp._columns.advice import option
from fdsp._columns.options import Options
from fdsp._columns.values import BadValue, Numbers, natural, quote
from fdsp.io._formats.metis import one_way
from fdsp.io._tables.edges import Read, Scanned, check_count, node_id, numbered, require_room
from fdsp.io._text.lines import Text

_BANNER = re.compile(
    r"%%?matrixmarket\s+matrix\s+(coordinate|array)"
    r"\s+(real|double|integer|unsigned-integer|complex|pattern)"
    r"\s+(general|symmetric|skew-symmetric|hermitian)"
)
_ID = r"[1-9][0-9]{0,8}+"
_VALUE = r"[0-9]{1,40}+(?:\.[0-9]*+)?+(?:[eE][-+]?[0-9]{1,2}+)?+"


@dataclass(frozen=True)
class _Header:
    layout: str
    field: str
    symmetry: str
    nodes: int
    entries: int

    @property
    def ids(self) -> int:
        """The node ids on a line."""
        return 2 * (self.layout == "coordinate")

    @property
    def values(self) -> int:
        """The numbers that follow them."""
        return {"pattern": 0, "complex": 2}.get(self.field, 1)


def is_banner(line: str) -> bool:
    """Say whether a line begins as the first of a Matrix Market file does."""
    return line.lstrip().lower().startswith(("%%matrixmarket", "%matrixmarket"))


def read_matrix_market(text: Text, options: Options) -> Read:
    """Read a square matrix as the adjacency matrix of the nodes 1 to n."""
    weighted = options.weight is not False
    with text.naming_lines():
        header = _take_header(text, weighted)
        require_room(header.nodes, header.entries, text.name)
        checked = _checked_copy(text, header, options.numbers(), weighted)
    blocks = [_entries(checked, text, header.values > 0)] if header.entries else []
    if header.symmetry != "general":
        blocks = [one_way(block, options) for block in blocks]
    return numbered(header.nodes, blocks, options, header.symmetry == "general", text.name)


def _entries(checked: io.BytesIO, text: Text, weighted: bool) -> Scanned:
    # These take longer to load than most files take to read.
    from scipy.io import mmread
    from scipy.sparse import coo_array

    try:
        matrix = coo_array(mmread(checked, spmatrix=False))
    except ValueError as fault:
        if place := re.fullmatch(r"Line ([0-9]+): (.*)", str(fault), re.DOTALL):
            raise text.error(place[2], int(place[1])) from None
        raise text.error(str(fault)) from None
    present = matrix.data != np.inf
    ends = np.stack([matrix.row, matrix.col], axis=1, dtype=np.int64)[present] + 1
    return ends, matrix.data.real[present].astype(np.float64) if weighted else None


def _is_remark(line: str) -> bool:
    return line.lstrip()[:1] in ("", "%")


def _take_header(text: Text, weighted: bool) -> _Header:
    line = next((line for line in text if line.strip()), "")
    banner = _BANNER.fullmatch(line.strip().lower())
    if not banner or banner.group(1, 2) == ("array", "pattern"):
        example = "%%MatrixMarket matrix coordinate real general"
        raise BadValue(f"expected a line such as {example!r} and found {quote(line)}")
    layout, field, symmetry = banner.groups()
    if weighted and (field == "complex" or symmetry == "skew-symmetric"):
        raise BadValue(
            "complex or skew-symmetric entries are no lengths; "
            f"{option('weight', False)} counts hops"
        )
    line = next((line for line in text if not _is_remark(line)), "")
    shape = "ROWS COLUMNS ENTRIES" if layout == "coordinate" else "ROWS COLUMNS"
    if len(line.split()) != len(shape.split()):
        raise BadValue(f"expected {shape!r} and found {quote(line)}")
    rows, columns, *stored = (natural(size, "a size") for size in line.split())
    if rows != columns:
        raise BadValue(f"an adjacency matrix is square, and this one is {rows} by {columns}")
    triangle = rows * (rows - 1 if symmetry == "skew-symmetric" else rows + 1) // 2
    dense = rows * rows if symmetry == "general" else triangle
    return _Header(layout, field, symmetry, rows, stored[0] if stored else dense)


def _checked_copy(text: Text, header: _Header, numbers: Numbers, weighted: bool) -> io.BytesIO:
    """Return the file in a plain spelling, with each entry on the line that it had."""
    entry = r"[ \t]++".join([_ID] * header.ids + [_VALUE] * header.values)
    is_plain = re.compile(rf"(?:[ \t]*+{entry}[ \t]*+\n)*+").fullmatch
    width, count = header.ids + header.values, 0

    def whole(block: str, lines: int) -> str | None:
        nonlocal count
        if count + lines > header.entries or numbers.decimal != "." or not is_plain(block):
            return None
        count += lines
        return block

    def value(field: str) -> float:
        if not header.ids and field.lower() in ("inf", "infinity"):
            return np.inf
        return numbers.weight(field) if weighted else numbers.number(field, "entry")

    def respelled(line: str) -> str:
        nonlocal count
        if _is_remark(line):
            return "\n"
        if len(fields := line.split()) != width:
            raise BadValue(f"expected {width} fields and found {len(fields)} in {quote(line)}")
        count += 1
        check_count(count, header.entries, "entries", complete=False)
        ids = [node_id(field, header.nodes) for field in fields[: header.ids]]
        return " ".join(map(str, [*ids, *map(value, fields[header.ids :])])) + "\n"

    def by_line(lines: Iterator[str]) -> str:
        return "".join(map(respelled, lines))

    field = header.field if header.values != 1 else "real"
    size = f"{header.nodes} {header.nodes} {header.entries if header.ids else ''}".rstrip()
    copy = io.BytesIO()
    copy.write(f"%%MatrixMarket matrix {header.layout} {field} {header.symmetry}\n".encode())
    copy.write(b"%\n" * (text.line - 2) + f"{size}\n".encode())
    copy.writelines(block.encode() for block in text.blocks(whole, by_line))
    check_count(count, header.entries, "entries", complete=True)
    copy.seek(0)
    return copy
