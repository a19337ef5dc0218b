"""What the name of a column says that it holds."""

import re
import unicodedata
from collections.abc import Sequence
from enum import Enum, IntEnum, auto
from functools import lru_cache
from itertools import product

_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|[0-9]+|[^\W\d_]+")
_RUN_TOGETHER = re.compile(
    r"(from|to|source|target|src|dst|start|end|[abfijt](?=node))?(node|vertex)?(id|no)?"
    r"|(travel|drive|walk|run)(time)|(edge|link|arc|row|object|osm)(id)|(r|rev)(cost)"
)
_BRACKETS = re.compile(r"[(\[].*", re.DOTALL)
_TYPE_SUFFIX = re.compile(r"(?<=\w):(int|long|float|double|string|boolean)$", re.IGNORECASE)
_LONGEST_NAME = 100


def fold(text: str) -> str:
    """Return `text` without its accents."""
    if text.isascii():
        return text
    letters = unicodedata.normalize("NFKD", text)
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def vocabulary(text: str) -> frozenset[str]:
    """Return the words of `text`, in the form that `words` gives."""
    return frozenset(fold(text).split())


@lru_cache(maxsize=1024)
def _words(name: str) -> tuple[str, ...]:
    found: list[str] = []
    for word in map(str.lower, _WORD.findall(fold(name))):
        parts = _RUN_TOGETHER.fullmatch(word)
        found += [part for part in parts.groups() if part] if parts else [word]
    return tuple(found)


def words(name: str, brackets: bool = False) -> tuple[str, ...]:
    """Return the words of a name in lower case; those in brackets only if asked."""
    name = _TYPE_SUFFIX.sub("", name[:_LONGEST_NAME])
    return _words(name if brackets else _BRACKETS.sub("", name))


def plain(name: str) -> str:
    """Return the words of a name with single spaces between them."""
    return " ".join(words(name))


class Meaning(Enum):
    """What a name promises."""

    UNKNOWN = auto()
    LENGTH = auto()  # adds up along a path
    TIME = auto()  # a moment, or under a name as short as "time" perhaps a length
    ROW = auto()  # numbers the rows
    ID = auto()  # names something
    COUNT = auto()  # how often the edge was seen
    PLACE = auto()  # a coordinate
    MEASURE = auto()  # a quantity that does not add up along a path


# The plainest names for a weight and for a time. They outrank all others.
PLAIN_WEIGHTS = ("weight", "weights", "w", "length", "distance", "cost")
PLAIN_TIMES = vocabulary("timestamp time datetime date ts t unixts unixtime") | {"time stamp"}

TIME_UNITS = {
    word: unit
    for unit, spellings in {
        "ns": "ns nanos nanoseconds",
        "us": "us usec micros microseconds",
        "ms": "ms msec millis milliseconds",
        "s": "s sec secs second seconds sekunden secondes segundos",
        "min": "min mins minute minutes minuten minutos minuti минуты мин 分钟",
        "h": "h hr hrs hour hours stunden heures horas",
        "d": "day days",
        "w": "week weeks",
    }.items()
    for word in vocabulary(spellings)
}
# These mean a length whatever stands beside them, unless that is a word of another meaning.
_SURE_LENGTHS = vocabulary("""
    distance distances dist duration latency rtt impedance mileage fftt ftime feet yards hrs
    km kms kilometer kilometers kilometre kilometres miles meters metres meter metre metros
    minutes mins minuten minutos minuti hours stunden heures horas seconds secs sekunden
    entfernung distanz dauer fahrzeit fahrtzeit reisezeit gehzeit durée distancia duración duração
    distanza durata afstand reistijd avstånd etäisyys odległość vzdálenost mesafe jarak
    расстояние км минуты 距离 距離 所要時間 거리 分钟
""")
# These do so only among words that change nothing: message_length and weight_limit are none.
_LENGTHS = vocabulary("""
    weight weights wt wgt length len leng lengths cost costs delay ping
    länge laenge kosten gewicht longueur coût poids longitud costo coste peso comprimento custo
    weglänge uzunluk pituus délka hossz μήκος lunghezza lengte
    längd długość koszt waga длина вес стоимость 长度 長さ 权重 重み
""")
_UNITS = vocabulary("m mi ft feet yd nm nmi") | (TIME_UNITS.keys() - {"day", "week"})
_JOURNEYS = vocabulary("""
    travel traversal transit transfer drive driving walk walking ride riding cycling bike car bus
    flight trip journey run running lead flow air parcours trajet viaje viagem percorrenza
""")
_NEUTRAL = _JOURNEYS | vocabulary("""
    edge link arc road street route segment seg path line shape st geom total avg average mean
    median est estimated in de di en free net usd eur gbp euro euros dollars ab ba tf forward fwd
    r properties attributes data pipe cable track shipping freight transport
""")
_TIME_WORDS = vocabulary("time times zeit temps tiempo tempo tijd czas время 时间 時間")
_MOMENTS = vocabulary("""
    timestamp stamp datetime date ts epoch unix when at created updated year month day week hour
    minute second tick step timestep datum zeitpunkt zeitstempel uhrzeit fecha hora heure jahr
    дата 日期 日時
""")
_ROWS = vocabulary("fid gid oid index idx row rowid unnamed rownum")
_THINGS = vocabulary("edge link arc segment seg road pathway object record event")
_IDS = vocabulary("id ids uuid key code no nr num ref type class category mode flag zip kind label")
_COUNTS = vocabulary("count counts cnt n freq frequency multiplicity occurrences anzahl")
_PLACES = vocabulary("x y z lat lon lng long latitude longitude easting northing geometry wkt")
_MEASURES = vocabulary("""
    capacity cap speed maxspeed kph kmh mph per lanes width height elevation altitude depth grade
    slope limit max maximum radius diameter volume bandwidth similarity score rating strength
    probability prob correlation confidence amount age headway post marker
""")
# With one of these, a length says where the edge lies or how it changes, and not how long it is.
_RELATIVE = vocabulary("start begin end cumulative cum odometer chainage offset delta diff")


