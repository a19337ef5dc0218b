"""The roles by which rows change a graph: the action, the time and the key."""

from collections.abc import Collection

from fdsp._columns import names, words
from fdsp._columns.advice import option
from fdsp._columns.names import Flag, Meaning
from fdsp._columns.options import Options
from fdsp._columns.roles.weights import has_spans
from fdsp._columns.sample import Field, Sample, titles
from fdsp._columns.schema import Schema
from fdsp._columns.times import is_clock, is_day
from fdsp._columns.values import BadValue

_ENDINGS = names.vocabulary("end ended until stop finish expires expiry to closed terminus")
_OWN_MARKS = words.PLAIN_MARKS | {"open", "close"}  # of rows such as "+ u v weight"
_MOST_ACTIONS = 6


def begins_with_marks(sample: Sample, options: Options) -> bool:
    """Say whether the rows have the form ``+ u v [weight]``, with no header."""
    rows = sample.rows
    taken = any(choice == 0 and role != "action" for role, choice in options.chosen.items())
    if sample.names or options.action is False or taken or not rows or not rows[0]:
        return False
    marks = {row[0] for row in rows if row}
    if rows[0][0] in words.SIGNS:
        return True
    if any(len(row) < 3 for row in rows) or not all(m[:1].isalpha() or m in "+-" for m in marks):
        return False
    # Other verbs may be labels, as in "start end 5", where a weight follows a word.
    labels = {label for row in rows for label in row[1:3]}
    alike = sample.fields[1].is_numeric == sample.field(2).is_numeric
    verbs = alike and not marks & labels and None not in map(words.action_of, marks)
    return verbs or words.PLAIN_MARKS.issuperset(map(str.lower, marks))


def find_marks(schema: Schema, signed: bool) -> None:
    """Take the first column for actions if the rows are `signed`, or if it begins with a sign."""
    is_end = any(0 in pair for pair in names.named_pairs(schema.sample.names or ()))
    if signed or (schema.sample.rows and schema.fields[0].values[0] in words.SIGNS and not is_end):
        schema.offer("action", schema.fields[0])


def find_by_place(schema: Schema, signed: bool) -> None:
    """Give the roles that the columns of a table with no header have by their positions."""
    fields, third, stream = schema.fields, schema.declared.third_column, schema.content != "edges"
    if signed:
        schema.offer("weight", fields[3])
    if signed or schema.sample.width < 3:
        return
    first = fields[2].values[0]
    if third in ("lengths", "weights"):
        schema.offer("weight", fields[2], tentative=third == "weights")
    elif third == "marks" or (first in ("+", "+1") and not third):
        schema.offer("action", fields[2])
    if third and third != "weights":
        if len(fields) > 3:
            schema.offer("time", fields[3])
    elif fields[0] in schema.free() and (fields[0].has_moments or (stream and fields[0].ascends)):
        _guess_time(schema, fields[0])
    elif fields[-1].has_moments or (schema.content == "events" and has_times(fields[-1])):
        _guess_time(schema, fields[-1])
    # With no declaration, the question arises only in a stream.
    unsure = stream and not third and first != "+1" and fields[2].distinct <= {"1", "+1", "-1"}
    if schema.options.action is None and (unsure or third == "counts"):
        schema.offer("count", fields[2])


def find_action(schema: Schema) -> None:
    """Give the role of the action: by its name, or else to a column of words such as "remove"."""
    if not schema.is_open("action"):
        return
    free, stream = schema.free(), schema.content != "edges"
    named = [each for each in free if each.flag is Flag.ACTION]
    if given := schema.given_words("actions"):
        marked = [f for f in named or free if given.keys() & set(map(str.lower, f.words))] or named
        if not marked:
            raise BadValue(f"no column has the words of the actions; give {option('action')}")
    else:
        marked = [each for each in named if _actions(each, named=True) != {None}] or [
            each
            for each in free
            if each.flag is Flag.EVENT
            and words.PLAIN_MARKS.intersection(map(str.lower, each.words))
            and (each.plain in ("event", "update") or not each.is_numeric)
        ]
    if len(marked) > 1:
        choices = option("action", *(each.choice for each in marked))
        raise BadValue(f"each of {titles(marked)} may be the action; give {choices}")
    # A log of likes and shares, or of welds and cuts, has actions that change no edge.
    if named and not given and schema.content != "updates" and not _may_act(schema, named[0]):
        return
    if found := marked or named * stream or [each for each in free if _acts(schema, each)]:
        sure = marked or named or any(map(words.deletes, found[0].words))
        schema.offer("action", found[0], tentative=not sure)


