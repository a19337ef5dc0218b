"""Which two columns hold the ends of an edge."""

import re
from collections.abc import Sequence
from itertools import combinations

from fdsp._columns import names, words
from fdsp._columns.advice import option
from fdsp._columns.matrices import may_be_bare_matrix
from fdsp._columns.names import NOT_NODES, SURE_WAYS, Claim, Flag, Meaning
from fdsp._columns.roles.changes import has_both_actions
from fdsp._columns.sample import Field, titles
from fdsp._columns.schema import Schema
from fdsp._columns.values import BadValue, quote

Pair = tuple[Field, Field]

_COLUMNS_COMPARED = 8
_NOTATIONS = [
    (re.compile(pattern).fullmatch, notation)
    for pattern, notation in (
        (r"[-+]\w+", "a sign and a node"),
        (r".+:", "the start of an adjacency list"),
        (r"[(\[][^)\]]*", "part of a tuple"),
        (r"\[.*\]|\{.*\}", "a list of nodes"),
    )
]


def find_ends(schema: Schema) -> None:
    """Give the roles of tail and head: by names, or else to the first columns that can be nodes."""
    if "tail" in schema.roles:
        return
    free = schema.free()
    others = [each for each in free if not _describes_edge(schema, each)]
    if not schema.sample.names and len(others) > 2 and others[0].position == 0:  # 17 add a b
        timed = others[0].is_numeric or others[0].has_dates
        others = others[timed and has_both_actions(schema.fields[1].words, False) :]
    free = others if len(others) >= 2 else free
    tail, head = (schema.sample.names and _by_names(free)) or _by_place(free)
    schema.roles |= {"tail": tail.position, "head": head.position}


def doubt_ends(schema: Schema) -> None:
    """Note a guess unless the caller, the format or the names settle the ends."""
    if schema.options.columns or schema.declared.third_column not in (None, "weights"):
        return
    pair = tail, head = schema["tail"], schema["head"]
    sure = {place for role, place in schema.roles.items() if _is_settled(schema, role)}
    sure |= {2} if schema.declared.third_column else set()  # also if the caller counts hops
    sure |= {each.position for each in schema.fields if _is_no_node(each)}
    # A column with no name under a header is the row index that pandas and R write.
    others = [f for f in schema.fields if f.position not in sure and f.name != "" and f.filled]
    # Fractions are no nodes, and neither is the empty dict that NetworkX writes for no attributes.
    others = [f for f in others if f not in pair and f.distinct != {"{}"}]
    if not tail.name and len(schema.fields) == 3 and schema.fields[2].has_fractions:
        others = [each for each in others if each.position != 2]
    claims = _claims(sorted([*pair, *others], key=lambda each: each.position))
    named = _are_named(pair, claims, others)
    chosen = option("columns", (tail.choice, head.choice))
    if schema.content == "edges" and may_be_bare_matrix(schema.sample):
        text = f"look like an adjacency matrix; give {option('format', 'matrix')} or {chosen}"
        text = f"the rows are taken for edges, but {text}"
    elif cause := _stray_marks(tail, head):
        text = f"{cause}; mend the labels, or confirm them with {chosen}"
    elif others and not named and schema.declared.format != "snap":
        text = f"{titles(pair)} are taken for the ends"
        if rival := _rival(pair, claims, others):
            text += f", and not {titles(rival)}"
            chosen += " or " + option("columns", (rival[0].choice, rival[1].choice))
        listed = not tail.name and not others[0].is_numeric and others[0].shared_with(head)
        text += f"; give {chosen}" + f", or {option('format', 'adjlist')}" * bool(listed)
    elif tail.repeated or head.repeated or (not named and _may_be_turned(tail, head)):
        turned = option("columns", (head.choice, tail.choice))
        text = f"each edge is taken to lead from {tail} to {head}; give {chosen} or {turned}"
    elif pair not in claims and (tail.has_fractions or head.has_fractions):
        text = f"{titles(pair)} are taken for nodes, but hold fractions; give {chosen} if they are"
    else:
        return
    schema.guess("ends", text, columns=(tail.choice, head.choice))


def _may_be_turned(tail: Field, head: Field) -> bool:
    """Say whether a name suggests that the second column has the tails, as "predecessor" does."""
    return "head" in tail.plain.split() or not names.TAILS.isdisjoint(head.plain.split())