def meaning(name: str) -> Meaning:
    """Return what `name` says about its column."""
    bare, every = words(name), set(words(name, brackets=True))
    if plain(name) in PLAIN_WEIGHTS:
        return Meaning.LENGTH
    if not name.strip(" .#0123456789") and not name.isdigit():  # as pandas and R leave an index
        return Meaning.ROW
    if every & _MEASURES or {"km", "h"} <= every or {"m", "s"} <= every:
        return Meaning.MEASURE
    if _ROWS.intersection(bare) and set(bare) <= _ROWS | {"0", "id", "ogc", "level"}:
        return Meaning.ROW
    if bare[-1:] == ("id",) and _THINGS.intersection(bare):
        return Meaning.ROW
    if bare and bare[-1] in _IDS:
        return Meaning.ID
    if every & _COUNTS:
        return Meaning.COUNT
    if _is_length(every):
        return Meaning.MEASURE if every & _RELATIVE else Meaning.LENGTH
    if plain(name) in PLAIN_TIMES or every & (_TIME_WORDS | _MOMENTS):
        return Meaning.TIME
    return Meaning.PLACE if every & _PLACES else Meaning.UNKNOWN


def _is_length(parts: set[str]) -> bool:
    if parts & (_MOMENTS - _UNITS):
        return False
    if parts & _TIME_WORDS:  # a unit alone does not tell a moment from a span
        return bool(parts & _JOURNEYS)
    if parts & _SURE_LENGTHS:
        return True
    if "length" in parts and parts & {"m", "mi", "ft"}:
        return True
    if not parts <= _LENGTHS | _UNITS | _NEUTRAL:
        return False
    return bool(parts & _LENGTHS or (parts & _UNITS and parts & _JOURNEYS))


def is_sure_length(name: str) -> bool:
    """Say whether a name means a length, with no word that might make it that of something else."""
    known = _SURE_LENGTHS | _LENGTHS | _UNITS | _NEUTRAL | _TIME_WORDS
    return meaning(name) is Meaning.LENGTH and known.issuperset(words(name))


def mentions_length(name: str) -> bool:
    """Say whether a name has a word for a length, whatever stands beside it."""
    return not (_LENGTHS | _SURE_LENGTHS).isdisjoint(words(name, brackets=True))


def are_twins(first: str, second: str) -> bool:
    """Say whether two names differ in just one word or letter, as ``fbus`` and ``tbus`` do."""
    one, other = ([word for word in words(name) if word not in _IDS] for name in (first, second))
    if len(one) == len(other) > 1:
        return sum(a != b for a, b in zip(one, other, strict=True)) == 1
    return len(first) == len(second) > 2 and sum(map(str.__ne__, first, second)) == 1


def time_unit(name: str) -> str | None:
    """Return the unit of time that a name gives, as in ``time_ms``."""
    return next((TIME_UNITS[w] for w in reversed(words(name, True)) if w in TIME_UNITS), None)


def may_be_span(name: str) -> bool:
    """Say whether the name of a time may as well mean how long the edge takes."""
    parts = set(words(name, brackets=True)) - ({"at"} - set(words(name)[-1:]))  # time_at_sea
    return not parts & (_MOMENTS - _UNITS) and bool(parts & _TIME_WORDS or plain(name) == "t")


