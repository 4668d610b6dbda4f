"""Laws in a model file, such as `{law: weibull, shape: 2, scale: 1000}`."""

from inspect import signature
from typing import Any

from pydantic import create_model

from workbench import laws
from workbench.checks import is_symbolic
from workbench.errors import ModelError, suggestion
from workbench.files.yaml.document import Document, Key, Number, Section, keyword
from workbench.laws.compound import Law, Mixture, Sum, as_law


def _schema(family: str) -> type[Section]:
    """The keys of a family are the arguments of its function in `wb.laws`."""
    fields: dict[str, Any] = {
        name: (list[Any] if name == "parts" else Number, None if one.default is None else ...)
        for name, one in signature(getattr(laws, family)).parameters.items()
    }
    return create_model(family, __base__=Section, **fields)


_FAMILIES = [name for name in laws.__all__ if name != "Law"]
_SCHEMAS = {family: _schema(family) for family in _FAMILIES}


class _Weight(Section):
    weight: Number


def take(value: Any, key: str) -> tuple[dict[str, Any], Any]:
    """Split a mapping into the entry for `key`, if it has one, and all the others."""
    if not isinstance(value, dict):
        return {}, value
    taken = {name: item for name, item in value.items() if keyword(name) == key}
    return taken, {name: item for name, item in value.items() if name not in taken}


def read_law(document: Document, value: Any, *path: Key) -> Law:
    """The law that `value`, which stands at `path`, describes."""
    named, rest = take(value, "law")
    if len(named) != 1:
        raise document.error(
            path, "a law is expected here.", "Write one such as {law: exponential, mean: 2}."
        )
    (typed,) = named.values()
    if (family := keyword(typed)) not in _FAMILIES:
        raise document.error(
            (*path, "law"), f"'{typed}' is not a law.", suggestion(typed, _FAMILIES)
        )
    arguments = dict(document.parse(_SCHEMAS[family], rest, *path))
    if "parts" in arguments:
        read = _read_weighted if family == "mixture" else read_law
        parts = enumerate(arguments["parts"])
        arguments["parts"] = [read(document, part, *path, "parts", i) for i, part in parts]
    with document.at(*path):
        return getattr(laws, family)(**arguments)


def _read_weighted(document: Document, value: Any, *path: Key) -> tuple[float, Law]:
    weight, rest = take(value, "weight")
    return document.parse(_Weight, weight, *path).weight, read_law(document, rest, *path)


def law_spec(law: Any) -> dict[str, Any]:
    """Plain data that `read_law` turns back into an equal law.

    >>> law_spec(laws.erlang(3, 4))
    {'law': 'erlang', 'stages': 3, 'mean': 4.0}
    """
    law = as_law(law)
    if isinstance(law, Mixture):
        return {"law": "mixture", "parts": [{"weight": w} | law_spec(one) for w, one in law.parts]}
    if isinstance(law, Sum):
        return {"law": "sum", "parts": [law_spec(part) for part in law.parts]}
    if law.family not in _FAMILIES:
        raise ModelError(
            f"a model file cannot hold the law {law!r}.", f"Use one of {', '.join(_FAMILIES)}."
        )
    if symbols := [value for value in law.arguments.values() if is_symbolic(value)]:
        raise ModelError(
            f"a model file cannot hold the symbol {symbols[0]}.", "Give a number for each rate."
        )
    return {"law": law.family} | law.arguments