def _is_no_node(column: Field) -> bool:
    """Say whether a name is that of another role, even if the caller has turned that role off."""
    return column.flag in (*SURE_WAYS, Flag.CLOSED) or names.is_sure_length(column.name or "")


def _is_settled(schema: Schema, role: str) -> bool:
    by_values = role == "time" and schema[role].meaning is not Meaning.TIME
    return role in schema.options.chosen or not (by_values or role in schema.guesses)


def _are_named(pair: Pair, claims: dict[Pair, Claim], others: Sequence[Field]) -> bool:
    """Say whether the names of `pair` can mean nothing else, and no other pair is named as well."""
    if (claim := claims.get(pair)) is None or "head" in pair[0].plain.split():
        return False
    nodes = [each for each in others if each.meaning not in NOT_NODES and not each.has_dates]
    rivals = [found for other, found in claims.items() if other != pair and not other[0].has_dates]
    if any(rival is Claim.BARE or claim is not Claim.BARE for rival in rivals):
        return False
    if claim is Claim.WEAK or pair[0].plain in ("start", "begin") or _are_years(*pair):
        if len(others) == 1 and others[0].position == 0 and all(end.is_numeric for end in pair):
            # The first column may label the rows of a matrix.
            return others[0].is_numeric or pair[0].shared_with(pair[1]) > 0
        leading = claim is Claim.WEAK and len(nodes) > 1 and nodes[1].position > pair[1].position
        return len(nodes) < 2 or leading
    return True


def _are_years(start: Field, end: Field) -> bool:
    spans = zip(start.integers, end.integers, strict=False)
    return bool(start.integers and end.integers) and all(1800 < a <= b < 2200 for a, b in spans)


def _rival(pair: Pair, claims: dict[Pair, Claim], others: Sequence[Field]) -> Pair | None:
    """Return the other pair of columns that looks most like nodes."""
    fields = sorted([*pair, *others[:_COLUMNS_COMPARED]], key=lambda each: each.position)
    fields = [f for f in fields if len(f.filled) == len(f.values) and not f.has_fractions]
    pairs = [each for each in combinations(fields, 2) if each[0].shared_with(each[1])]
    # Row numbers take in all small labels, so what they share with nodes shows nothing.
    pairs.sort(key=lambda each: (each[0].counts_rows, -each[0].shared_with(each[1])))
    named = [each for each in claims if {*each} <= {*fields} - {*pair}]
    rivals = (each for each in [*named, *pairs] if {*each} != {*pair})
    return next((each for each in rivals if each[0] in pair or not each[0].counts_rows), None)


def _stray_marks(tail: Field, head: Field) -> str | None:
    """Return a complaint if the labels still carry the punctuation of some other notation."""
    for column, other in ((tail, head), (head, tail)):
        for pattern, notation in _NOTATIONS:
            marked = len(column.filled) > 1 and all(map(pattern, column.distinct))
            negative = column.integers and max(column.integers) < 0
            if marked and not negative and not any(map(pattern, other.distinct)):
                shown = quote(column.filled[0])
                return f"{shown} in {column} is taken for a node, but may be {notation}"
    if tail.name is None and tail.values and tail.values[0] in ("//", "--", ";", "/*"):
        return f"{quote(tail.values[0])} is taken for a node, but may begin a comment"
    return None


def _describes_edge(schema: Schema, column: Field) -> bool:
    """Say whether a column holds actions or directions, and so no nodes."""
    if column.flag in (Flag.ACTION, *SURE_WAYS):
        return True
    if not column.distinct or column.is_numeric:
        return False
    # Labels such as "start" and "stop" turn up in a second column too.
    alone = not any(column.shared_with(other) for other in schema.fields if other is not column)
    acts = column.words == {*words.SIGNS} or (
        alone and has_both_actions(column.distinct, column.name is not None)
    )
    return words.are_plain_ways(column.distinct) or (acts and schema.options.action is None)


