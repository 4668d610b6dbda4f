"""One reading of a table's header, into a meaning and a unit. A new column is added here."""

import re
from functools import cache, lru_cache
from typing import NamedTuple

from workbench.tables.units import Measure, Unit, read_unit, with_carets

#: Each meaning, with what its cells hold and its headers, the best one first.
MEANINGS: dict[str, tuple[Measure, str]] = {
    "name": (
        "text",
        "tag, tag no, tag number, equipment tag, element, element name, name, link, event, "
        "basic event, component, id, item, unit, equipment, обозначение, элемент, имя, название, "
        "наименование",
    ),
    "source": (
        "text",
        "source, from, u, tail, start, node 1, from node, from bus, от, откуда, начало, узел 1",
    ),
    "target": (
        "text",
        "target, to, v, head, end, node 2, to node, to bus, до, куда, конец, узел 2",
    ),
    "p": (
        "share",
        "p, reliability, success probability, probability of success, probability of working, "
        "вероятность безотказной работы, вбр",
    ),
    "q": (
        "share",
        "q, unreliability, failure probability, probability of failure, p failure, p fail, "
        "вероятность отказа",
    ),
    "rate": ("rate", "rate, failure rate, lambda, λ, интенсивность отказов, интенсивность отказа"),
    "mtbf": (
        "time",
        "mtbf, mttf, mean life, mean time to failure, mean time between failures, "
        "наработка на отказ, наработка до отказа, средняя наработка на отказ, "
        "средняя наработка до отказа",
    ),
    "shape": ("count", "shape, weibull shape, shape parameter, параметр формы"),
    "scale": (
        "time",
        "scale, weibull scale, scale parameter, characteristic life, параметр масштаба",
    ),
    "mttr": (
        "time",
        "mttr, repair time, mean repair time, mean time to repair, восстановление, "
        "время восстановления, среднее время восстановления, время ремонта",
    ),
    "tested_every": (
        "time",
        "tested every, test interval, proof test interval, интервал проверок, интервал проверки, "
        "период проверок, период проверки, периодичность проверок, периодичность проверки",
    ),
    "first_test": (
        "time",
        "first test, first proof test, time to first test, первая проверка, время первой проверки",
    ),
    "units": ("count", "units, standby units, число блоков, блоков в резервной группе"),
    "needed": ("count", "needed, units needed, standby needed, требуется блоков"),
    "dormancy": ("share", "dormancy, dormancy factor, standby dormancy, нагрузка резерва"),
    "switch": (
        "share",
        "switch, switch probability, standby switch, вероятность включения резерва",
    ),
    "crews": ("count", "crews, repair crews, standby crews, бригады, число бригад"),
    "error_factor": ("count", "error factor, ef, фактор ошибки, коэффициент ошибки"),
    "cost": ("count", "cost, price, стоимость, цена"),
    "copies": ("count", "copies, число копий, число экземпляров"),
    "family": ("text", "family, семейство"),
    "label": ("text", "label, description, name, описание, наименование"),
}
MEASURED = tuple(meaning for meaning, (measure, _) in MEANINGS.items() if measure != "text")
#: The columns that only a table of options has. The rest are an element's data.
OFFER = ("cost", "copies")
NUMBERS = tuple(meaning for meaning in MEASURED if meaning not in OFFER)
TEXTS = ("family", "label")
COLUMNS = (*NUMBERS, *TEXTS)
#: The columns that say how an element fails. A row has at most one of them.
VALUES = ("p", "q", "rate", "mtbf", "scale")
STANDBY = ("units", "needed", "dormancy", "switch", "crews")

_GAP = r"[\s_.(-]*"
_MARK = re.compile(r"[(\[,/%]|\b1/|\bper\b|[x×х*·⋅] ?1(0|e)")  # where a unit plainly starts
_OF_UNITS = re.compile(r"(.*?)[\s(,]*\b(units?( of \w+)?|uom|ед|единиц[аы])([. ]+(изм|вр)\w*)?\W*")
_VAGUE = re.compile(r"(probability|prob|pr|value|вероятность) ?([(\[,%].*)?")
_TELLING = re.compile(
    r"\b(mt[tb]|mdt|pf[dh]|rate\b|lambda|λ|prob|fail|repair|reliab|(un)?avail|outage|shape|scale|"
    r"qty|quantity|standby|отказ|восстан|вероятн|наработ|интенсивн|кол)"
)


class Heading(NamedTuple):
    """What a header says. `unread` is the part of it that is not understood."""

    unit: Unit
    unread: str = ""
    rank: int = 0  # Of two columns with one meaning, that of the lower rank is read.


