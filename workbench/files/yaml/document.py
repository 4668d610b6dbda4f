"""A YAML document that remembers its lines, so that every error can name one.

Scalars stay text (an empty one is None) until a schema says what they are. So an element may be
called `no` or `010`, and a number may be typed with a decimal comma.
"""

import io
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator
from ruamel.yaml import YAML, MappingNode, ScalarNode, YAMLError

from workbench.disk import check_size
from workbench.display import progress
from workbench.errors import (
    MAX_ELEMENTS,
    MAX_NESTING,
    Key,
    LimitError,
    ModelError,
    located,
    suggestion,
)
from workbench.models.model import too_many_elements
from workbench.tables.numbers import number

Number = Annotated[float, BeforeValidator(lambda v: number(v) if isinstance(v, str) else v)]
Parsed = TypeVar("Parsed", bound=BaseModel)

_EXPECTED = {
    "dict_type": "keys with values, such as {key: value}",
    "model_type": "keys with values, such as {key: value}",
    "list_type": "a list, such as [a, b]",
    "tuple_type": "a list, such as [a, b]",
    "string_type": "text",
    "float_type": "a number",
    "int_type": "a whole number",
    "int_parsing": "a whole number",
    "bool_parsing": "true or false",
    "bool_type": "true or false",
}


def keyword(text: object) -> str:
    """A key or keyword of the format, whatever its letter case and spacing."""
    return re.sub(r"[\s-]+", "_", str(text).strip().lower())


