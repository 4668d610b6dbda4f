"""The modes of a service system and the switching between them, as given and checked."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from workbench import checks, display
from workbench.errors import ModelError, located, suggestion
from workbench.laws.compound import Law, as_law

#: The rates of a mode, λ2 to λ7, and its laws of patience, F8 to F12.
RATES = ("service", "failure", "repair", "maintenance_start", "maintenance_end", "mode_change")
PATIENCE = (
    "maintenance",
    "interrupted_by_maintenance",
    "queue",
    "interrupted_by_failure",
    "repair",
)


class Levels(float):
    """A rate that has several `levels`, met in given `shares`: 1/Σ(share/level), (1)–(7)."""

    levels: tuple[float, ...]
    shares: tuple[float, ...]

    def __new__(cls, levels: Iterable[float], shares: Iterable[float]) -> Self:
        rates = tuple(checks.amount("levels", level) for level in levels)
        weights = checks.shares("shares", shares)
        if len(rates) != len(weights):
            raise ModelError(
                "'levels' and 'shares' differ in length.", "Give a share for each level."
            )
        made = super().__new__(cls, 1 / sum(w / r for w, r in zip(weights, rates, strict=True)))
        made.levels, made.shares = rates, weights
        return made

    def __getnewargs__(self) -> Any:
        return self.levels, self.shares


@dataclass(frozen=True)
class Mode:
    """The rates and the laws of patience in one mode of operation."""

    name: str
    service: float
    failure: float
    repair: float
    maintenance_start: float
    maintenance_end: float
    mode_change: float
    patience: dict[str, Law]


def read_rate(name: str, value: Any, zero: bool = True) -> float:
    """A rate: a number, or a mixture of levels."""
    if not isinstance(value, Mapping):
        with located("", name):
            return value if isinstance(value, Levels) else checks.amount(name, value, zero=zero)
    with located(f"'{name}'", name):
        _check_keys(value, ["levels", "shares"], [])
        if not all(isinstance(listed, Iterable) for listed in value.values()):
            raise ModelError("'levels' and 'shares' must be lists.", "Write them as [1, 2].")
        return Levels(**value)


def read_mode(mode: Any, number: int, count: int) -> Mode:
    """The mode that stands at `number`, from 1, among `count`."""
    if isinstance(mode, Mode):
        return mode
    if not isinstance(mode, Mapping):
        raise ModelError(
            f"the mode numbered {number} is {mode!r:.60}.", "Give a mapping of rates and patience."
        )
    name = str(mode.get("name") or f"mode {number}")
    with located(f"mode '{name}'", "modes", number - 1):
        _check_keys(mode, [*(RATES if count > 1 else RATES[:-1]), "patience"], ["name", RATES[-1]])
        patience = mode["patience"]
        if not isinstance(patience, Mapping):
            patience = dict.fromkeys(PATIENCE, patience)
        with located("'patience'", "patience"):
            _check_keys(patience, PATIENCE, [])
            laws = {key: as_law(patience[key]) for key in PATIENCE}
        rates = {key: read_rate(key, mode.get(key, 0)) for key in RATES}
        return Mode(name, **rates, patience=laws)


def read_switching(rows: Any, count: int) -> tuple[tuple[float, ...], ...]:
    """The matrix r_ij. With one mode or two there is only one, so it may be left out."""
    if rows is None and count <= 2:
        return ((0.0,),) if count == 1 else ((0.0, 1.0), (1.0, 0.0))
    rows = list(rows) if isinstance(rows, Iterable) else []
    if len(rows) != count:
        raise ModelError(
            f"'switching' has {display.counted(len(rows), 'row')}.",
            f"Give {count}, one a mode.",
            keys=("switching",),
        )
    matrix = []
    for index, row in enumerate(rows):
        with located("", "switching", index):
            matrix.append(_switching_row(row, index, count))
    return tuple(matrix)


def _switching_row(row: Any, index: int, count: int) -> tuple[float, ...]:
    """The probabilities of the mode that follows the one at `index`."""
    name, entries = f"switching, row {index + 1}", list(row) if isinstance(row, Iterable) else []
    if len(entries) != count:
        raise ModelError(
            f"'{name}' has the length {len(entries)}.", f"Give {count} entries, one a mode."
        )
    if entries[index] != 0:
        raise ModelError(f"'{name}' leads to its own mode.", "Put 0 on the diagonal.")
    return checks.shares(name, entries) if count > 1 else (0.0,)


def _check_keys(given: Mapping[str, Any], needed: Sequence[str], optional: Sequence[str]) -> None:
    for key in given:
        if key not in needed and key not in optional:
            raise ModelError(f"'{key}' is not a key here.", suggestion(key, [*needed, *optional]))
    for key in needed:
        if key not in given:
            raise ModelError(f"'{key}' is missing.", "Add it.")
