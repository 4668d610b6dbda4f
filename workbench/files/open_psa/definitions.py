"""What the files of one model define, and what a name means at each place."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

from workbench.disk import File, check_size, read_bytes
from workbench.errors import MAX_NESTING, ModelError, listing, located, nearest
from workbench.files.markup import Tag, parse_xml, xml_text

_CONTAINERS = ("define-fault-tree", "define-component")
_EVENTS = ("define-gate", "define-basic-event", "define-house-event")
_NOTES = ("label", "attributes")
_OF_EVENT_TREES = ("initiating-event", "event-tree", "rule")
#: The type of the attributes in which a written file keeps what the format has no place for.
OWN = "workbench"


@dataclass(slots=True, eq=False)
class Definition:
    """`name` is the plain name of what is public, and the full path of what is private."""

    name: str
    kind: str
    tag: Tag
    scope: str  # the containers around it, such as "tree.component."

    @property
    def label(self) -> str | None:
        for child in self.tag.children:
            if child.kind == "label":
                return " ".join(child.text.split()) or None
        return None


def body(tag: Tag) -> list[Tag]:
    """A definition's content, without its label and attributes."""
    return [child for child in tag.children if child.kind not in _NOTES]


def unsupported(tag: Tag, expected: str) -> ModelError:
    called = f" '{tag.attributes['name']}'" if "name" in tag.attributes else ""
    kind = tag.kind.removeprefix("define-").replace("-", " ")
    return tag.error(
        f"<{tag.kind}> is not supported here, so the {kind}{called} cannot be read.",
        f"Remove it, or write {expected} in its place.",
    )


class Names:
    """One name space. A reference is a public name, or a path from any container around it."""

    def __init__(self) -> None:
        self.definitions: list[Definition] = []
        self._public: dict[str, Definition] = {}
        self._paths: dict[str, Definition] = {}

    def add(self, tag: Tag, kind: str, scope: str, private: bool) -> Definition:
        name = tag["name"]
        hidden = private and scope
        made = Definition(scope + name if hidden else name, kind, tag, scope)
        first = self._paths.setdefault(scope + name, made)
        if first is made and not hidden:
            first = self._public.setdefault(name, made)
        if first is not made:
            raise tag.error(f"'{name}' is already defined at {first.tag.place}.", "Keep one.")
        self.definitions.append(made)
        return made

    def find(self, name: str, scope: str) -> Definition | None:
        if found := self._paths.get(scope + name) or self._public.get(name):
            return found
        while scope:
            scope = scope[: scope.rfind(".", 0, -1) + 1]
            if "." in name and (found := self._paths.get(scope + name)):
                return found
        return None

    def missing(self, reference: Tag) -> ModelError:
        name = reference["name"]
        advice = nearest(name, [each.name for each in self.definitions])
        return reference.error(
            f"the {reference.kind.replace('-', ' ')} '{name}' is not defined.",
            f"Define it, or load the file that does along with this one. {advice}",
        )