def _acts(schema: Schema, column: Field) -> bool:
    """Say whether a column whose name does not say so holds actions."""
    if column.is_numeric or not column.distinct or column.flag in (Flag.DESCRIPTION, Flag.CLOSED):
        return False
    actions, event = _actions(column), column.flag is Flag.EVENT
    stream, deletes = schema.content != "edges", any(map(words.deletes, column.words))
    if event and not stream and words.DELETES not in actions:
        return False  # the state of each edge, open or closed
    if deletes and not event and schema.content != "updates" and not _is_log(schema, column):
        return False
    if None not in actions:
        return stream or has_both_actions(column.distinct, True)
    return deletes and event and stream and _may_act(schema, column)


def doubt_actions(schema: Schema) -> None:
    """Note a guess if only their values show the actions, or if an unused column may hold some."""
    if schema.options.action is not None or schema.options.actions:
        return
    if column := schema.get("action"):
        stated = schema.declared.third_column or _OWN_MARKS.issuperset(map(str.lower, column.words))
        sure = column.flag is Flag.ACTION or (stated and not column.name)
        if not sure and any(map(words.action_of, column.words)):
            text = f"{column} is taken to say what happens to each edge ({column.shown})"
            pins = {"action": column.choice, "actions": _insertions(schema, column)}
            text += f"; give {option('action', column.choice, False)}"
            schema.guess("action", text, **{name: pin for name, pin in pins.items() if pin != {}})
        return
    if column := next((each for each in schema.free() if _may_hold_actions(schema, each)), None):
        if schema.content == "edges":
            way_out = "replay the rows if they are updates, or give"
        elif None in _actions(column, named=column.flag not in names.NEGATIONS):
            way_out = f"say what its words mean with {option('actions')}, or give"
        else:
            way_out = f"give {option('action', column.choice)} or"
        text = f"every row is taken to insert its edge, whatever {column} says ({column.shown})"
        schema.guess("action", f"{text}; {way_out} {option('action', False)}", action=False)


def _insertions(schema: Schema, column: Field) -> dict[str, str]:
    """Return the unknown words that a tentative column of actions takes for insertions."""
    unknown = (word for word in sorted(column.words) if words.action_of(word) is None)
    return dict.fromkeys(unknown, "insert") if "action" in schema.tentative else {}


def _may_hold_actions(schema: Schema, column: Field) -> bool:
    if not column.filled or column.flag is Flag.DESCRIPTION:
        return False
    stream = schema.content != "edges"
    if column.flag in (Flag.ACTION, Flag.EVENT, Flag.CLOSED, Flag.OPEN, Flag.REMOVED):
        return column.flag is Flag.ACTION or (stream and not column.has_moments)
    if column.is_numeric or len(column.distinct) > _MOST_ACTIONS:
        return stream and len(column.distinct) == 2 and column.distinct <= {"0", "1", "+1", "-1"}
    if any(map(words.surely_deletes if None in _actions(column) else words.deletes, column.words)):
        return True
    # A word that only edges already met have may be the one that takes them back.
    first: dict[frozenset[str], str] = {}
    for word, *ends in _rows(schema, column):
        first.setdefault(frozenset(ends), word)
    return stream and len(set(first.values())) == 1 < len(set(column.values))


def _may_act(schema: Schema, column: Field) -> bool:
    """Say whether a column has only actions, or among other words some that remove edges."""
    removals = [word for word in column.words if words.action_of(word) == words.DELETES]
    marks = not words.PLAIN_MARKS.isdisjoint(map(str.lower, column.words))
    if marks or not column.values or None not in _actions(column, named=True):
        return True
    return any(map(words.surely_deletes, removals)) or _is_log(schema, column)


def _is_log(schema: Schema, column: Field) -> bool:
    """Say whether a row that `column` would make a deletion names an edge of an earlier row."""
    met = set()
    for word, *ends in _rows(schema, column):
        if not words.deletes(word):
            met.add(tuple(ends))
        elif tuple(ends) in met:
            return True
    return False


