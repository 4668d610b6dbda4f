"""Units of time and scales as tables spell them, in English and Russian."""

import re
import unicodedata
from fractions import Fraction
from functools import cache, lru_cache
from typing import Literal, NamedTuple

from workbench.errors import ModelError
from workbench.notes import Doubt

#: What a column holds. A "share" is a probability, and a "count" takes no unit.
Measure = Literal["text", "share", "rate", "time", "count"]

TIME_UNITS = {  # their lengths in hours, and their spellings, the plural first
    "s": (1 / 3600, "seconds s sec secs second с сек секунд секунду секунды секундах"),
    "min": (1 / 60, "minutes min mins minute мин минут минуту минуты минутах"),
    "h": (1, "hours h hr hrs hour hourly ч час часа часы часов часах"),
    "day": (24, "days d day сут сутки суток сутках день дн дня дни дней днях"),
    "week": (168, "weeks wk wks week нед неделя неделю недели недель неделях"),
    "month": (730, "months mo month мес месяц месяца месяцы месяцев месяцах"),
    "year": (8760, "years y a yr yrs year annum г год года годы годах лет"),
}
_SPELLINGS = {word: name for name, (_, words) in TIME_UNITS.items() for word in words.split()}
_POWERS = {"thousand": 3, "thousands": 3, "тыс": 3, "million": 6, "millions": 6, "млн": 6}
_POWERS |= {"billion": 9, "млрд": 9, "ppm": 6, "‰": 3}
_PER_HOURS = {"fit": 9, "fits": 9, "fpmh": 6}
_PERCENT = ("%", "percent", "pct", "проц", "процентах")
_FILLERS = {
    "share": "in t per / on demand fraction в доли долях",
    "rate": "in per / 1/ ^-1 f fail failure failures occ events в на отк отказ отказов",
    "time": "in / в",
}
_TOKEN = re.compile(
    r"(?P<power>(?:1\s?[x×х*·⋅]\s?)?10\s?(?:\^|\*\*)\s?\(?|1?e(?=[+-]?\d))(?P<exponent>[+-]?\d\d?)"
    r"|(?P<zeros>10+(?:[ ,]000)*)(?![\d.])|1\s?/|\^\s?\(?-1(?!\d)|(?<=[^\W\d])-1(?!\d)"
    r"|[x×х*·⋅](?=\s?1)|[^\W\d_]+|\d+|[^\s_()\[\]{},.:;*-]"
)


class Unit(NamedTuple):
    """A number in this unit is multiplied by `scale`, and by a hundredth if it is in `percent`."""

    time: str | None = None
    scale: Fraction = Fraction(1)
    percent: bool = False

    def words(self, measure: Measure) -> str:
        """The unit as the account of a table gives it."""
        time = self.time and f"{'per' if measure == 'rate' else 'in'} {self.time}"
        parts = [f"× {float(self.scale):g}" * (self.scale != 1), "in %" * self.percent, time]
        return " ".join(filter(None, parts))


def with_carets(text: str) -> str:
    """Text in plain characters, in which a raised or lowered digit does not join the one before.

    >>> with_carets("２·10⁻⁵")
    '2·10^-5'
    """
    if text.isascii():
        return text
    text = re.sub("[⁺⁻]?[⁰¹²³⁴-⁹]+", r"^\g<0>", re.sub("[₀-₉①-⑳]+", r"(\g<0>)", text))
    return re.sub("[−–‑‐]", "-", unicodedata.normalize("NFKC", text))


def unit_name(text: str) -> str:
    """The usual name of a unit of time, or else the text itself."""
    return _SPELLINGS.get(text.lower().strip(" ."), text)


@cache
def hours_in(unit: str) -> Fraction:
    """The exact length of one of the `TIME_UNITS`."""
    return Fraction(TIME_UNITS[unit][0]).limit_denominator(3600)


def shared_unit(model: str | None, table: str | None) -> str | None:
    """The unit of time of a model that takes a table's data."""
    if model and table and unit_name(model) != table:
        raise ModelError(
            f"the model's time_unit is '{model}', but the table's is '{table}'.", "Convert one."
        )
    return model or table


def unit_doubt(model: str | None, table: str | None) -> tuple[Doubt, ...]:
    """A note if a model's own times have no unit, and a table beside them is not in hours."""
    if model or table in (None, "h"):
        return ()
    return (
        Doubt(
            f"The model has no time_unit, so its own times are taken to be in the table's unit, "
            f"'{table}'. If they are not, convert the table."
        ),
    )


@lru_cache(1024)
def read_unit(text: str, measure: Measure) -> Unit | None:
    """The unit that `text` spells, or None unless every part of it is understood.

    >>> read_unit("failures per 10⁶ hours", "rate").words("rate"), read_unit("per km", "rate")
    ('× 1e-06 per h', None)
    """
    times, powers, percent = set(), set(), False
    for token in _TOKEN.finditer(with_carets(text).casefold()):
        word = {"-1": "^-1"}.get(token[0], re.sub(r"[\s(]", "", token[0]))
        if token["power"] or token["zeros"] or word in _POWERS:
            powers.add(int(token["exponent"] or _POWERS.get(word, word.count("0"))))
        elif word in _PER_HOURS and measure == "rate":
            times.add("h")
            powers.add(_PER_HOURS[word])
        elif word in _SPELLINGS and measure in ("rate", "time"):
            times.add(_SPELLINGS[word])
        elif word in _PERCENT and measure in ("share", "rate"):
            percent = True
        elif word not in (*_FILLERS.get(measure, "").split(), *"x×х*·⋅"):
            return None
    if len(times) > 1 or len(powers) > 1 or (powers and measure in ("text", "count")):
        return None
    power = sum(powers)
    if power > 0 and re.fullmatch(r"[\s(\[,]*\d[\de+^ ,]*[)\]]?", with_carets(text).casefold()):
        return None  # P(1000) is the probability at that time.
    if measure == "time" and power < 0:  # Some mean thousandths by T·10⁻³, and some thousands.
        return None
    # Both λ·10⁶ and λ (×10⁻⁶) head a column of millionths.
    scale = Fraction(10) ** (power if measure == "time" else -abs(power))
    return Unit(next(iter(times), None), scale, percent)
