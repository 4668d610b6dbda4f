"""YAML text for plain data: written afresh, or by changing a file only where the data differ."""

import io
import re
import textwrap
from typing import Any, NamedTuple

from ruamel.yaml import YAML, MappingNode, ScalarNode

from workbench.files.yaml.document import Document, keyword

#: Numbers and text in lists and dicts.
Plain = Any
#: A scalar, a list or a mapping of ruamel's, which knows its place in the text.
Node = Any
_ABSENT = object()


def fresh(data: Plain, width: int = 100, flow: bool | None = None) -> str:
    """The text of `data`. By default only the innermost lists and mappings take one line each."""
    yaml, text = YAML(), io.StringIO()
    yaml.default_flow_style, yaml.width = flow, width
    yaml.representer.ignore_aliases = lambda _: True
    yaml.dump(_whole_numbers(data), text)
    return text.getvalue()


def _whole_numbers(data: Plain) -> Plain:
    if isinstance(data, dict):
        return {key: _whole_numbers(value) for key, value in data.items()}
    if isinstance(data, list):
        return list(map(_whole_numbers, data))
    return int(data) if isinstance(data, float) and data.is_integer() and data < 1e15 else data


def _same(old: Plain, new: Plain) -> bool:
    """Equal, and in the same order, since the first criterion is the default one."""
    if isinstance(old, dict) and isinstance(new, dict):
        return list(old) == list(new) and all(_same(old[key], new[key]) for key in old)
    return bool(old == new)


class _Entry(NamedTuple):
    """A key with its value, or an item of a list, as it stands in the text."""

    key: Any
    start: int
    node: Node
    end: int
    above: str  # the comments and empty lines before it


class _Step(NamedTuple):
    """An entry of the new text, with the one that it comes from, if there is one."""

    entry: _Entry | None
    key: Any
    old: Plain
    new: Plain


