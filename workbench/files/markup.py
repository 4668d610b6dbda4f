"""XML as a tree that remembers its lines. Entities are refused, and nothing is ever fetched."""

import re
from dataclasses import dataclass
from typing import Any
from xml.parsers import expat

from workbench.disk import decode
from workbench.errors import MAX_NESTING, LimitError, ModelError
from workbench.notes import Doubt

_DECLARATION = re.compile(r"\A\s*<\?xml[^>]*\?>")
_CONTAINERS = 10  # room for the definitions around an expression


@dataclass(slots=True, eq=False)
class Tag:
    kind: str
    attributes: dict[str, str]
    file: str
    line: int
    children: list["Tag"]
    text: str = ""

    @property
    def place(self) -> str:
        return f"{self.file}, line {self.line}"

    def error(self, cause: str, remedy: str) -> ModelError:
        return ModelError(cause, remedy, place=self.place)

    def doubt(self, sentence: str) -> Doubt:
        return Doubt(f"At {self.place}, {sentence}")

    def __getitem__(self, attribute: str) -> str:
        if value := self.attributes.get(attribute):
            return value
        raise self.error(f"<{self.kind}> has no {attribute}.", f'Add {attribute}="...".')


def xml_text(content: bytes, name: str) -> str:
    """The text without its XML declaration, which is believed only if the text is not UTF."""
    text = decode(content, name)
    declaration = found[0] if (found := _DECLARATION.match(text)) else ""
    declared = re.search(r"""encoding\s*=\s*["']((?!utf)[\w.-]+)""", declaration, re.IGNORECASE)
    if declared and b"\0" not in content and "\ufffd" in content.decode(errors="replace"):
        try:
            text = decode(content.decode(declared[1]).encode(), name)
        except (LookupError, UnicodeError):
            raise ModelError(
                f"this is not {declared[1]} text.", "Save it as UTF-8.", place=name
            ) from None
    return _DECLARATION.sub("\n" * declaration.count("\n"), text)


def parse_xml(text: str, name: str) -> Tag:
    """The root of a document."""
    parser = expat.ParserCreate()
    parser.buffer_text = True
    stack = [Tag("", {}, name, 0, [])]

    def start(kind: str, attributes: dict[str, str]) -> None:
        for key in attributes:
            attributes[key] = attributes[key].strip()
        tag = Tag(kind, attributes, name, parser.CurrentLineNumber, [])
        stack[-1].children.append(tag)
        stack.append(tag)
        if len(stack) > MAX_NESTING + _CONTAINERS:
            raise LimitError(
                f"nesting passes the limit of {MAX_NESTING} levels.",
                "Define the inner parts by name: a chain of definitions has no limit.",
                place=tag.place,
            )
        if kind == "label":
            parser.CharacterDataHandler = characters

    def characters(data: str) -> None:
        if stack[-1].kind == "label":
            stack[-1].text += data

    def entity(called: str, *_: Any) -> None:
        raise ModelError(
            f"the entity '{called}' is not expanded, as no entity is.",
            "Write its text in its place, or load the parts as several files.",
            place=f"{name}, line {parser.CurrentLineNumber}",
        )

    parser.StartElementHandler, parser.EndElementHandler = start, lambda _: stack.pop()
    parser.EntityDeclHandler = parser.SkippedEntityHandler = entity
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        ended = cause in ("no element found", "unclosed token") and len(stack) > 1
        raise ModelError(
            f"this is not valid XML ({cause}).",
            f"It ends inside <{stack[-1].kind}>: check that it was saved in full."
            if ended
            else "Check the tags here.",
            place=f"{name}, line {error.lineno}",
        ) from None
    finally:  # the handlers and the parser refer to each other
        parser.StartElementHandler = parser.CharacterDataHandler = None
        parser.EntityDeclHandler = parser.SkippedEntityHandler = None
    return stack[0].children[0]
