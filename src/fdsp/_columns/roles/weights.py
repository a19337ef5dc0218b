"""Which column holds the weights, and which columns of numbers must not pass in silence."""

from collections.abc import Sequence

from fdsp._columns import names
from fdsp._columns.advice import option
from fdsp._columns.names import Meaning
from fdsp._columns.reading import Guess
from fdsp._columns.sample import Field, titles
from fdsp._columns.schema import Schema
from fdsp._columns.times import is_clock, is_recent
from fdsp._columns.values import BadValue, listed

_UNIT_NAMES = names.vocabulary("unit units uom einheit unité unidad")
_PAIRS_COMPARED = 20


def find_two_costs(schema: Schema) -> None:
    """Give the roles of the two costs to a pair of columns such as "cost" and "reverse_cost"."""
    chosen = schema.get("weight")
    fields = [*schema.free(), *filter(None, [chosen])]
    lengths = [f for f in fields if f.meaning is Meaning.LENGTH or _may_be_span(f)]
    pairs = [
        (forward, backward)
        for forward in lengths[:_PAIRS_COMPARED]
        for backward in fields
        if backward.is_numeric or (not backward.filled and (forward.filled or not forward.values))
        if names.is_reverse_of(backward.name or "", forward.name or "")
    ]
    if not pairs or schema.options.direction is False or any(b is chosen for _, b in pairs):
        return
    forward, backward = min(pairs, key=lambda pair: (pair[0] is not chosen, not _is_plain(pair[0])))
    taken = schema.offer("weight", forward)
    schema.roles |= {"forward": forward.position, "backward": backward.position}
    if taken and (rivals := [each for each in schema.free() if each in lengths and each.filled]):
        schema.guesses["weight"] = _chosen_over(forward, rivals)


def find_weight(schema: Schema) -> None:
    """Give the role of the weight to the column whose name says that it adds up along a path."""
    if schema.is_open("weight") and schema.sample.names:
        logged = "time" in schema.roles and "action" not in schema.roles
        chosen, guess = choose_weight(schema.free(), logged)
        if chosen:
            schema.offer("weight", chosen, tentative=not _is_plain(chosen))
            schema.guesses |= {"weight": guess} if guess else {}


def doubt_hops(schema: Schema) -> None:
    """Note a guess if hops are counted beside numbers that may be weights."""
    unweighted = schema.is_open("weight") and "weight" not in schema.guesses
    if unweighted and (guess := hops_counted(schema.free(), schema.sample.complete)):
        schema.guesses["hops"] = guess


def choose_weight(free: Sequence[Field], logged: bool) -> tuple[Field | None, Guess | None]:
    """Return the column whose name makes it the weight, and the guess unless that is sure.

    `logged` says that the rows are dated events, whose duration is that of a call or a meeting.
    """
    lengths = [field for field in free if _is_length(field, logged)]
    best = [field for field in lengths if field.plain == "weight"]
    if len(best := best or [field for field in lengths if _is_plain(field)]) > 1:
        choices = option("weight", *(field.choice for field in best[:3]))
        raise BadValue(
            f"each of {titles(best)} may be the weight; choose with the weight option: {choices}"
        )
    whole = [field for field in lengths if len(field.filled) == len(field.values)]
    if not best or (len(whole) == 1 and best[0] not in whole):
        best = whole if len(whole) == 1 else lengths
    if len(best) != 1:
        return None, None
    chosen, parts = best[0], set(best[0].plain.split())
    rivals = [
        field
        for field in free
        if field is not chosen and (field.filled or _is_plain(field))
        if field in lengths
        or (_may_be_span(field) and chosen.plain != "weight")
        # Such as cost_inbound beside cost
        or (
            field.meaning is Meaning.UNKNOWN and field.is_numeric and parts < {*field.plain.split()}
        )
    ]
    if rivals:
        return chosen, _chosen_over(chosen, rivals)
    for field in free:
        own, units = set(field.plain.split()) - parts, sorted({*map(str.lower, field.distinct)})
        if own and own <= _UNIT_NAMES and len(units) > 1:
            text = f"the numbers in {chosen} are added as they stand, though {field} has "
            text += f"{listed(units)}; convert them, or give {option('weight', chosen.choice)}"
            return chosen, Guess(text, weight=chosen.choice)
    if _is_plain(chosen) or names.is_sure_length(chosen.name or ""):
        return chosen, None
    text = f"{chosen} is taken for the weight, by a part of its name; "
    return chosen, Guess(
        f"{text}give {option('weight', chosen.choice, False)}", weight=chosen.choice
    )