_BACKWARD = vocabulary("reverse reversed rev r back backward bwd return tf ba vu rück retour")
_FORWARD = vocabulary("forward fwd ft ab uv hin aller")


def is_reverse_of(backward: str, forward: str) -> bool:
    """Say whether two names are a pair such as ``reverse_cost`` and ``cost``."""
    back, forth = words(backward, brackets=True), words(forward, brackets=True)
    rest = [word for word in back if word not in _BACKWARD]
    if not rest or len(rest) != len(back) - 1:
        return False
    return rest in (list(forth), [word for word in forth if word not in _FORWARD])


def _pairs(text: str) -> list[tuple[str, ...]]:
    return [tuple(pair.split("/")) for pair in fold(text).split()]


# Words for the tail and for the head. Where a header has several pairs, the earliest counts.
SURE_TAILS = ("source", "src", "from", "origin", "sender")
SURE_HEADS = ("target", "dst", "dest", "destination", "tgt", "to", "receiver", "recipient")
_END_WORDS = [
    *product(SURE_TAILS, SURE_HEADS),
    *_pairs("""
        tail/head parent/child predecessor/successor caller/callee follower/followee citing/cited
        package/dependency subject/object start/end u/v 1/2 a/b
        von/nach quelle/ziel start/ziel absender/empfänger origen/destino origem/destino
        desde/hasta origine/destination origine/destinazione source/cible départ/arrivée
        partenza/arrivo van/naar från/till откуда/куда источник/цель 起点/终点 始点/終点 出発/到着
        herkunft/ziel skąd/dokąd nereden/nereye mistä/mihin 出发地/目的地 출발/도착
    """),
]
# These may as well be labels, so they do not show that a row is a header.
_WEAK_WORDS = _pairs("""
    f/t i/j init/term orig/dest o/d source/sink ego/alter follower/followed upstream/downstream
    departure/arrival dep/arr pickup/dropoff pu/do begin/end first/second left/right payer/payee
    0/1 de/a de/vers de/para da/a od/do fra/til von/bis von/zu от/до s/t us/ds inlet/outlet
    supplier/customer pre/post
""")
TAIL_WORDS = vocabulary("source src from origin sender start von origen origem départ")
HEAD_WORDS = vocabulary("target dst dest destination to receiver recipient end nach ziel destino")
TAILS = vocabulary("tail parent predecessor predecessors caller follower citing upstream")
# Words that add nothing to a name: FromNodeId says no more than From.
_FILLERS = vocabulary("node vertex id user person protein gene")
NOT_NODES = (Meaning.LENGTH, Meaning.TIME, Meaning.COUNT, Meaning.MEASURE, Meaning.ROW)
# Names that differ only in these tell two ends apart, and do not say that one leads to the other.
_SIDES = vocabulary("0 1 2 a b z i j x y one two first second left right")
_PEERS = vocabulary("""
    neighbor neighbour neighbors neighbours adjacent friend partner peer coauthor other
""")


class Claim(IntEnum):
    """How strongly the names of two columns claim the ends."""

    BARE = 0  # from, to
    QUALIFIED = 1  # from_station, to_station
    WEAK = 2  # a, b


def named_pairs(header: Sequence[str], weak: bool = False) -> dict[tuple[int, int], Claim]:
    """Return the pairs of columns whose names say tail and head, the best claim first.

    The two names of a pair differ in one word, as ``from_station`` and ``to_station`` do. `weak`
    admits the weak claims, which count only in a row known to be a header.
    """
    # For each word, the columns that have it, by the rest of their names.
    places: dict[str, dict[tuple[str, ...], int]] = {}
    for column, name in enumerate(header):
        parts = words(name)
        for i, word in enumerate(parts):
            places.setdefault(word, {}).setdefault((*parts[:i], *parts[i + 1 :]), column)
    found: dict[tuple[int, int], Claim] = {}
    for tail_word, head_word in _END_WORDS + _WEAK_WORDS * weak:
        tails, heads = places.get(tail_word, {}), places.get(head_word, {})
        for rest in (rest for rest in tails if rest in heads):
            pair = tails[rest], heads[rest]
            if tail_word == "tail":  # graph theory goes from tail to head, knowledge graphs back
                pair = min(pair), max(pair)
            if rest and meaning(" ".join(rest)) in (*NOT_NODES[:4], Meaning.PLACE):
                continue
            if (tail_word, head_word) in _WEAK_WORDS or (not rest and tail_word in ("1", "a")):
                found.setdefault(pair, Claim.WEAK)
            elif _FILLERS.issuperset(rest):
                found.setdefault(pair, Claim.BARE)
            else:
                found.setdefault(pair, Claim.QUALIFIED if len(tail_word) > 1 else Claim.WEAK)
    ranked = sorted(found, key=lambda pair: (found[pair], found[pair] is Claim.WEAK and pair))
    return {pair: found[pair] for pair in ranked if weak or found[pair] is not Claim.WEAK}