def plain(header: object) -> str:
    """A header in small letters and separate words: "FailureRate_FIT" is "failure rate fit"."""
    text = re.sub(r"(?<=[a-zа-я]{2})(?=[A-ZА-Я])", " ", with_carets(str(header)))
    return " ".join(text.casefold().replace("_", " ").split()).lstrip("# ").rstrip(" .:*")


@cache
def _phrases(meaning: str) -> list[tuple[int, re.Pattern[str]]]:
    """The patterns of a meaning's headers with their ranks, the longest first."""
    ranked = sorted(enumerate(MEANINGS[meaning][1].split(", ")), key=lambda pair: -len(pair[1]))
    return [(rank, re.compile(phrase.replace(" ", _GAP))) for rank, phrase in ranked]


@lru_cache(4096)
def heading(header: str, meaning: str) -> Heading | None:
    """How `header` reads as a column of this meaning, or None if it is not one.

    >>> heading("MTTR_hours", "mttr").unit.time, heading("MTTR source", "mttr")
    ('h', None)
    """
    text, measure = plain(header), MEANINGS[meaning][0]
    if meaning == "p" and heading(header, "q"):  # as in P(failure)
        return None
    for rank, phrase in _phrases(meaning):
        if not (found := phrase.match(text)):
            continue
        rest = text[found.end() :].strip()
        if not rest.strip(")"):
            return Heading(Unit(), rank=rank if measure == "text" else 0)
        if meaning == "cost" and not text[found.end()].isalnum():  # Any currency will do.
            return Heading(Unit(), rank=1)
        marked, unit = _MARK.match(rest), _unit_of(rest, meaning)
        if marked and measure == "text":
            return Heading(Unit(), rank=rank)
        if marked:
            return Heading(unit) if unit else _in_part(rest, measure)
        glued = text[found.end()].isalnum() and found.end() < 4
        says = unit != Unit() or any(again.fullmatch(rest) for _, again in _phrases(meaning))
        least = rest == "min" and meaning != "mttr"  # It is likelier a minimum than minutes.
        if unit and says and measure != "text" and _stands_alone(rest) and not (glued or least):
            return Heading(unit, rank=1)
    return None


def mapped_heading(header: str, meaning: str) -> Heading:
    """The unit in a header whose meaning the reader has given."""
    text, measure = plain(header), MEANINGS[meaning][0]
    if measure == "text":
        return Heading(Unit())
    if known := heading(header, meaning):
        return known
    starts = [word.start() for word in re.finditer(r"\S+", text) if _stands_alone(word[0])]
    fitting = (start for start in starts if _unit_of(text[start:], meaning))
    start = min(next(fitting, len(text)), m.start() if (m := _MARK.search(text)) else len(text))
    if (unit := _unit_of(text[start:], meaning)) is None:
        return _in_part(text[start:], measure)
    stray = [word for word in text[:start].split() if word == "annual" or _is_unit(word)]
    return Heading(unit, " ".join(stray))


def _in_part(text: str, measure: Measure) -> Heading:
    """A unit that is not understood, but for a percent sign, as in "(% after a year)"."""
    rest, signs = re.subn(r"(?<!\d)%|percent", "", text) if measure == "share" else (text, 0)
    return Heading(Unit(percent=signs > 0), rest.strip(" ,()[]"))


def _unit_of(text: str, meaning: str) -> Unit | None:
    """The unit in a text that may also repeat the meaning, as "λ (1/h)" after "failure rate"."""
    for _, phrase in _phrases(meaning):
        text = re.sub(rf"\b{phrase.pattern}\b", " ", text)
    return read_unit(text, MEANINGS[meaning][0])


def _stands_alone(text: str) -> bool:
    """Whether it can be a unit without brackets. "Rate A" is not per annum, nor "P-100" a scale."""
    return not re.fullmatch(r"[\d\s-]+|[adstyfxгс]", text)


def _is_unit(word: str) -> bool:
    return _stands_alone(word) and read_unit(word, "rate") not in (None, Unit())


def units_for(header: object) -> str | None:
    """For a column of units, whose they are: "mtbf" for "MTBF unit", and "" for "Unit"."""
    found = _OF_UNITS.fullmatch(plain(header))
    return found and ("time" if re.search(r"time$|вр\w*$", found[0]) else found[1])


def is_timed(meaning: str) -> bool:
    """Whether its numbers have a unit of time."""
    return MEANINGS[meaning][0] in ("rate", "time")


def is_vague(header: object) -> bool:
    """Whether it names a probability, and does not say of what."""
    return _VAGUE.fullmatch(plain(header)) is not None


def is_telling(header: object) -> bool:
    """Whether it has a word of reliability or a unit of time, and so may head element data."""
    words = re.findall(r"[^\W\d]+", text := plain(header))
    return bool(_TELLING.search(text)) or any(w != "min" and _is_unit(w) for w in words[1:])
