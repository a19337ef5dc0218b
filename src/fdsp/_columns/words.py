"""What the words in a column mean: what happens to an edge, and which way it leads."""

import re
from collections.abc import Collection
from enum import IntFlag

from fdsp._columns import names
from fdsp._columns.names import SURE_WAYS, Flag, vocabulary
from fdsp._columns.values import MISSING

# An action is a sum of these, and an insertion is 0.
DELETES = 1
REVERSIBLY = 2  # closes or reopens, so that the edge keeps its weight

SIGNS = ("+", "-")
# These are marks even with no header, where any other word may be a label.
PLAIN_MARKS = vocabulary("+ - +1 -1 1 \N{MINUS SIGN} add insert del delete remove")

_VERBS = {
    0: """+ +1 1 add insert ins create new grant link connect follow friend subscribe join attach
        assign allow install put set update upsert modify change reweight start begin appear
        hinzufügen hinzugefügt neu ajout ajouter ajouté añadir añadido alta agregar crear aggiungi
        toevoegen добавить 添加 追加 bind establish include announce""",
    DELETES: """- \N{MINUS SIGN} -1 del delete remove rm rem drop revoke cut leave left detach deny
        destroy erase expire retract withdraw cancel end stop disappear removal deletion
        entfernen entfernt löschen gelöscht suppression supprimer supprimé eliminar eliminado
        baja borrar rimuovi verwijderen удалить 删除 削除 terminate exclude""",
    REVERSIBLY: """open reopen up restore repair recover enable activate active resume unblock on
        online öffnen geöffnet offen ouvert abierto""",
    REVERSIBLY | DELETES: """close closure down block fail failure outage disable deactivate
        inactive suspend shut off offline sperren gesperrt geschlossen fermé cerrado""",
}
_ACTIONS = {verb: action for action, verbs in _VERBS.items() for verb in vocabulary(verbs)}
# These say what happens whatever noun stands beside them, unless a word takes it back.
_SURE_VERBS = """add insert create grant assign attach connect join follow subscribe delete remove
    revoke detach leave left open close"""
_SURE_ACTIONS = {verb: _ACTIONS[verb] for verb in vocabulary(_SURE_VERBS)}
# These describe things as often as they remove them: a slope, a side of the street, a bus stop.
_EVERYDAY = vocabulary("left down off end stop drop cut block")
_HEDGES = vocabulary("""
    not no never failed failure denied rejected request requested attempt attempted pending planned
    partly partially turn lane
""")
# Letters and truth values are actions only under a name that says so. Debezium writes c, u and d.
_SHORT = dict.fromkeys(("a", "i", "c", "u", "true"), 0) | dict.fromkeys(("d", "0", "false"), 1)
_OBJECTS = vocabulary("edge link road arc dependency access")


def action_of(word: str, named: bool = False) -> int | None:
    """Return what a word does to an edge, or None. `named` says that it is surely an action."""
    if (found := _ACTIONS.get(lower := word.lower())) is not None:
        return found
    if named and lower in _SHORT:
        return _SHORT[lower]
    parts = names.words(word, brackets=True)
    verbs = [part for part in parts if part not in _OBJECTS] or parts
    found = _inflected("".join(verbs), _ACTIONS)  # re-open is reopen
    if found is not None or len(verbs) < 2 or _HEDGES.intersection(verbs):
        return found
    # AddUserToGroup, member_removed
    ends = {_inflected(verb, _SURE_ACTIONS) for verb in (verbs[0], verbs[-1])} - {None}
    return ends.pop() if len(ends) == 1 else None


def deletes(word: str) -> bool:
    """Say whether a word takes an edge away, in a column of actions."""
    return bool((action_of(word) or 0) & DELETES)


def surely_deletes(word: str) -> bool:
    """Say whether a word takes an edge away under any name."""
    return deletes(word) and word.lower() not in _EVERYDAY


def _inflected(verb: str, actions: dict[str, int]) -> int | None:
    if not verb.isalpha():
        return None
    # added, created, dropped; then unfollowed and disconnects
    stems = [verb, verb.removesuffix("s"), verb.removesuffix("d")]
    stems += [verb[:-2], verb[:-3]] if verb.endswith("ed") else []
    for prefix, turn in (("", 0), ("re", 0), ("un", DELETES), ("dis", DELETES)):
        for stem in stems:
            if stem.startswith(prefix) and (found := actions.get(stem[len(prefix) :])) is not None:
                return found ^ turn
    return None


class Way(IntFlag):
    """The directions in which a row's edge leads."""

    NEITHER = 0
    FORWARD = 1
    BACKWARD = 2
    BOTH = 3


