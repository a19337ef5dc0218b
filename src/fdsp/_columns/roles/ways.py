"""Which column says the way that a row leads, and which says whether its edge is closed.

Both are decided from all the words that a column has shown, so the order of the rows has no say.
"""

from fdsp._columns import names, words
from fdsp._columns.advice import option
from fdsp._columns.names import SURE_WAYS, Flag, Meaning
from fdsp._columns.options import WAY_NAMES
from fdsp._columns.sample import Field, titles
from fdsp._columns.schema import Schema
from fdsp._columns.values import BadValue, quote
from fdsp._columns.words import Way

_MOST_WAYS = 6
_TURNS = names.vocabulary("both reverse reversed backward backwards")
_STATES = (Flag.CLOSED, Flag.OPEN, Flag.EVENT, Flag.REMOVED)


def may_turn_out_a_role(column: Field) -> bool:
    """Say whether words further down may show that an unused column has a role after all."""
    if not column.name or not column.filled:
        return bool(column.name) and column.flag is not Flag.DESCRIPTION
    if column.flag is not Flag.NONE:
        return column.flag is not Flag.DESCRIPTION
    return words.are_flags(column.distinct) or None not in map(words.action_of, column.distinct)


def find_direction(schema: Schema) -> None:
    """Give the role of the direction, and each word in its column a way."""
    schema.directions = {}
    options, dialect = schema.options, schema.dialect
    free = [each for each in schema.free() if not _is_drawn(schema, each)]
    free.sort(key=lambda each: each.flag not in SURE_WAYS)
    column, given = schema.get("direction"), schema.given_words("directions")
    if options.direction is False or (not column and not given and _has_no_direction(schema)):
        return
    if not column and given:
        found = [f for f in free if given.keys() & set(map(str.lower, f.words))]
        named = [each for each in found or free if each.flag in (*SURE_WAYS, Flag.DIRECTION)]
        if len(found := named or found) != 1:
            raise BadValue(f"say which column has the directions, with {option('direction')}")
        column = found[0]
    stated = dialect.roles.get("direction")
    column = column or next((f for f in free if (f.name or "").lower() == stated), None)
    for each in [column] if column else free:
        ways, unsure = _ways(schema, each, chosen=each is column)
        clear = ways.keys() & each.distinct
        # Under a plain name, a word that is not known is refused in its row.
        surely_named = each.flag in SURE_WAYS and options.directed is not False
        if (
            each is column
            or (clear and (clear == each.distinct or surely_named))
            or (each.flag in SURE_WAYS and not each.distinct)
        ):
            schema.roles["direction"], schema.directions = each.position, ways
            if "backward" in schema.roles and each is not column:  # the costs decide for the rest
                schema.directions = dict.fromkeys(each.words, int(Way.BOTH)) | ways
            _doubt_words(schema, each, unsure, settled=each is column)
            return


def _is_drawn(schema: Schema, column: Field) -> bool:
    return bool(column.name and column.name.lower() == schema.dialect.drawn)


def _has_no_direction(schema: Schema) -> bool:
    return schema.dialect.roles.get("direction", "") is None


def _ways(schema: Schema, column: Field, chosen: bool) -> tuple[dict[str, int], list[str]]:
    given = {word: WAY_NAMES.index(name) for word, name in schema.dialect.directions.items()}
    given = (given if chosen else {}) | schema.given_words("directions")
    usual, unsure = words.ways_of(column.flag, column.words, chosen)
    ways = {word: int(way) for word, way in usual.items()}
    ways |= {word: given[word.lower()] for word in [*column.words, *usual] if word.lower() in given}
    return given | ways, [word for word in unsure if word.lower() not in given]


def _doubt_words(schema: Schema, column: Field, unsure: list[str], settled: bool) -> None:
    ways = {word: schema.directions[word] for word in sorted(column.words & {*schema.directions})}
    named = column.flag in (*SURE_WAYS, Flag.DIRECTION)
    # Words such as "undirected" under "Type", or arrows between the ends, are a statement.
    stated = column.plain in ("", "type") and words.are_plain_ways(column.distinct)
    if not unsure and (settled or named or stated or set(ways.values()) <= {Way.FORWARD}):
        return
    meanings = {word: WAY_NAMES[way] for word, way in ways.items()}
    said = ", ".join(f"{quote(word)} {meaning}" for word, meaning in meanings.items())
    text = f"{column} is taken to say which way each row leads ({said}); "
    text += f"give other meanings with {option('directions')}, or {option('direction', False)}"
    pins = {"directions": meanings} if unsure or not named else {}
    schema.guess("directions", text, direction=column.choice, **pins)


