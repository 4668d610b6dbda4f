"""A series, parallel or voting structure as a reliability block diagram."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from workbench.derivations.problem import posed
from workbench.errors import MAX_NESTING, LimitError, ModelError
from workbench.structures.expression import And, AtLeast, Constant, Expression, Name, Or
from workbench.structures.scheme import Scheme
from workbench.views import lettering, style
from workbench.views.schemes import fitted
from workbench.views.style import plain, shortened, themed, tint

MOST_BLOCKS = 120
_LEAD, _GAP, _VOTE, _ROW = 7.0, 7.0, 11.0, 620.0  # in points


@dataclass
class _Part:
    """A block, or `parts` of which `need` must work. The line runs at half its height."""

    name: str = ""
    label: str = ""
    need: int = 0
    parts: list["_Part"] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.in_series = self.need == len(self.parts)
        self.blocks: list[str] = [b for part in self.parts for b in part.blocks] or [self.name]
        widths, heights = [p.width for p in self.parts], [p.height for p in self.parts]
        if not self.parts:
            self.name, self.label = shortened(self.name, 24), shortened(self.label, 22)
            text = max(lettering.width(self.name, 8.5), lettering.width(self.label, 6.5), 18)
            self.width, self.height = text + 10 + 2 * _LEAD, 26.0 if self.label else 19.0
        elif self.in_series:
            self.width, self.height = sum(widths), max(heights)
        else:
            self.width = max(widths) + 2 * _LEAD + 2 * _VOTE * (self.need > 1)
            self.height = sum(heights) + _GAP * (len(heights) - 1)


def _structure(
    scheme: Scheme, expression: Expression, within: tuple[str, ...], left: list[int]
) -> _Part:
    """`within` lists the vertices and gates around this part, and `left` counts the blocks down."""
    while isinstance(expression, Name) and expression.name in scheme.equations:
        if expression.name in within:
            raise _not_blocks(f"a cycle through '{expression.name}'")
        within, expression = (*within, expression.name), scheme.equations[expression.name]
        if len(within) > MAX_NESTING:
            break
    left[0] -= isinstance(expression, Name)
    if left[0] < 0 or len(within) > MAX_NESTING:
        raise LimitError(
            f"A block diagram holds up to {MOST_BLOCKS} blocks. Draw a part, with criterion=."
        )
    if isinstance(expression, Name):
        return _Part(expression.name, scheme.data[expression.name].label or "")
    if not isinstance(expression, And | Or | AtLeast) or getattr(expression, "k", 1) < 1:
        raise _not_blocks(
            "a constant" if isinstance(expression, Constant | AtLeast) else "negation"
        )
    parts = [_structure(scheme, each, (*within, ""), left) for each in expression.operands]
    need = getattr(expression, "k", 1 if isinstance(expression, Or) else len(parts))
    if need == len(parts):
        parts = [each for p in parts for each in (p.parts if p.parts and p.in_series else [p])]
        return _Part(need=len(parts), parts=parts)
    if need == 1:
        parts = [each for p in parts for each in (p.parts if p.need == 1 else [p])]
    return _Part(need=need, parts=parts)


def _not_blocks(reason: str) -> ModelError:
    return ModelError(
        f"A block diagram shows series, parallel and voting only, and this has {reason}. "
        "Draw it with views.plot_scheme."
    )


class _Sketch:
    """Lines, boxes, voters and words, in points."""

    def __init__(self, whole: _Part) -> None:
        self.lines: list[list[tuple[float, float]]] = []
        self.boxes: list[tuple[str, Path]] = []
        self.voters: list[Path] = []
        self.words: list[tuple[Path, Any]] = []
        rows: list[list[_Part]] = [[]]
        for part in whole.parts if whole.parts and whole.in_series else [whole]:
            if rows[-1] and sum(each.width for each in rows[-1]) + part.width > _ROW:
                rows.append([])
            rows[-1].append(part)
        top, end = 0.0, None
        for row in (_Part(need=len(parts), parts=parts) for parts in rows):
            y = top - row.height / 2
            if end is not None:  # the line goes back to the left, between the rows
                self.lines.append([end, (end[0], top + 9), (0, top + 9), (0, y)])
            self._draw(row, 0, y, row.width)
            top, end = top - row.height - 18, (row.width, y)
        self.ends = [
            (
                0,
                -rows[0][0].height / 2
                if len(rows[0]) == 1
                else -max(p.height for p in rows[0]) / 2,
            ),
            end,
        ]

    def _draw(self, part: _Part, x: float, y: float, room: float) -> None:
        start, end = x + (room - part.width) / 2, x + (room + part.width) / 2
        self.lines += [[(x, y), (start + _LEAD * bool(not part.parts or not part.in_series), y)]]
        self.lines += [
            [(end - _LEAD * bool(not part.parts or not part.in_series), y), (x + room, y)]
        ]
        if not part.parts:
            shape = Affine2D().scale(part.width - 2 * _LEAD, part.height)
            box = Path.unit_rectangle().transformed(
                shape.translate(start + _LEAD, y - part.height / 2)
            )
            self.boxes.append((part.blocks[0], box))
            self._write(part.name, 8.5, x + room / 2, y + 4.5 * bool(part.label), style.INK)
            self._write(part.label, 6.5, x + room / 2, y - 6.5, style.GREY)
        elif part.in_series:
            for each in part.parts:
                self._draw(each, start, y, each.width)
                start += each.width
        else:
            left, right = start + _LEAD, end - _LEAD - 2 * _VOTE * (part.need > 1)
            top, bus = y + part.height / 2, end - _LEAD - _VOTE * (part.need > 1)
            for each in part.parts:
                level, top = top - each.height / 2, top - each.height - _GAP
                self._draw(each, left, level, right - left)
                self.lines += [[(left, y), (left, level)], [(right, level), (bus, level), (bus, y)]]
            if part.need > 1:
                self.voters.append(Path.circle((bus, y), _VOTE))
                text = f"{part.need}/{len(part.parts)}"
                self._write(text, min(8, 26 / len(text)), bus, y, style.INK)

    def _write(self, text: str, size: float, x: float, y: float, colour: Any) -> None:
        self.words.append(
            (lettering.word(text, size).transformed(Affine2D().translate(x, y)), colour)
        )


@themed
def plot_blocks(scheme: Any, ax: Axes | None = None, *, criterion: Any = None) -> Axes:
    """Draw a scheme, a system or a formula as a block diagram: it works while a way leads through.

    A circle marked 2/3 passes if two of its three branches do. An element that is drawn more than
    once is dashed: its blocks all fail together.

    >>> import workbench as wb
    >>> plot_blocks(wb.formula('tank & ("P-101A" | "P-101B")')).axison
    False
    """
    model, goal = posed(scheme, criterion, "A block diagram")
    whole = _structure(model, goal, (), [MOST_BLOCKS])
    sketch, times = _Sketch(whole), Counter(whole.blocks)
    shapes = [box for _, box in sketch.boxes] + sketch.voters
    ax, scale = fitted(ax, shapes + [Path(line) for line in sketch.lines])
    ax.add_collection(
        LineCollection(sketch.lines, colors=style.INK, linewidths=scale, capstyle="projecting")
    )
    repeats = [times[name] > 1 for name, _ in sketch.boxes]
    fills = [tint(style.MARK if again else style.SKY, 0.22) for again in repeats]
    dashes = ["--" if again else "-" for again in repeats] + ["-"] * len(sketch.voters)
    look: dict[str, Any] = {"edgecolors": style.INK, "linewidths": scale, "linestyles": dashes}
    ax.add_collection(
        PathCollection(
            shapes, facecolors=[*fills, *[style.PAPER] * len(sketch.voters)], zorder=2, **look
        )
    )
    words, colours = zip(*sketch.words, strict=True)
    ax.add_collection(PathCollection(words, facecolors=colours, linewidths=0, zorder=3))
    ax.plot(*np.transpose(sketch.ends), "o", color=style.INK, ms=4 * scale, clip_on=False)
    note = "dashed blocks of one name are one element" * any(repeats)
    ax.set_title("; ".join(filter(None, [plain(model.name, 50), note])))
    return ax