def _rows(schema: Schema, *columns: Field) -> list[tuple[str, ...]]:
    values = (each.values for each in (*columns, schema["tail"], schema["head"]))
    return list(zip(*values, strict=True))


def _actions(column: Field, named: bool = False) -> set[int | None]:
    return {words.action_of(word, named) for word in column.words - {""}} or {None}


def has_both_actions(found: Collection[str], named: bool) -> bool:
    """Say whether all words are actions, and some insert and some delete."""
    actions = {words.action_of(word) for word in found}
    kinds = {action & words.DELETES for action in actions if action is not None}
    return None not in actions and (len(kinds) == 2 or (named and actions == {words.DELETES}))


def has_times(column: Field) -> bool:
    """Say whether a column holds numbers or dates."""
    return column.is_numeric or column.has_dates


def find_time(schema: Schema) -> None:
    """Give the role of the time. In a graph it only shows that the rows are dated events."""
    if not schema.is_open("time"):
        return
    free = schema.free()
    if schema.content == "edges":
        for each in free:
            dated = each.meaning is Meaning.TIME and each.has_moments
            if dated and each.flag is not Flag.REMOVED and not has_spans(each):
                schema.offer("time", each)
        return
    plain = [each for each in free if each.plain == "timestamp"]
    days = [f for f in free if f.has_dates and all(map(is_day, f.values))]
    clocks = [f for f in free if f.meaning is Meaning.TIME and all(map(is_clock, f.values))]
    if len(days) == len(clocks) == 1 and not plain:
        schema.roles |= {"time": days[0].position, "clock": clocks[0].position}
        return
    if len(plain := plain or [each for each in free if each.plain in names.PLAIN_TIMES]) > 1:
        choices = option("time", *(each.choice for each in plain))
        raise BadValue(f"each of {titles(plain)} may be the time; give {choices}")
    likely = [
        each
        for each in free
        if (each.meaning is Meaning.TIME and has_times(each))
        or (each.has_dates and each.meaning is not Meaning.LENGTH)
        or (each.plain in ("start", "begin", "onset", "end") and each.is_numeric)
    ]
    ending = [f for f in likely if _ENDINGS.intersection(f.plain.split()) or f.flag is Flag.REMOVED]
    likely = [each for each in likely if each not in ending]
    if plain:
        schema.offer("time", plain[0])
    elif len(likely) == 1:
        _guess_time(schema, likely[0], tentative=True)
    if ending and schema.content == "updates" and "action" not in schema.roles:
        time = schema["time"].choice if "time" in schema.roles else False
        text = f"no edge is deleted at the time in {ending[0]}; give a window, a row for each "
        text += f"deletion, or {option('time', time)} to say that this is meant"
        schema.guess("time", text, time=time)


def _guess_time(schema: Schema, column: Field, tentative: bool = False) -> None:
    taken = schema.offer("time", column, tentative)
    if taken and schema.content == "events" and column.meaning is not Meaning.TIME:
        text = f"{column} is taken for the time; give {option('time', column.choice)} if it is"
        schema.guess("time", text, time=column.choice)


def find_key(schema: Schema) -> None:
    """Give the role of the key to the column of that name."""
    for each in schema.free() if schema.is_open("key") else ():
        tells = _tells_edges_apart(schema, each) if "action" in schema.roles else None
        if each.plain == "key" and tells is not False and not each.has_fractions:
            schema.guesses.pop("key", None)
            schema.offer("key", each)
            return
        if tells and not each.has_moments:
            text = f"a deletion removes all edges between its two nodes, though {each} tells them "
            schema.guess("key", f"{text}apart; give {option('key', each.choice, False)}", key=False)


def _tells_edges_apart(schema: Schema, column: Field) -> bool | None:
    """Say whether a deletion names one of several edges by `column`; None if none shows it."""
    alive: dict[tuple[str, ...], set[str]] = {}
    for word, key, *ends in _rows(schema, schema["action"], column):
        keys = alive.setdefault(tuple(ends), set())
        if not (words.action_of(word, named=True) or 0) & words.DELETES:
            keys.add(key)
        elif key and keys and (key not in keys or len(keys) > 1):
            return key in keys
        else:
            keys.clear()
    return None