class Definitions:
    """The `events`, `parameters` and common-cause `groups` of some files and all they include.

    `by_kind` has the initiating events, event trees and rules, and `own` the attributes of `OWN`.
    """

    def __init__(self, files: list[File]) -> None:
        self.events, self.parameters = Names(), Names()
        self.groups: list[tuple[Definition, list[Definition]]] = []
        self.by_kind = {kind: Names() for kind in _OF_EVENT_TREES}
        self.own: dict[str, str] = {}
        self.title = ""
        self.notes: list[str] = []
        self._read: set[Path] = set()
        self._size = 0
        for path, content in ((f.path, f.content) for f in files):
            if path.resolve() not in self._read:
                root = self._parsed(path, content)
                if root.kind != "opsa-mef":
                    raise root.error(
                        f"the document is <{root.kind}>, not <opsa-mef>.", "Give an Open-PSA model."
                    )
                self.title = self.title or root.attributes.get("name", "")
                self._collect(root.children, path, "", False, 0)
        for group, members in self.groups:
            for listed in (part for part in body(group.tag) if part.kind == "members"):
                members += (self._member(tag, group) for tag in listed.children)
        self._restore_names()

    def _restore_names(self) -> None:
        """Give the events and families of a written file the names that were no identifiers."""
        for key, names in (("name", self.events), ("family", self.parameters)):
            taken = {each.name for each in names.definitions}
            for each in names.definitions:
                if (name := self.own.get(f"{key}-of-{each.name}")) and name not in taken:
                    each.name = name
                    taken.add(name)

    def _parsed(self, path: Path, content: bytes) -> Tag:
        self._read.add(path.resolve())
        self._size += len(content)
        check_size(self._size, path.name, " together with the model's other files")
        return parse_xml(xml_text(File(path, content))[0], path.name)

    def _collect(self, tags: list[Tag], path: Path, scope: str, private: bool, depth: int) -> None:
        for tag in tags:
            hidden = {"private": True, "public": False}.get(tag.attributes.get("role", ""), private)
            kind = tag.kind.removeprefix("define-")
            if tag.kind in _EVENTS:
                self.events.add(tag, kind, scope, hidden)
            elif tag.kind == "define-parameter":
                self.parameters.add(tag, kind, scope, hidden)
            elif tag.kind == "define-CCF-group":
                tag.attributes["role"] = "private" if hidden else "public"
                self.groups.append((Definition(tag["name"], kind, tag, scope), []))
            elif tag.kind in _CONTAINERS:
                self.title = self.title or tag["name"]
                self._collect(tag.children, path, f"{scope}{tag['name']}.", hidden, depth + 1)
            elif tag.kind in ("model-data", "opsa-mef"):
                self._collect(tag.children, path, scope, private, depth + 1)
            elif tag.kind.rpartition(":")[2] == "include" and depth < MAX_NESTING:
                for other, root in self._included(tag, path):
                    self._collect([root], other, scope, private, depth + 1)
            elif kind in _OF_EVENT_TREES and kind != tag.kind:
                self.by_kind[kind].add(tag, kind, "", False)
                self.title = self.title or tag["name"] * (kind == "event-tree")
            elif tag.kind == "attributes":
                own = (each for each in tag.children if each.attributes.get("type") == OWN)
                self.own |= {each["name"]: each["value"] for each in own}
            elif tag.kind not in _NOTES:
                raise unsupported(tag, "a fault tree")

    def _included(self, tag: Tag, path: Path) -> Iterator[tuple[Path, Tag]]:
        name = tag["href" if "href" in tag.attributes else "file"]
        other = path.parent / name
        if "://" in name or not other.resolve().is_relative_to(path.parent.resolve()):
            raise tag.error(
                f"'{name}' lies outside the model's folder.", "Move it there, or load both files."
            )
        if other.resolve() not in self._read:
            with located(tag.place):
                content = read_bytes(other)
            yield other, self._parsed(other, content)

    def _member(self, tag: Tag, group: Definition) -> Definition:
        """A group's member, which may also be declared as a basic event with no probability."""
        known = self.events.find(tag["name"], group.scope)
        if known is None:
            return self.events.add(tag, "basic-event", group.scope, group.tag["role"] == "private")
        if known.kind != "basic-event" or body(known.tag):
            raise tag.error(
                f"the member '{known.name}' gets its probability from its group, but is also "
                f"defined at {known.tag.place}.",
                "Remove that definition.",
            )
        return known


def in_order(uses: Mapping[Definition, Iterable[Definition]]) -> list[Definition]:
    """The definitions, each after those that it uses. A loop is refused."""
    try:
        return list(TopologicalSorter(uses).static_order())
    except CycleError as error:
        loop = error.args[1][:0:-1]
    raise loop[0].tag.error(
        f"the {loop[0].kind}s {listing(each.name for each in loop)} form a loop, which Open-PSA "
        "does not allow.",
        "Break it.",
    )