class Revision:
    """Changes the text of a document. Whatever keeps its meaning keeps its spelling.

    >>> revision = Revision(Document("a: 5%  # guessed\\nb: {q: 1e-3}  # measured\\n", "file"))
    >>> print(revision.text({"a": 0.05, "b": {"q": 0.001}}, {"a": 0.05, "b": {"p": 0.9}}))
    a: 5%  # guessed
    b: {p: 0.9}  # measured
    """

    def __init__(self, document: Document) -> None:
        self._text, self._root = document.text.removesuffix("\n") + "\n", document.root

    def text(self, old: Plain, new: Plain) -> str:
        """The text that means `new`, given that the document means `old`."""
        if (changed := self._changed(self._root, old, new)) is None:
            return self.rewritten(new)
        start, end = self._root.start_mark.index, self._end(self._root)
        return self._text[:start] + changed + self._text[end:]

    def rewritten(self, new: Plain) -> str:
        """A fresh text for `new`, under all the comments of the document."""
        comments = self._comments(self._root, 0, len(self._text))
        return "".join(f"{comment}\n" for comment in comments) + fresh(new)

    def _changed(self, node: Node, old: Plain, new: Plain) -> str | None:
        """What takes the place of `node`, or None if it must be written anew with its key."""
        if _same(old, new):
            return self._text[node.start_mark.index : self._end(node)]
        kind = dict if isinstance(node, MappingNode) else list
        if isinstance(node, ScalarNode) or not (type(old) is type(new) is kind and old and new):
            return None
        entries = self._entries(node)
        plan = _plan_keys(entries, old, new) if kind is dict else _plan_items(entries, old, new)
        if plan is None:
            return None
        if node.flow_style:
            parts = ", ".join(self._part(step, None) for step in plan)
            return f"{{{parts}}}" if kind is dict else f"[{parts}]"
        margin = " " * self._column(entries[0].start)
        lines = [(s.entry.above if s.entry else "") + margin + self._part(s, margin) for s in plan]
        return "\n".join(lines).removeprefix(margin)

    def _part(self, step: _Step, margin: str | None) -> str:
        """The text of one entry. `margin` is that of a block, and None between brackets."""
        entry, comments = step.entry, []
        if entry and _same(step.old, step.new):
            return self._text[entry.start : entry.end]
        if entry:
            node = entry.node
            comments = self._comments(node, entry.start, entry.end)
            changed = self._changed(node, step.old, step.new)
            if changed is not None and node.start_mark.index >= entry.start:  # not an alias
                before = self._text[entry.start : node.start_mark.index]
                text = before + changed + self._text[self._end(node) : entry.end]
                lost = [c for c in comments if node.flow_style and c not in text]
                return "".join(f"{comment}\n{margin or ' '}" for comment in lost) + text
        data = [step.new] if step.key is None else {step.key: step.new}
        if margin is None:
            return fresh(data, 10**9, flow=True).strip()[1:-1]
        nested = isinstance(step.new, dict | list)
        first, *rest = fresh(data, flow=None if nested else False).removesuffix("\n").split("\n")
        if comments and (not rest or first.endswith((":", "|"))):
            first += f"  {comments.pop(0)}"
        return textwrap.indent("\n".join([*comments, first, *rest]), margin).removeprefix(margin)

    def _entries(self, node: Node) -> list[_Entry]:
        entries: list[_Entry] = []
        for child in node.value:
            key, value = child if isinstance(node, MappingNode) else (None, child)
            start = (key or value).start_mark.index
            end = max(self._end(key or value), self._end(value))
            above = ""
            if not node.flow_style:
                start = start if key else max(self._text.rfind("-", 0, start), 0)
                end = self._text.index("\n", end)
                if entries:
                    above = self._text[entries[-1].end + 1 : start - self._column(start)]
            entries.append(_Entry(key and key.value.strip(), start, value, end, above))
        return entries

    def _column(self, index: int) -> int:
        return index - self._text.rfind("\n", 0, index) - 1

    def _end(self, node: Node) -> int:
        """Where a node's text ends. A block takes the whole of its last line."""
        if isinstance(node, ScalarNode):
            typed = self._text[node.start_mark.index : node.end_mark.index].rstrip()
            return node.start_mark.index + len(typed) if typed else 0
        if node.flow_style:
            return int(node.end_mark.index)
        last = node.value[-1] if isinstance(node, MappingNode) else node.value[-1:]
        return self._text.index("\n", max(map(self._end, last)))

    def _comments(self, node: Node, start: int, end: int) -> list[str]:
        """The comments between two places, which surround `node`."""
        letters, nodes, seen = list(self._text[start:end]), [node], {id(node)}
        for each in nodes:
            if not isinstance(each, ScalarNode):
                pairs = each.value if isinstance(each, MappingNode) else [each.value]
                children = {id(c): c for pair in pairs for c in pair if id(c) not in seen}
                nodes += children.values()
                seen |= children.keys()
                continue
            for index in range(max(each.start_mark.index, start), min(self._end(each), end)):
                letters[index - start] = " "
        return re.findall(r"(?<!\S)#.*", "".join(letters))


def _plan_keys(entries: list[_Entry], old: Plain, new: Plain) -> list[_Step] | None:
    """The entries of the new mapping, or None if the file says the old one in other words."""
    known = old | new
    typed = {e.key if e.key in known else keyword(e.key): e for e in entries}
    implied = [key for key in old if key not in typed]
    changed = {key for key in known if not _same(old.get(key, _ABSENT), new.get(key, _ABSENT))}
    if typed.keys() - known and changed.intersection(implied):
        return None
    order = [key for key in typed if key in new or key not in known]
    if [key for key in old if key in new] != [key for key in new if key in old]:
        order = [key for key in order if key not in new] + [key for key in new if key in typed]
    after: dict[Any, list[Any]] = {}  # the added keys, by the typed key that they follow
    last = None
    for key in new:
        if key in typed:
            last = key
        elif key in changed:
            after.setdefault(last, []).append(key)
    keys = after.get(None, []) + [each for key in order for each in (key, *after.get(key, ()))]
    return [_Step(typed.get(k), k, old.get(k, _ABSENT), new.get(k, _ABSENT)) for k in keys] or None


def _plan_items(entries: list[_Entry], old: Plain, new: Plain) -> list[_Step] | None:
    if len(entries) != len(old):
        return None
    if len(old) == len(new):
        return [_Step(e, None, a, b) for e, a, b in zip(entries, old, new, strict=True)]
    typed = dict(zip(map(repr, old), entries, strict=True))
    return [_Step(typed.pop(repr(item), None), None, item, item) for item in new]