def _claims(fields: Sequence[Field]) -> dict[Pair, Claim]:
    found = names.named_pairs([each.name or "" for each in fields], weak=True)
    claims = {(fields[tail], fields[head]): claim for (tail, head), claim in found.items()}
    by_name = {each.plain: each for each in fields}
    for name, each in by_name.items():  # stop and next_stop
        if later := by_name.get(f"next {name}"):
            claims.setdefault((each, later), Claim.WEAK)
        if earlier := by_name.get(f"prev {name}"):
            claims.setdefault((earlier, each), Claim.WEAK)
    return claims


def _by_names(free: Sequence[Field]) -> Pair | None:
    claims = _claims(free)
    tails, heads = (
        [f for f in free if side.intersection(f.plain.split()) and f.meaning not in NOT_NODES]
        for side in (names.TAIL_WORDS, names.HEAD_WORDS)
    )
    if len(tails) == len(heads) == 1 and tails != heads:
        claims.setdefault((tails[0], heads[0]), Claim.WEAK)
    spans = [pair for pair in claims if _may_be_span(*pair)]
    if not (pairs := [pair for pair in claims if pair not in spans]):
        others = [f for f in free if spans and f not in spans[0] and f.meaning not in NOT_NODES]
        if len(others) >= 2 and spans[0][0].has_moments:
            return others[0], others[1]
        return spans[0] if spans else None
    tail, head = best = pairs[0]
    if claims[best] is Claim.QUALIFIED:
        if len(equals := [pair for pair in pairs if claims[pair] is Claim.QUALIFIED]) > 1:
            choices = option("columns", *((u.choice, v.choice) for u, v in equals[:3]))
            tails = [each for each, _ in equals]
            raise BadValue(f"each of {titles(tails)} may be the tail; give {choices}")
    elif claims[best] is Claim.WEAK and not {*free[:2]} & {*best}:
        nodes = all(each.meaning not in NOT_NODES and each.plain != "id" for each in free[:2])
        if nodes and free[0].shared_with(free[1]):
            return free[0], free[1]
    # A column called "source" may say where the data came from.
    apart = len(tail.distinct) == 1 or tail.is_numeric != head.is_numeric
    if tail.plain in ("source", "origin") and apart and not tail.shared_with(head):
        rivals = (p for p in claims if claims[p] is not Claim.WEAK and p[0].shared_with(p[1]))
        return next(rivals, best)
    return best


def _by_place(free: Sequence[Field]) -> Pair:
    likely = [field for field in free if field.meaning not in NOT_NODES and not field.has_dates]
    if len(likely) < 2 and len(likely := [field for field in free if field.name != ""]) < 2:
        named = f" among {titles(likely)}" if likely and likely[0].name else ""
        raise BadValue(f"an edge needs two columns for its ends, and there are not two{named}")
    tail, head = likely[len(likely) > 2 and _is_no_end(*likely[:3]) :][:2]
    if tail.plain in names.SURE_HEADS or head.plain in names.SURE_TAILS:
        raise BadValue(f"choose the ends of an edge among {titles(free)} with {option('columns')}")
    return tail, head


def _may_be_span(start: Field, end: Field) -> bool:
    """Say whether columns such as "start" and "end" may say when an edge is there."""
    if start.has_dates and (end.has_dates or not end.filled):
        return True
    if start.plain not in ("start", "begin") or not (start.is_numeric and end.is_numeric):
        return False
    rows = zip(start.integers, end.integers, strict=False)
    return start.has_fractions or (bool(start.integers) and all(a <= b for a, b in rows))


def _is_no_end(first: Field, second: Field, third: Field) -> bool:
    """Say whether the first column surely numbers or dates the edges between the next two."""
    if second.is_numeric != third.is_numeric or third.has_fractions or third.has_moments:
        return False
    if first.has_moments and not second.has_moments:
        return first.ascends and second.shared_with(third) > 0
    if len(first.distinct) < len(first.values):
        return False
    titled = [field.name or "" for field in (first, second, third)]
    if names.are_twins(*titled[1:]) and not names.are_twins(*titled[:2]):
        return first.counts_rows or not first.shared_with(second)
    if first.plain not in ("id", "no", "nr", "x"):
        return False
    if first.is_numeric and not second.is_numeric:
        return second.shared_with(third) > 0
    alike = set(second.plain.split()) & set(third.plain.split()) - {"id"}
    return bool(alike) or (not first.shared_with(second) and second.shared_with(third) > 0)
