"""The shortest-path format of the 9th DIMACS Challenge: ``p sp NODES ARCS``, then ``a U V W``."""

from collections.abc import Iterator

import numpy as np

from fdsp._columns.options import Options
from fdsp._columns.values import BadValue, natural, quote
from fdsp._core.parse.scan import scan_edges
from fdsp.io._tables.edges import Read, Scanned, check_count, node_id, numbered, require_room
from fdsp.io._text.lines import Text


def is_remark(line: str) -> bool:
    """Say whether a line is blank or a comment."""
    return line.lstrip()[:1] in ("", "c", "C")


def is_problem_line(line: str) -> bool:
    """Say whether a line begins as the one that gives the size does."""
    return line.lower().split(None, 2)[:2] == ["p", "sp"]


def read_dimacs(text: Text, options: Options) -> Read:
    """Read a DIMACS file. Its nodes are 1 to n."""
    weighted, numbers = options.weight is not False, options.numbers()
    blocks: list[Scanned] = []
    count = 0

    def whole(block: str, lines: int) -> Scanned | None:
        if not block.isascii() or numbers.decimal != ".":
            return None
        found = scan_edges(block.encode(), lines, ord(" "), 4, 4, 1, 2, 3, ord("a"))
        if found is None or count + len(ends := found[0]) > arcs:
            return None
        return found if ends.min(initial=1) >= 1 and ends.max(initial=0) <= nodes else None

    def by_line(lines: Iterator[str]) -> Scanned:
        ends: list[int] = []
        weights: list[float] = []
        for line in (line for line in lines if not is_remark(line)):
            fields = line.split()
            if len(fields) != 4 or fields[0].lower() != "a":
                raise BadValue(f"expected 'a TAIL HEAD WEIGHT' and found {quote(line)}")
            check_count(count + len(weights) + 1, arcs, "arcs", complete=False)
            ends += node_id(fields[1], nodes), node_id(fields[2], nodes)
            weights.append(numbers.weight(fields[3]) if weighted else 1.0)
        return np.array(ends, np.int64).reshape(-1, 2), np.array(weights)

    with text.naming_lines():
        nodes, arcs = _take_size(text)
        require_room(nodes, arcs, text.name)
        for block in text.blocks(whole, by_line):
            blocks.append(block)
            count += len(block[0])
        check_count(count, arcs, "arcs", complete=True)
    return numbered(nodes, blocks, options, True, text.name)


def _take_size(text: Text) -> tuple[int, int]:
    line = next((line for line in text if not is_remark(line)), "")
    fields = line.split()
    if len(fields) != 4 or not is_problem_line(line):
        raise BadValue(f"expected 'p sp NODES ARCS' and found {quote(line)}")
    return natural(fields[2], "the node count"), natural(fields[3], "the arc count")
