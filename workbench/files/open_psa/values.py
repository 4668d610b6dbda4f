"""Parameters and the probabilities of events: fixed numbers, or functions of the mission time."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from workbench.display import counted
from workbench.elements.curves import Curve, Glm, Scaled
from workbench.elements.element import Element
from workbench.errors import ModelError, listing, located
from workbench.files.markup import Tag
from workbench.files.open_psa.built_ins import OPERATIONS, QUANTILES, weighted_histogram_mean
from workbench.files.open_psa.definitions import Definition, Names, body, in_order, unsupported
from workbench.files.open_psa.deviates import AT_MEANS, TIME, Mean, Timed, evaluated, with_deviates
from workbench.tables.numbers import number

MISSION_TIME = 8760.0
_PLAIN_UNITS = ("", "bool", "int", "float", "hours", "hours-1", "demands")


@dataclass(frozen=True, eq=False)
class Formula:
    """The probability of the event `name` as a function of time. It can be written out again."""

    value: Timed
    tag: Tag
    name: str

    def __call__(self, t: Any) -> Any:
        return _checked(evaluated(self.value, t), self.tag, self.name)


def truth(tag: Tag) -> bool:
    if (value := tag["value"].lower()) not in ("true", "false", "1", "0"):
        raise tag.error(f"'{tag['value']}' is not a truth value.", "Write true or false.")
    return value in ("true", "1")


def only(tag: Tag, what: str) -> Tag:
    if len(parts := body(tag)) != 1:
        raise tag.error(f"<{tag.kind}> holds {len(parts)} parts.", f"Give it one {what}.")
    return parts[0]


class Evaluator:
    """Evaluates expressions, with random deviates at their means. It adds its doubts to `notes`."""

    def __init__(self, parameters: Names, notes: list[str]) -> None:
        self._parameters, self.notes = parameters, notes
        self._doubt_units([each.tag for each in parameters.definitions])
        self._known: dict[Definition, float | Timed] = {}
        self._owner, self._shared, self._names = "", False, Counter[str]()
        uses = {each: list(self._uses(each)) for each in parameters.definitions}
        #: Each parameter with those that it uses, and after them.
        self._used = {each: uses[each] for each in in_order(uses)}
        for each in self._used:
            self._owner, self._shared = each.name, True
            self._known[each] = self.value(only(each.tag, "expression"), each.scope)
        self._shared = False

    def value(self, tag: Tag, scope: str) -> float | Timed:
        if tag.kind in ("float", "int"):
            try:
                return float(tag["value"])
            except ValueError:
                with located(tag.place):
                    return number(tag.attributes.get("value", ""))
        if tag.kind == "bool":
            return float(truth(tag))
        if tag.kind == "parameter":
            found = self._parameter(tag, scope)
            if tag.attributes.get("unit") != found.tag.attributes.get("unit"):
                self._doubt_units([tag])
            return self._known[found]
        if tag.kind == TIME.kind:
            if (unit := tag.attributes.get("unit", "hours")) != "hours":
                raise tag.error(
                    f"a mission time in {unit} is not supported.", "Convert it to hours."
                )
            return TIME
        if tag.kind not in OPERATIONS:
            raise unsupported(tag, "a number or a built-in expression")
        parts = [
            part
            for child in tag.children
            for part in (child.children if child.kind in ("case", "bin") else [child])
        ]
        function, counts = OPERATIONS[tag.kind]
        if len(parts) not in counts:
            wanted = " or ".join(map(str, counts[:3])) + " or more" * (len(counts) > 3)
            raise tag.error(
                f"<{tag.kind}> has {counted(len(parts), 'argument')}.", f"Give it {wanted}."
            )
        arguments = tuple([self.value(part, scope) for part in parts])
        if tag.kind == "exponential" and arguments == (0, TIME):
            return 0.0
        if any(isinstance(argument, Timed) for argument in arguments):
            return Timed(tag.kind, arguments)
        with np.errstate(all="ignore"):
            if tag.kind == "histogram":
                mean = self._histogram(tag, np.array(arguments, float))
            else:
                mean = float(function(*np.array(arguments, float)))
        if tag.kind in QUANTILES:
            return self._named(Mean.of(mean, tag.kind, arguments))
        uncertain = any(isinstance(argument, Mean) for argument in arguments)
        return Mean.of(mean, tag.kind, arguments) if uncertain else mean

    def _named(self, deviate: Mean) -> Mean:
        """A deviate is called after the parameter or the event in which it stands."""
        self.notes += [AT_MEANS] * (not self._names)
        self._names[self._owner] += 1
        turn = self._names[self._owner]
        deviate.name, deviate.shared = self._owner + f" ({turn})" * (turn > 1), self._shared
        return deviate

    def _histogram(self, tag: Tag, given: np.ndarray) -> float:
        """The standard's mean or, where that is no probability, SCRAM's."""
        if not (np.diff([given[0], *given[1::2]]) > 0).all():
            raise tag.error("the ends of the bins do not rise.", "Put the bins in order.")
        standard, scram = OPERATIONS[tag.kind][0](*given), weighted_histogram_mean(*given)
        by_standard = f"{standard:g} by the standard, in which a bin's second number is its value"
        by_scram = f"{scram:g} by SCRAM, which takes that number as a weight"
        sound = 0 <= standard <= 1
        chosen = (
            "The standard's is used" if sound else "SCRAM's is used, as the other is no probability"
        )
        self.notes.append(
            tag.doubt(
                f"the histogram's mean is {by_standard}, and {by_scram}. {chosen}. To settle it, "
                "write the mean as a <float>."
            )
        )
        return float(standard if sound else scram)

    def _doubt_units(self, tags: list[Tag]) -> None:
        if odd := [tag for tag in tags if tag.attributes.get("unit", "") not in _PLAIN_UNITS]:
            units = listing(dict.fromkeys(tag["unit"] for tag in odd))
            self.notes.append(
                odd[0].doubt(
                    f"the unit {units} of {listing(tag['name'] for tag in odd)} converts nothing: "
                    "times are in hours, and rates per hour. Convert the value, and drop the unit."
                )
            )

    def _check_times(self, down: Callable[[float], Any], name: str) -> None:
        """Refuse a function that is no probability at any time. λ·t is one for a short mission."""
        try:
            down(MISSION_TIME)
        except ModelError:
            for t in (1e-3, 1.0, 24.0):
                with suppress(ModelError):
                    down(t)
                    self.notes.append(f"'{name}' needs a mission shorter than {MISSION_TIME:g} h.")
                    return
            raise

    def element(self, tag: Tag, scope: str, name: str, label: str | None, laws: bool) -> Element:
        """The data of an event from its expression. With `laws`, a plain life becomes a law."""
        self._owner = name
        value = self.value(tag, scope)
        return with_deviates(self._at_means(value, tag, name, label, laws), value)

    def _at_means(
        self, value: float | Timed, tag: Tag, name: str, label: str | None, laws: bool
    ) -> Element:
        if not isinstance(value, Timed):
            return Element(
                q=float(value) if 0 <= value <= 1 else _checked(value, tag, name), label=label
            )
        down = Formula(value, tag, name)
        self._check_times(down, name)
        with located(tag.place):
            known = _known(value)
            if known is None:
                return Element(curve=Curve(down, value.kind, _corners(value)), label=label)
            if laws or known.curve is not None or known.kind is None:
                return replace(known, label=label)
            return Element(curve=Scaled(known.kind), label=label)

    def _parameter(self, tag: Tag, scope: str) -> Definition:
        if (found := self._parameters.find(tag["name"], scope)) is None:
            raise self._parameters.missing(tag)
        return found

    def _uses(self, parameter: Definition) -> Iterator[Definition]:
        tags = body(parameter.tag)
        for tag in tags:
            tags += tag.children
            if tag.kind == "parameter":
                yield self._parameter(tag, parameter.scope)


def _known(value: Timed) -> Element | None:
    """The element that `value` amounts to, if it has a plain life, proof tests or a repair."""
    *given, time = value.arguments or (TIME,)
    if time == TIME and all(isinstance(n, float) and 0 <= n < math.inf for n in given):
        if value.kind in ("GLM", "exponential") and len(given) == 3 and given[1] + given[2] > 0:
            return Element(curve=Glm(*map(float, given)))
        if value.kind == "periodic-test" and len(given) in (3, 4) and min(given[:-1]) > 0:
            from workbench.laws import exponential

            life, *repair = (exponential(rate=rate) for rate in given[:-2])
            every, first = given[-2:]
            return Element(
                life=life, repair=next(iter(repair), None), tested_every=every, first_test=first
            )
    return None if (law := _law(value)) is None else Element(life=law)


def _corners(value: Timed) -> tuple[Any, ...]:
    """For each periodic test within `value`, a function that lists its jumps up to a time."""
    from workbench.elements.tested import edges_of_tests

    found, parts, seen = [], [value], set[int]()
    for part in parts:
        fresh = {id(a): a for a in part.arguments if isinstance(a, Timed) and id(a) not in seen}
        parts += fresh.values()
        seen |= fresh.keys()
        given = part.arguments[:-1]
        if part.kind == "periodic-test" and all(isinstance(n, float) for n in given):
            at = min(len(given) - 2, 3)
            for delay in (0.0, *given[6:7]):  # A test that takes time has a second jump.
                rates = list(given[:at])
                found.append(partial(edges_of_tests, given[at + 1] + delay, given[at], rates=rates))
    return tuple(found)


def _law(value: Timed) -> Any:
    """The law of life that `value` amounts to, if it is a plain one in a multiple of the time."""
    if value.kind not in ("exponential", "Weibull"):
        return None
    *given, time = value.arguments
    factors = list(time.arguments) if getattr(time, "kind", "") == "mul" else [time]
    fixed = [factor for factor in factors if isinstance(factor, float)]
    if TIME not in factors or len(fixed) != len(factors) - 1:
        return None
    pace = math.prod(fixed, start=1.0)
    if not all(isinstance(n, float) and n < math.inf for n in (*given, pace)) or pace <= 0:
        return None
    from workbench import laws

    if len(given) == 1 and given[0] * pace > 0:
        return laws.exponential(rate=given[0] * pace)
    if value.kind == "Weibull" and given[2] == 0:
        return laws.weibull(shape=given[1], scale=given[0] / pace)
    return None


def _checked(value: Any, tag: Tag, name: str) -> Any:
    if (bad := np.extract(~((value >= 0) & (np.asarray(value) <= 1)), value)).size:
        raise ModelError(
            f"the probability of '{name}' comes to {bad[0]:g}, which is not from 0 to 1.",
            "Check its value, rates and times.",
            place=tag.place,
        )
    return value