def doubt_direction(schema: Schema) -> None:
    """Note a guess if each row leads one way, though a name or an unused column suggests more."""
    options = schema.options
    if "direction" in schema.roles:
        _doubt_second_column(schema)
    if "direction" in schema.roles or "backward" in schema.roles or options.directed is False:
        return
    tail, head = ends = schema["tail"], schema["head"]
    peers = tail.name and head.name and names.are_peers(tail.name, head.name)
    if options.directed is None and schema.declared.doubt:
        schema.guesses["directed"] = schema.declared.doubt
    elif options.directed is None and schema.declared.directed is None and peers:
        text = f"each row is taken to lead one way, though {titles(ends)} do not say so; "
        schema.guess("directed", f"{text}give {option('directed', True, False)}", directed=True)
    if options.direction is not None or _has_no_direction(schema):
        return
    if column := next((each for each in schema.free() if _may_hold_ways(schema, each)), None):
        text = f"each row is taken to lead from {tail} to {head} only, whatever {column} says "
        if column.distinct <= _ways(schema, column, chosen=True)[0].keys():
            way_out = f"give {option('direction', column.choice)} if it marks one-way rows, "
            way_out += f"say what else its words mean with {option('directions')}"
        else:
            way_out = f"say what its words mean with {option('directions')}"
        text += f"({column.shown}); {way_out}, or give {option('direction', False)}"
        schema.guess("direction", text, direction=False)


def _doubt_second_column(schema: Schema) -> None:
    """Note a guess if an unused column is named for directions too, as "dir" beside "oneway" is."""
    column, options = schema["direction"], schema.options
    if options.direction is not None or options.directed is False or schema.dialect.name:
        return
    named = (each for each in schema.free() if each.flag in (*SURE_WAYS, Flag.DIRECTION))
    if rival := next((each for each in named if _may_hold_ways(schema, each)), None):
        text = f"{column} is taken to say which way each row leads, whatever {rival} says; "
        text += f"give {option('direction', column.choice, False)}"
        schema.guess("direction", text, direction=column.choice)


def _may_hold_ways(schema: Schema, column: Field) -> bool:
    found = column.distinct
    if not found or column.has_moments or column.flag in (*_STATES, Flag.ACTION):
        return False
    if _is_drawn(schema, column):
        return True
    if column.flag in SURE_WAYS or any(words.are_plain_ways([word]) for word in found):
        return True
    if len(found) <= _MOST_WAYS and any(map(words.speaks_of_ways, found)):
        return True
    if column.flag is Flag.DIRECTION:
        return column.is_numeric or (len(found) <= _MOST_WAYS and not words.are_bearings(found))
    if column.flag is Flag.WAY_HINT:
        return len(found) <= _MOST_WAYS
    # A name such as origin_state tells of an end, and not of the edge.
    of_end = (names.TAIL_WORDS | names.HEAD_WORDS).intersection(column.plain.split())
    unknown = bool(column.name) and column.flag is Flag.NONE and not of_end
    if unknown and column.meaning is Meaning.UNKNOWN and found == {"1", "2"}:  # so many ways
        return True
    if unknown and len(found) <= _MOST_WAYS and not _TURNS.isdisjoint(map(str.lower, found)):
        return True
    constant = column.words in ({"1"}, {"1.0"}) or found == {"forward"}
    return unknown and words.are_flags(found) and not constant


def find_closed(schema: Schema) -> None:
    """Give the role of marking closed edges to a column of that name, or doubt that none has it."""
    changing = "action" in schema.roles or schema.content == "events"
    if not schema.is_open("closed") or (changing and schema.content != "edges"):
        return
    doubted = None
    for each in (each for each in schema.free() if each.flag in _STATES):
        states = {words.is_closed(each.flag, word) for word in each.distinct}
        if each.flag is Flag.CLOSED and None not in states:
            schema.offer("closed", each)
            return
        unclear = None in states and (each.flag is not Flag.EVENT or "status" in each.plain)
        if not doubted and (True in states or unclear):
            doubted = each, option("closed", *[each.choice] * (None not in states), False)
    if doubted and schema.content == "edges":  # in a stream, the doubt is about the actions
        column, way_out = doubted
        text = f"all edges are taken to be open, whatever {column} says ({column.shown})"
        schema.guess(
            "closed", f"{text}; drop the rows of closed ones, or give {way_out}", closed=False
        )