_YES = vocabulary("1 1.0 true t yes y j ja oui sí sim wahr vrai x tak да 是")
_NO = vocabulary("0 0.0 false f no n nein non não falsch faux nee nej nie нет 否")
# These say the same under any name.
_PLAIN_WAYS = {
    Way.FORWARD: "directed oneway unidirectional -> --> => → gerichtet",
    Way.BACKWARD: "<- <-- ←",
    Way.BOTH: "undirected mutual twoway bidirectional bothways <-> <--> <=> -- ↔ ungerichtet",
}
_NAMED_WAYS = {
    Way.FORWARD: "forward forwards fwd ft ab ow with one single direct sensdirect uni único "
    "einfach indirection",
    Way.BACKWARD: "backward backwards reverse reversed against tf ba -1 -1.0 sensinverse",
    Way.BOTH: "both b two tw double doublesens beide ambos reversible alternating unknown "
    "bi doble doppio bothdirections",
}
_PLAIN = {word: way for way, text in _PLAIN_WAYS.items() for word in vocabulary(text)}
_NAMED = _PLAIN | {word: way for way, text in _NAMED_WAYS.items() for word in vocabulary(text)}
# Which way a street runs on the map says nothing of the ways in which it may be taken.
_BEARINGS = re.compile(
    r"[nsew]{1,3}b?|o|(north|south|east|west|nord|sud|ost|est|ouest|oeste|sur|in|out)\w*"
    r"|up\w*|down\w*|left|right|\w*clockwise|c?cw"
)
speaks_of_ways = re.compile(
    r"\b(one|two|1|2|both)[- _]?(ways?|directions?)\b|\b(bi|uni)-?direction|<-*>", re.IGNORECASE
).search
# These say the same under any name if two of them meet.
_COMMON_WAYS = vocabulary("forward backward reverse both ft tf b uni bi")
# ArcGIS writes these for from-to, to-from and no way. Elsewhere they are false, true and no.
_LETTERS = {"F": Way.FORWARD, "T": Way.BACKWARD, "N": Way.NEITHER}
_BESIDE_LETTERS = frozenset(("b", "ft", "tf"))
_FLAG_WORDS = _YES | _NO | {"-1", "+1", "ow", "tw"} | _COMMON_WAYS | _PLAIN.keys()


def _lowered(word: str) -> str:
    lower = names.fold(word).lower()
    return "".join(filter(str.isalnum, lower)) if lower[:1].isalpha() else lower


def are_flags(found: Collection[str]) -> bool:
    """Say whether all words are such as yes, no and both, which may say which way a row leads."""
    return _FLAG_WORDS.issuperset(map(_lowered, found))


def are_plain_ways(found: Collection[str]) -> bool:
    """Say whether all words are such as "undirected", and so state a direction themselves."""
    return _PLAIN.keys() >= set(map(_lowered, found))


def are_bearings(found: Collection[str]) -> bool:
    """Say whether all words are such as north and inbound."""
    return all(_BEARINGS.fullmatch(_lowered(word)) for word in found)


def ways_of(name: Flag, found: Collection[str], chosen: bool) -> tuple[dict[str, Way], list[str]]:
    """Return the way of each word that has a usual one, and the words that have another too.

    `name` is what the column is called, and `chosen` says that it surely holds directions.
    """
    lowered = {word: _lowered(word) for word in found}
    seen = set(lowered.values())
    table, letters, unsure = dict(_PLAIN), {}, set[str]()
    blank, directions = Way.FORWARD, name is Flag.DIRECTION
    common = len(seen & _COMMON_WAYS) > 1 and seen <= _COMMON_WAYS | {"n", ""}
    if name in SURE_WAYS or directions or chosen or common:
        table = dict(_NAMED)
        yes, no = (Way.BOTH, Way.FORWARD) if name is Flag.TWO_WAY else (Way.FORWARD, Way.BOTH)
        if not directions or chosen or "-1" in seen:
            table |= dict.fromkeys(_YES, yes) | dict.fromkeys(_NO, no)
        if directions:
            unsure |= _YES | _NO | MISSING | {"-1"} if not chosen else MISSING
        if name not in (Flag.TWO_WAY, Flag.DIRECTED):
            truths = any(lowered[word] in _YES | _NO for word in found if word not in _LETTERS)
            if lettered := bool(seen & _BESIDE_LETTERS):
                letters = _LETTERS
                table |= {letter.lower(): way for letter, way in letters.items()}
            elif {"T", "F"}.intersection(found):
                table.pop("t", None), table.pop("f", None)
            if lettered == truths:  # nothing shows the convention, or there are signs of both
                unsure |= {"f", "t", "n"}
            if not directions or seen & {"ft", "tf"}:
                blank = Way.BOTH
    if "oneway" in seen and name not in SURE_WAYS:  # so a blank may be what is not one-way
        unsure |= MISSING
    table |= dict.fromkeys(MISSING - {"-"}, blank)
    known = {word: table[lower] for word, lower in lowered.items() if lower in table}
    return letters | known, sorted(word for word in known if lowered[word] in unsure)


def is_closed(name: Flag, word: str) -> bool | None:
    """Return whether `word`, in a column of that `name`, closes its edge; None if it is unclear."""
    lower = names.fold(word).lower()
    if lower in MISSING:
        return False
    if lower in _YES | _NO:
        return (lower in _YES) != (name is Flag.OPEN)
    if name is Flag.REMOVED:
        return True
    action = action_of(word)
    return None if action is None else bool(action & DELETES)
