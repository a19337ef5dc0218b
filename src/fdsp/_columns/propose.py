"""From the caller's arguments, the format, a dialect, names, and at last a guess, to a schema.

Each source fills only what the earlier ones left open. Values never settle a role: what rests on
them is noted as a guess, and what has no usual reading is a `BadValue`.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from fdsp._columns.dialects import dialect_of
from fdsp._columns.options import WAY_NAMES, Options
from fdsp._columns.roles import changes, ends, ways, weights
from fdsp._columns.sample import SAMPLE_ROWS, Sample, position_of
from fdsp._columns.schema import WORD_ROLES, Content, Declared, Schema
from fdsp._columns.values import BadValue

_SIGNED_WIDTH = 4  # + u v weight
_WORD_TOPICS = (*WORD_ROLES, "directions", "directed", "action", "hops")


def propose(sample: Sample, options: Options, content: Content, declared: Declared) -> Schema:
    """Return the schema of a table that begins with `sample`."""
    if sample.names and declared.third_column == "weights":  # the header says where they are
        declared = replace(declared, third_column=None)
    signed = changes.begins_with_marks(sample, options)
    width = max(sample.width, _SIGNED_WIDTH * signed, 2 * (not sample.width))
    fields = [*sample.fields, *map(sample.field, range(sample.width, width))]
    schema = Schema(sample, options, content, declared, dialect_of(sample.names), fields)
    if not sample.width:
        schema.roles = {"tail": 0, "head": 1}
        return schema
    for role, choice in options.chosen.items():
        schema.roles[role] = position_of(choice, sample.names, width)
    if len(set(schema.roles.values())) < len(schema.roles):
        raise BadValue("one column is chosen for two purposes")
    _take_dialect(schema)
    changes.find_marks(schema, signed)
    ends.find_ends(schema)
    if not sample.names:
        changes.find_by_place(schema, signed)
    changes.find_action(schema)
    weights.find_two_costs(schema)
    changes.find_time(schema)
    weights.find_weight(schema)
    changes.find_key(schema)
    _decide_by_words(schema)
    ends.doubt_ends(schema)
    words = [schema[role] for role in (*WORD_ROLES, "action") if role in schema.roles]
    words += filter(ways.may_turn_out_a_role, () if sample.complete else schema.free())
    schema.watched = [each.position for each in words]
    return schema


def reconsider(schema: Schema, met: Mapping[int, Iterable[str]]) -> None:
    """Decide the roles that rest on words again, if the watched columns have `met` new ones."""
    changed = False
    for position, words in met.items():
        column = schema.fields[position]
        new = [word for word in words if word not in column.words]
        if new := new[: SAMPLE_ROWS - len(column.later)]:
            schema.fields[position], changed = replace(column, later=(*column.later, *new)), True
    if changed:
        _decide_by_words(schema)


def stated(schema: Schema) -> dict[str, Any]:
    """Return the arguments by which later rows of the same columns are read.

    A role that no column has is left open if later values may show that an unused one has it.
    """
    found: dict[str, Any] = {"columns": (schema["tail"].choice, schema["head"].choice)}
    for role in ("weight", "key", *WORD_ROLES):
        found[role] = schema[role].choice if role in schema.roles else False
    found["key"] = schema.options.key is True or found["key"]
    if schema.directions:
        found["directions"] = {word: WAY_NAMES[way] for word, way in schema.directions.items()}
    if "action" not in schema.roles:
        found["action"] = False
    free, undecided = schema.free(), set[str]()
    if any(map(ways.may_turn_out_a_role, free)):
        undecided |= {"action", *WORD_ROLES} - schema.dialect.roles.keys()
    if any(each.name and each.distinct <= {"1", "1.0"} for each in free):
        undecided.add("weight")
    if "backward" in schema.roles:
        undecided.add("direction")  # False would pass over the costs as well
    return {
        role: each for role, each in found.items() if each is not False or role not in undecided
    }


def _take_dialect(schema: Schema) -> None:
    places = {(each.name or "").lower(): each for each in schema.fields}
    roles = schema.dialect.roles
    has_ends = all(places.get(roles.get(end) or "") in schema.free() for end in ("tail", "head"))
    for role in ("tail", "head", "weight") if has_ends else ():
        if name := roles.get(role):
            schema.offer(role, places[name])


def _decide_by_words(schema: Schema) -> None:
    for topic in _WORD_TOPICS:
        schema.guesses.pop(topic, None)
    for role in WORD_ROLES:
        if role not in schema.options.chosen:
            schema.roles.pop(role, None)
    ways.find_direction(schema)
    ways.find_closed(schema)
    changes.doubt_actions(schema)
    ways.doubt_direction(schema)
    weights.doubt_hops(schema)
