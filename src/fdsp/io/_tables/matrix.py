"""A matrix saved as a table: with labels or without, square or not, or as a triangular chart."""

import numpy as np

from fdsp._columns import matrices
from fdsp._columns.options import Options
from fdsp._columns.values import BadValue, is_number, quote
from fdsp.io._tables.edges import Read, require_room, typed_labels
from fdsp.io._tables.heading import Heading, is_blank
from fdsp.io._text.fields import has_comment_mark, split
from fdsp.io._text.lines import Text


def read_matrix(text: Text, heading: Heading, options: Options) -> Read:
    """Read a matrix, whose edges lead from rows to columns. With no labels, these are 0 to n - 1.

    Rows and columns may have different labels only if the caller named the format.
    """
    if options.chosen:
        raise ValueError(f"{text.name} is an adjacency matrix, which has no columns to choose")
    sample, asked = heading.sample, options.format == "matrix"
    header = list(sample.names or ())
    # With no header, a chart names each column by the row that it belongs to.
    chart = not header and matrices.is_triangle(sample.rows)
    upper = chart and len(sample.rows[0]) > len(sample.rows[-1])
    past_diagonal = upper and sample.rows[0][1] not in ("0", "-", "")
    labelled = chart or (bool(header) and not matrices.has_only_column_labels(sample))
    if labelled and header[1:] and header[0] and any(len(r) > len(header) for r in sample.rows[:1]):
        header.insert(0, "")  # the corner is left out
    names = header[labelled:] if header or chart else list(map(str, range(sample.width)))
    place = {name: i for i, name in enumerate(names)}
    numbers = options.numbers(cell for row in sample.rows for cell in row[labelled:])
    done: set[int] = set()
    tails, heads, weights = [], [], []
    with text.naming_lines():
        if len(place) < len(names):
            raise BadValue("two columns of the matrix have the same label")
        for line in text:
            if is_blank(line) or (has_comment_mark(line) and not labelled):
                continue
            cells = split(line, heading.separator, text)
            at = next((i for i, c in enumerate(cells) if c and not is_number(c)), 0) if chart else 0
            label = cells.pop(at) if labelled else ""
            if labelled and label not in place and has_comment_mark(line):
                continue
            if labelled and asked:
                place.setdefault(label, len(place))
            tail = place.get(label, -1) if labelled else len(done)
            width = len(cells) if upper else len(place) if chart else len(names)
            if not 0 <= tail < len(place) or tail in done or any(cells[width:]):
                raise BadValue(f"the row {quote(line)} does not fit a square matrix")
            done.add(tail)
            for head, cell in enumerate(cells, upper * (tail + past_diagonal)):
                if cell != "0" and (weight := matrices.cell_weight(cell, numbers, options)):
                    tails.append(tail)
                    heads.append(head)
                    weights.append(weight)
            require_room(len(place), len(tails), text.name)
        if len(done) < len(place) == len(names) and not matrices.is_triangle(sample.rows):
            raise BadValue(f"the matrix has {len(place):,} columns and only {len(done):,} rows")
        if max(heads, default=0) >= max(len(place), 1):
            raise BadValue("the chart has a column with no row to name it; add that row's label")
        labels = typed_labels(list(place), options)
    ends = np.array(tails, np.int64), np.array(heads, np.int64)
    return matrices.matrix_edges(*ends, np.array(weights), labels, options, text.name)
