"""A series, parallel or voting structure as a reliability block diagram."""

from collections import Counter
from collections.abc import Set
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from workbench.derive.problem import posed
from workbench.errors import MAX_NESTING, LimitError, ModelError
from workbench.models.expression import And, AtLeast, Constant, Expression, Name, Or
from workbench.models.scheme import Scheme
from workbench.views import lettering, style
from workbench.views.sketch import Spots, fitted, layer, named
from workbench.views.style import abridged, escape_label, shortened, themed, tint

MOST_BLOCKS = 120
_LEAD, _GAP, _VOTE, _ROW = 7.0, 7.0, 11.0, 620.0  # in points


@dataclass
class _Part:
    """A block, or `parts` of which `need` must work. The line runs at half its height."""

    element: str = ""
    name: str = ""  # as lettered
    label: str = ""
    need: int = 0
    parts: list["_Part"] = field(default_factory=list)
    width: float = 0
    height: float = 0

    def __post_init__(self) -> None:
        self.in_series = self.need == len(self.parts)
        widths, heights = [p.width for p in self.parts], [p.height for p in self.parts]
        if not self.parts:
            text = max(lettering.width(self.name, 8.5), lettering.width(self.label, 6.5), 18)
            self.width, self.height = text + 10 + 2 * _LEAD, 26.0 if self.label else 19.0
        elif self.in_series:
            self.width, self.height = sum(widths), max(heights)
        else:
            self.width = max(widths) + 2 * _LEAD + 2 * _VOTE * (self.need > 1)
            self.height = sum(heights) + _GAP * (len(heights) - 1)


def _structure(
    scheme: Scheme,
    expression: Expression,
    within: tuple[str, ...],
    left: list[int],
    short: dict[str, str],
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
            f"A block diagram holds up to {MOST_BLOCKS} blocks.", "Draw a part, with criterion=."
        )
    if isinstance(expression, Name):
        name = expression.name
        return _Part(name, short[name], shortened(scheme.data[name].label or "", 22))
    if not isinstance(expression, And | Or | AtLeast) or getattr(expression, "k", 1) < 1:
        raise _not_blocks(
            "a constant" if isinstance(expression, Constant | AtLeast) else "negation"
        )
    parts = [_structure(scheme, each, (*within, ""), left, short) for each in expression.operands]
    need = getattr(expression, "k", 1 if isinstance(expression, Or) else len(parts))
    if need == len(parts):
        parts = [each for p in parts for each in (p.parts if p.parts and p.in_series else [p])]
        return _Part(need=len(parts), parts=parts)
    if need == 1:
        parts = [each for p in parts for each in (p.parts if p.need == 1 else [p])]
    return _Part(need=need, parts=parts)


def _not_blocks(reason: str) -> ModelError:
    return ModelError(
        f"A block diagram shows series, parallel and voting only, and this has {reason}.",
        "Draw it with views.plot_scheme.",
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
        top = 0.0
        self.ends: list[tuple[float, float]] = []
        for row in (_Part(need=len(parts), parts=parts) for parts in rows):
            y = top - row.height / 2
            if self.ends:  # the line goes back to the left, between the rows
                end = self.ends.pop()
                self.lines.append([end, (end[0], top + 9), (0, top + 9), (0, y)])
            self._draw(row, 0, y, row.width)
            self.ends = [*(self.ends or [(0, y)]), (row.width, y)]
            top -= row.height + 18

    def _draw(self, part: _Part, x: float, y: float, room: float) -> None:
        start, end = x + (room - part.width) / 2, x + (room + part.width) / 2
        lead = 0 if part.parts and part.in_series else _LEAD
        self.lines += [[(x, y), (start + lead, y)], [(end - lead, y), (x + room, y)]]
        if not part.parts:
            shape = Affine2D().scale(part.width - 2 * _LEAD, part.height)
            box = Path.unit_rectangle().transformed(
                shape.translate(start + _LEAD, y - part.height / 2)
            )
            self.boxes.append((part.element, box))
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
        self.words.append((lettering.placed(text, size, x, y), colour))


class BlockDrawing:
    """A block diagram laid out once on `ax`, which `show` recolours."""

    def __init__(self, scheme: Any, ax: Axes | None = None, criterion: Any = None) -> None:
        model, goal = posed(scheme, criterion, "A block diagram")
        sketch = _Sketch(_structure(model, goal, (), [MOST_BLOCKS], abridged(model.elements, 24)))
        self._names, boxes = [name for name, _ in sketch.boxes], [box for _, box in sketch.boxes]
        times, lines = Counter(self._names), list(map(Path, sketch.lines))
        repeats = [times[name] > 1 for name in self._names]
        self.ax, scale = fitted(ax, boxes + lines)
        add, pen = partial(layer, self.ax), {"edgecolors": style.INK, "linewidths": scale}
        fills = [tint(style.MARK if again else style.SKY, 0.22) for again in repeats]
        add(lines, facecolors="none", capstyle="projecting", **pen)
        add(boxes, facecolors=fills, linestyles=["--" if x else "-" for x in repeats], **pen)
        add(sketch.voters, facecolors=style.PAPER, **pen)
        words, colours = zip(*sketch.words, strict=True)
        add(list(words), facecolors=colours, linewidths=0)
        red = {"edgecolors": style.FAILS, "facecolors": [(*tint(style.FAILS, 0.8), 0.3)]}
        self._boxes, self._failed = boxes, add([], linewidths=1.6 * scale, **red)
        self.ax.plot(*np.transpose(sketch.ends), "o", color=style.INK, ms=4 * scale, clip_on=False)
        note = "dashed blocks of one name are one element" * any(repeats)
        self.ax.set_title("; ".join(filter(None, [escape_label(model.name, 50), note])))
        Spots(self.ax, ((n, named(n, model.data[n].label), box) for n, box in sketch.boxes))

    def show(self, failed: Set[str]) -> None:
        """Tint the blocks of the `failed` elements, and strike them through."""
        pairs = zip(self._names, self._boxes, strict=True)
        boxes = [box for name, box in pairs if name in failed]
        self._failed.set_paths([*boxes, *(Path(np.asarray(x.vertices)[[0, 2]]) for x in boxes)])


@themed
def plot_blocks(scheme: Any, ax: Axes | None = None, *, criterion: Any = None) -> Axes:
    """Draw a scheme, a system or a formula as a block diagram: it works while a way leads through.

    A circle marked 2/3 passes if two of its three branches do. An element that is drawn more than
    once is dashed: its blocks all fail together.

    Parameters
    ----------
    scheme : Scheme, System or str
        A scheme, a system made from one, or a formula.
    ax : Axes
        Where to draw. By default a new figure is made.
    criterion : str
        A criterion's name, or an expression. By default it is the model's first.

    Examples
    --------
    >>> import workbench as wb
    >>> plot_blocks(wb.formula('tank & ("P-101A" | "P-101B")')).axison
    False
    """
    return BlockDrawing(scheme, ax, criterion).ax
