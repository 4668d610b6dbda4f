"""The `service`, `semi_markov` and `recovery` sections of a model file."""

from typing import Any

from workbench.errors import ModelError
from workbench.files.yaml.document import Document, Key, Number, Section, keyword
from workbench.files.yaml.laws import law_spec, read_law, take
from workbench.papers.recovery import Recovery
from workbench.papers.service.modes import (
    PATIENCE,
    RATES,
    Levels,
    Mode,
)
from workbench.papers.service.service_system import ServiceSystem
from workbench.processes.semi_markov import SemiMarkov
from workbench.tables.numbers import number

Process = ServiceSystem | SemiMarkov | Recovery


class _Service(Section):
    arrival: Any
    modes: list[Any]
    switching: list[list[Number]] | None = None
    queue_overflow: bool = False


class _Mode(Section):
    name: str | None = None
    service: Any
    failure: Any
    repair: Any
    maintenance_start: Any
    maintenance_end: Any
    mode_change: Any = None
    patience: Any


class _Patience(Section):
    maintenance: Any
    interrupted_by_maintenance: Any
    queue: Any
    interrupted_by_failure: Any
    repair: Any


class _Levels(Section):
    levels: list[Number]
    shares: list[Number]


class _SemiMarkov(Section):
    states: dict[str, list[Any] | None]
    start: str | None = None
    failed: Any = None
    labels: dict[str, str] | None = None


class _Recovery(Section):
    rate: Number
    batch: Any = "1"
    restore: Any


def read_process(
    document: Document, kind: str, value: Any, name: str, time_unit: str | None
) -> Process:
    """The model that `value`, the section `kind` of `document`, describes."""
    read: Any = {"service": _service, "semi_markov": _semi_markov, "recovery": _recovery}[kind]
    return read(document, value, name=name, time_unit=time_unit)


def process_spec(model: Process) -> tuple[str, dict[str, Any]]:
    """The kind of a model, and plain data that `read_process` turns back into it."""
    if isinstance(model, Recovery):
        restore = law_spec(model.restore)
        return "recovery", {"rate": model.rate, "batch": dict(model.batch), "restore": restore}
    if isinstance(model, SemiMarkov):
        return "semi_markov", _semi_markov_spec(model)
    spec = {"arrival": _rate_spec(model.arrival), "modes": [_mode_spec(m) for m in model.modes]}
    if len(model.modes) > 1:
        spec["switching"] = [list(row) for row in model.switching]
    return "service", spec | ({"queue_overflow": True} if model.queue_overflow else {})


def _number(document: Document, value: Any, *path: Key) -> float:
    if not isinstance(value, str):
        found = "is empty" if value is None else f"holds {value!r:.60}"
        raise document.error(path, f"'{path[-1]}' {found}.", "It should be a number.")
    with document.at(*path):
        return number(value)


def _service(document: Document, value: Any, **titles: Any) -> ServiceSystem:
    section = document.parse(_Service, value, "service")
    modes = []
    for index, entry in enumerate(section.modes):
        path = ("service", "modes", index)
        mode = dict(document.parse(_Mode, entry, *path))
        if mode["mode_change"] is None:
            del mode["mode_change"]
        mode |= {key: _rate(document, mode[key], *path, key) for key in RATES if key in mode}
        modes.append(mode | {"patience": _patience(document, mode["patience"], *path, "patience")})
    arrival = _rate(document, section.arrival, "service", "arrival")
    with document.at("service"):
        overflow = section.queue_overflow
        return ServiceSystem(arrival, modes, section.switching, queue_overflow=overflow, **titles)


def _rate(document: Document, value: Any, *path: Key) -> Any:
    if isinstance(value, dict):
        return dict(document.parse(_Levels, value, *path))
    return _number(document, value, *path)


def _patience(document: Document, value: Any, *path: Key) -> Any:
    if isinstance(value, dict) and "law" in map(keyword, value):
        return read_law(document, value, *path)
    laws = document.parse(_Patience, value, *path)
    return {key: read_law(document, law, *path, key) for key, law in laws}


def _rate_spec(rate: float) -> Any:
    if isinstance(rate, Levels):
        return {"levels": list(rate.levels), "shares": list(rate.shares)}
    return rate


def _mode_spec(mode: Mode) -> dict[str, Any]:
    rates = {key: _rate_spec(getattr(mode, key)) for key in RATES}
    patience = {key: law_spec(mode.patience[key]) for key in PATIENCE}
    return {"name": mode.name, **rates, "patience": patience}


def _semi_markov(document: Document, value: Any, **titles: Any) -> SemiMarkov:
    section = document.parse(_SemiMarkov, value, "semi_markov")
    states = {}
    for state, exits in section.states.items():
        path = ("semi_markov", "states", state)
        states[state] = [_clock(document, clock, *path, i) for i, clock in enumerate(exits or [])]
    with document.at("semi_markov"):
        return SemiMarkov(
            states, failed=section.failed, start=section.start, labels=section.labels, **titles
        )


def _clock(document: Document, value: Any, *path: Key) -> tuple[Any, Any]:
    named, rest = take(value, "to")
    target = next(iter(named.values()), None)
    if isinstance(target, dict):
        target = {j: _number(document, share, *path, "to", j) for j, share in target.items()}
    elif not isinstance(target, str) or len(named) > 1:
        raise document.error(path, "a clock needs one 'to'.", "Write it as {to: down, rate: 0.1}.")
    if list(map(keyword, rest)) == ["rate"]:
        if not _number(document, next(iter(rest.values())), *path, "rate"):
            return 0.0, target
        rest = rest | {"law": "exponential"}
    return read_law(document, rest, *path), target


def _semi_markov_spec(model: SemiMarkov) -> dict[str, Any]:
    for state in model.states:
        if not isinstance(state, str) or state != state.strip():
            raise ModelError(
                f"a model file cannot hold the state {state!r}.", "Name the states with plain text."
            )
    states = {
        state: [
            {"to": next(iter(targets)) if len(targets) == 1 else dict(targets)} | law_spec(law)
            for law, targets in clocks
        ]
        for state, clocks in model.clocks.items()
    }
    spec = {"start": model.start, "failed": list(model.failed), "states": states}
    return spec | ({"labels": dict(model.labels)} if model.labels else {})


def _recovery(document: Document, value: Any, **titles: Any) -> Recovery:
    section = document.parse(_Recovery, value, "recovery")
    path = ("recovery", "batch")
    given = section.batch if isinstance(section.batch, dict) else None
    if given is None:
        batch: Any = _number(document, section.batch, *path)
    else:
        sizes = [_number(document, size, *path, size) for size in given]
        shares = [_number(document, share, *path, size) for size, share in given.items()]
        batch = dict(zip(sizes, shares, strict=True))
    restore = read_law(document, section.restore, "recovery", "restore")
    with document.at("recovery"):
        return Recovery(section.rate, batch, restore, **titles)