class Section(BaseModel):
    """A part of a model file, with fixed keys."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        known = [field.alias or name for name, field in cls.model_fields.items()]
        clean = {}
        for key, value in data.items():
            if keyword(key) not in known:
                raise ModelError(f"'{key}' is not a key here.", suggestion(key, known), keys=(key,))
            if keyword(key) in clean:
                raise ModelError(f"'{key}' is given twice.", "Keep one.", keys=(key,))
            clean[keyword(key)] = value
        return clean


class _Watched(io.StringIO):
    """A text that tells how much of it has been read."""

    def __init__(self, text: str, tell: Callable[[int], object]) -> None:
        super().__init__(text, newline="")
        self._tell = tell

    def read(self, size: int | None = -1, /) -> str:
        self._tell(len(part := super().read(size)))
        return part


def _refuse_too_many_elements(text: str) -> None:
    """Count the entries of a plain list of elements, since parsing a huge one takes minutes."""
    if len(text) > MAX_ELEMENTS and (found := re.search(r"(?ms)^elements:(.*?)(?=^\w|\Z)", text)):
        block = re.sub(r"#.*", "", found[1])
        if plain := re.match(r"\s*\[([^][{}\"']*)\]", block):
            count = sum(bool(name.strip()) for name in plain[1].split(","))
        else:
            indent = re.match(r"\s*\n( *)[^\s{[]", block)
            count = len(re.findall(rf"\n{indent[1]}\S", block)) if indent else 0
        if count > MAX_ELEMENTS:
            raise too_many_elements(count)


class Document:
    """The `data` of a YAML text. A place in it is a path of keys and list positions."""

    def __init__(self, text: str, name: str) -> None:
        self.name = name
        #: The places of parts that YAML does not see, such as the lines within a text.
        self.places: dict[tuple[Key, ...], str] = {}
        self._built: dict[int, tuple[Any, int] | None] = {}
        self._entries: dict[int, dict[Key, tuple[int, Any]]] = {}
        step = min(map(len, re.findall(r"(?m)^ +(?=[^\s#])", text)), default=4)  # what a tab means
        indented = re.sub(r"(?m)^[ \t\xa0]+", lambda m: " " * len(m[0].expandtabs(step)), text)
        #: The text that the nodes under `root` point into.
        self.text = indented.replace("\xa0", " ")
        with located(name):
            _refuse_too_many_elements(self.text)
        try:
            with progress(None, "Reading", len(self.text)) as bar:
                self.root = YAML(typ="safe", pure=True).compose(_Watched(self.text, bar.update))
            self.data = None if self.root is None else self._build(self.root)[0]
        except YAMLError as error:
            mark = getattr(error, "problem_mark", None)
            place = f"{name}, line {mark.line + 1}" if mark else name
            cause = getattr(error, "problem", None) or str(error).splitlines()[0]
            remedy = "Check the indentation, brackets and quotes here and just above."
            if mark and "\t" in "".join(text.split("\n")[mark.line : mark.line + 1]):
                remedy = "This line has a tab: type spaces in its place."
            raise ModelError(f"this is not valid YAML ({cause}).", remedy, place=place) from None
        except RecursionError:
            raise LimitError(
                f"nesting passes the limit of {MAX_NESTING} levels.",
                "Flatten the file.",
                place=name,
            ) from None

    def line(self, *path: Key) -> int:
        """The line of `path`, or of the nearest part around it that the file has."""
        return self._find(path)[0]

    def first_line(self, *path: Key) -> int:
        """The line on which the text at `path` begins."""
        node = self._find(path)[1]
        return int(node.start_mark.line) + (2 if getattr(node, "style", "") in ("|", ">") else 1)

    @contextmanager
    def at(self, *path: Key) -> Iterator[None]:
        """Give a ModelError the file and the line of `path`, and of its own keys from there."""
        try:
            yield
        except ModelError as error:
            raise error.found_at(self.place(*path, *error.keys)) from None

    def place(self, *path: Key) -> str:
        """The file and the line of `path`, in words."""
        return self.places.get(path) or f"{self.name}, line {self.line(*path)}"

    def error(self, path: tuple[Key, ...], cause: str, remedy: str) -> ModelError:
        """An error at `path`, to be raised."""
        return ModelError(cause, remedy, place=self.place(*path))

    def parse(self, schema: type[Parsed], value: Any, *path: Key) -> Parsed:
        """Check `value`, which stands at `path`, against `schema`."""
        try:
            return schema.model_validate(value)
        except ValidationError as error:
            fault = error.errors()[0]
        path = (*path, *fault["loc"])
        key = next((f"'{part}'" for part in reversed(path) if isinstance(part, str)), "the file")
        if isinstance(own := fault.get("ctx", {}).get("error"), ModelError):
            raise own.found_at(self.place(*path, *own.keys))
        if fault["type"] == "missing":
            raise self.error(path, f"{key} is missing.", "Add it.")
        expected = _EXPECTED.get(fault["type"], fault["msg"].removeprefix("Input should be "))
        found = "is empty" if fault["input"] is None else f"holds {fault['input']!r:.60}"
        raise self.error(path, f"{key} {found}.", f"It should be {expected}.")

    def _find(self, path: tuple[Key, ...]) -> tuple[int, Any]:
        line, node = 1, self.root
        for key in path:
            entries = self._entries.get(id(node), {})
            if key not in entries:
                key = next((other for other in entries if keyword(other) == keyword(key)), key)
            line, node = entries.get(key, (line, node))
        return line, node

    def _build(self, node: Any) -> tuple[Any, int]:
        """The node's value, and its size were every alias written out."""
        if isinstance(node, ScalarNode):
            empty = node.tag is not None and str(node.tag).endswith(":null") and not node.style
            return (None if empty else node.value), len(node.value) + 1
        if id(node) in self._built:
            if (built := self._built[id(node)]) is None:
                raise self._fault(node, "an alias refers to itself.", "Write the value out.")
            return built
        self._built[id(node)] = None
        entries = self._entries[id(node)] = {}
        values, merged, size = {}, {}, 1
        for key, key_node, child in self._children(node):
            if key in entries:
                first = entries[key][0]
                raise self._fault(
                    key_node, f"'{key}' is already given on line {first}.", "Keep one."
                )
            entries[key] = key_node.start_mark.line + 1, child
            value, child_size = self._build(child)
            size += child_size
            check_size(size, self.name, " once its aliases are expanded")
            if key == "<<" and not key_node.style and isinstance(value, dict):
                merged = value
            else:
                values[key] = value
        whole = merged | values if isinstance(node, MappingNode) else list(values.values())
        self._built[id(node)] = whole, size
        return whole, size

    def _children(self, node: Any) -> Iterator[tuple[Key, Any, Any]]:
        if not isinstance(node, MappingNode):
            yield from ((index, child, child) for index, child in enumerate(node.value))
            return
        pairs: list[tuple[Any, Any]] = []
        for key, value in node.value:
            if not isinstance(key, ScalarNode):
                raise self._fault(key, "a key must be a plain name.", "Put it in quotes.")
            if pairs and _is_fraction_part(pairs[-1][1], key, value):
                pairs[-1][1].value += "." + key.value
                pairs[-1][1].end_mark = key.end_mark
            else:
                pairs.append((key, value))
        node.value = pairs
        yield from ((key.value.strip(), key, value) for key, value in pairs)

    def _fault(self, node: Any, cause: str, remedy: str) -> ModelError:
        return ModelError(cause, remedy, place=f"{self.name}, line {node.start_mark.line + 1}")


def _is_fraction_part(before: Any, key: Any, value: Any) -> bool:
    """YAML splits `{p: 0,9}` at the decimal comma, into p = 0 and an empty key 9."""
    return (
        isinstance(before, ScalarNode)
        and value.value == ""
        and key.start_mark.index == before.end_mark.index + 1
        and re.fullmatch(r"(?i)\d+,\d+(e[+-]?\d+)? ?%?", f"{before.value},{key.value}") is not None
        and re.fullmatch(r"[1-9]\d{0,2},\d{3}", f"{before.value},{key.value}") is None
    )