def _chosen_over(chosen: Field, rivals: Sequence[Field]) -> Guess:
    choices = [each.choice for each in (chosen, *rivals[:1]) if each is chosen or each.are_weights]
    text = f"{chosen} is taken for the weight, and not {titles(rivals)}"
    return Guess(f"{text}; give {option('weight', *choices)}", weight=chosen.choice)


def hops_counted(free: Sequence[Field], complete: bool) -> Guess | None:
    """Return the guess that counting hops is, if a column may have been meant for weights.

    `complete` says that the columns have all their values.
    """
    placed = sum(field.meaning is Meaning.PLACE for field in free) > 1
    unused = [
        field
        for field in free
        if _may_be_weight(field) or (field.meaning is Meaning.LENGTH and not complete)
        if not (placed and field.meaning is Meaning.PLACE)
        if not (complete and field.distinct <= {"1", "1.0"})  # these are hops
    ]
    if not unused:
        return None
    order = {Meaning.LENGTH: 0, Meaning.TIME: 1, Meaning.UNKNOWN: 2}
    unused.sort(key=lambda field: order.get(field.meaning, 3))
    usable = [field.choice for field in unused if field.are_weights][:2]
    way_out = (
        f"give {option('weight', *usable)} for weights, or" if usable else "mend them, or give"
    )
    text = f"the numbers in {titles(unused)} are not used, so hops are counted"
    return Guess(f"{text}; {way_out} {option('weight', False)}", weight=False)


def _is_plain(field: Field) -> bool:
    """Say whether a column is the weight by its name alone, whatever it holds."""
    return field.plain in names.PLAIN_WEIGHTS


def _may_be_span(field: Field) -> bool:
    """Say whether a column called "time" or the like may say how long an edge takes."""
    return field.is_numeric and not field.has_moments and names.may_be_span(field.name or "")


def has_spans(field: Field) -> bool:
    """Say whether a column called "time" or the like has values such as ``00:05:00``."""
    return names.may_be_span(field.name or "") and all(map(is_clock, field.distinct))


def _has_stamps(field: Field) -> bool:
    """Say whether the numbers in a column are too like moments to be amounts."""
    return field.has_moments and not field.has_dates and all(map(is_recent, field.distinct))


def _is_length(field: Field, logged: bool) -> bool:
    if _is_plain(field):
        return True
    if field.meaning is Meaning.TIME:  # time_min, unless it holds moments
        return _may_be_span(field) and names.time_unit(field.name or "") is not None and not logged
    if field.meaning is not Meaning.LENGTH or _has_stamps(field):
        return False
    if logged and {"duration", "seconds", "secs", "dauer"}.intersection(field.plain.split()):
        return False
    return not field.values or any(letter.isdigit() for value in field.filled for letter in value)


def _may_be_weight(field: Field) -> bool:
    """Say whether a column has amounts, and not moments or the numbers by which things go."""
    if field.meaning is Meaning.LENGTH:
        return bool(field.filled)
    if field.has_dates:
        return has_spans(field)
    if _has_stamps(field) or not (field.is_numeric or field.has_quantities):
        return False
    if field.meaning is Meaning.TIME:
        name = field.name or ""
        may_last = names.may_be_span(name) or names.time_unit(name) or names.mentions_length(name)
        return bool(may_last) and not field.has_moments
    if field.meaning in (Meaning.ROW, Meaning.ID) or field.plain == "name":
        return field.has_fractions or field.plain == "label"
    return True