def surely_name_ends(tail: str, head: str) -> bool:
    """Say whether two fields are words such as "source" and "target", and so hardly labels."""
    return tail.lower() in SURE_TAILS and head.lower() in SURE_HEADS


def are_peers(tail: str, head: str) -> bool:
    """Say whether the names of the ends suggest that an edge has no direction."""
    one, other = set(words(tail)), set(words(head))
    if _PEERS & (one ^ other) or (tail == head and bool(tail)):
        return True
    lettered = tail[:-1] == head[:-1] and {tail[-1:].lower(), head[-1:].lower()} == {"a", "b"}
    return lettered or (one != other and one ^ other <= _SIDES and one | other != {"x", "y"})


# A name with one of these has to do with directions, though it does not say how.
_WAY_HINTS = re.compile(
    r"\b(one ?way|two ?way|both|bidir\w*|\w*directed|back|backwards?|bwd|reverse|reversible|return"
    r"|reciprocal|round ?trip|duplex|arrows?|ow|bi)\b"
)
_ACTION_NAMES = vocabulary(
    "op operation action change aktion acción ação azione actie действие 操作"
)
_EVENT_NAMES = vocabulary(
    "update event activity ereignis événement evento status state statut estado"
)
_EMPTY_WORDS = vocabulary("is flag ind yn code street road edge link")
_REMOVED = vocabulary("deleted removed revoked cancelled canceled expired terminated")
# Under these, yes and no or up and down describe an edge, and say nothing of where it leads.
_DESCRIPTIONS = vocabulary("""
    name label title comment note notes description color colour sign selected id ids no nr num key
    toll lit bridge tunnel paved surface ferry roundabout highway motorway junction sidewalk urban
    electrified underground slope side turn level layer floor stops international domestic
""")


class Flag(Enum):
    """What a name says of a column of words."""

    NONE = auto()
    ONE_WAY = auto()  # as on maps, where a blank means two-way
    DIRECTED = auto()
    TWO_WAY = auto()
    DIRECTION = auto()  # or else a point of the compass
    CLOSED = auto()
    OPEN = auto()
    REMOVED = auto()  # that the edge was taken away, or when
    ACTION = auto()
    EVENT = auto()  # often holds actions
    WAY_HINT = auto()
    DESCRIPTION = auto()


SURE_WAYS = (Flag.ONE_WAY, Flag.DIRECTED, Flag.TWO_WAY)
NEGATIONS = (Flag.CLOSED, Flag.REMOVED)  # under these, "true" hardly inserts an edge
_FLAG_NAMES = {
    Flag.ONE_WAY: """oneway einbahn einbahnstraße einbahnstrasse sensunique sentidounico sensounico
        mãoúnica eenrichting eenrichtingsverkeer enkelriktad jednokierunkowa односторонняя 单行 单向
        一方通行""",
    Flag.DIRECTED: "directed directional unidirectional gerichtet",
    Flag.TWO_WAY: """bidirectional bidirected bidir twoway bothways bothdirections undirected
        symmetric mutual beidseitig beiderichtungen doublesens doblesentido doppiosenso mãodupla
        双向""",
    Flag.DIRECTION: """direction dir directionality traveldirection dirtravel traveldir trafdir
        trafficdirection richtung fahrtrichtung sens sentido""",
    Flag.CLOSED: "closed blocked disabled gesperrt",
    Flag.OPEN: "open active enabled passable inservice",
}
_FLAGS = {name: flag for flag, text in _FLAG_NAMES.items() for name in vocabulary(text)}


def flag(name: str) -> Flag:
    """Return what `name` says of a column of words."""
    parts = words(name)
    if found := _FLAGS.get("".join(word for word in parts if word not in _EMPTY_WORDS)):
        return found
    core = set(parts) - {"type", "kind", "name", "edge", "link", "road"}
    if len(core) == 1 and core <= _ACTION_NAMES | _EVENT_NAMES:
        return Flag.ACTION if core <= _ACTION_NAMES else Flag.EVENT
    if _REMOVED.intersection(parts):
        return Flag.REMOVED
    if _WAY_HINTS.search(" ".join(parts)) and not mentions_length(name):
        return Flag.WAY_HINT
    described = parts[-1:] and parts[-1] in _DESCRIPTIONS
    quantity = meaning(name) not in (Meaning.UNKNOWN, Meaning.ID)
    return Flag.DESCRIPTION if described or quantity else Flag.NONE
