"""An event tree from left to right, with the probability of each path."""

import math
import textwrap
from collections.abc import Iterable
from itertools import groupby
from typing import Any

from matplotlib.axes import Axes
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from workbench.checks import Probabilities
from workbench.elements.query import Query
from workbench.errors import LimitError, ModelError, suggestion
from workbench.studies.sequences import SolvedTree, solve_event_trees
from workbench.views import lettering, style
from workbench.views.fault_trees.drawing import short_chance
from workbench.views.sketch import fitted, layer
from workbench.views.style import FAINT, GREY, INK, WORKS, escape_label, themed

MOST_PATHS, MOST_COLUMNS = 80, 60
_FONT, _ROW, _ACROSS = 8.5, 21.0, 560.0  # points, as are all lengths here
_MOST_WIDE = 6  # columns; past this their titles stand upright, and states are cut to a letter


class _Sketch:
    """The lines and words of one tree. A path's row is level with its last branch."""

    def __init__(self, found: SolvedTree, named: bool) -> None:
        self.lines: list[Path] = []
        self.words: dict[str, list[Path]] = {INK: [], GREY: [], WORKS: []}
        self._paths, self._chances = found.tree.paths, [float(x) for x in found.probabilities]
        used = sorted({column for path in self._paths for column, _ in path.steps})
        self._wide, self._row = len(used) <= _MOST_WIDE, _ROW if len(used) <= _MOST_WIDE else 14.0
        self._step = (
            min(108.0, _ACROSS / max(len(used), 1))
            if self._wide
            else max(15.0, min(30, 520 / len(used)))
        )
        self._x = {column: self._step * place for place, column in enumerate(used)}
        self._end = self._step * len(used) + 4
        # Only if the paths cover everything is a branch's share of its fork a probability.
        first = self._paths[0].factors[:1]
        whole = first[0] if first and all(p.factors[:1] == first for p in self._paths) else 1.0
        total = math.fsum(self._chances)
        self.conditional = self._wide and any(
            isinstance(each, float) and math.isclose(total, each) for each in (1.0, whole)
        )
        states = dict.fromkeys(state for path in self._paths for _, state in path.steps)
        self.states = style.abridged(states, 16) if self._wide else _initials(states)
        level = self._branch(list(range(len(self._paths))), 0, -18.0)
        self.lines.append(Path([(-18, level - 3), (-18, level + 3)]))
        self._outcomes(named)
        bottom = -self._row * (len(self._paths) - 0.5)
        self.guides = [Path([(x, 22), (x, bottom)]) for x in (*self._x.values(), self._end - 4)]
        for column, x in self._x.items():
            self._title(found.tree.columns[column], x + self._step / 2)

    def _branch(self, rows: list[int], depth: int, start: float) -> float:
        """Draw what follows `depth` steps of these paths, from x = `start`, and give its level."""
        steps = self._paths[rows[0]].steps
        if len(steps) == depth:
            level, end = -self._row * rows[0], self._end
        else:
            end, levels = self._x[steps[depth][0]], []
            for state, group in groupby(rows, lambda row: self._paths[row].steps[depth][1]):
                levels.append(y := self._branch(own := list(group), depth + 1, end))
                self._write(text := self.states[state], end + 4, y + 6, GREY, 0.0, _FONT - 1)
                if self.conditional and (fork := self._sum(rows)):
                    shares = self._sum(own) / fork, self._sum({*rows} - {*own}) / fork
                    x = end + 8 + lettering.width(text, _FONT - 1)
                    self._write(short_chance(*shares), x, y + 6, WORKS, 0.0, _FONT - 1)
            self.lines.append(Path([(end, levels[0]), (end, levels[-1])]))
            level = (levels[0] + levels[-1]) / 2
        self.lines.append(Path([(start, level), (end, level)]))
        return level

    def _sum(self, rows: Iterable[int]) -> float:
        return math.fsum(self._chances[row] for row in rows)

    def _outcomes(self, named: bool) -> None:
        names = style.abridged((path.sequence for path in self._paths), 26)
        self._write("probability", self._end + 4, 28, INK, 0.0)
        if named:
            self._write("sequence", self._end + 62, 28, INK, 0.0)
        for row, (path, value) in enumerate(zip(self._paths, self._chances, strict=True)):
            others = self._sum({*range(len(self._paths))} - {row})
            rest = others if math.isclose(value + others, 1) else 1 - value
            self._write(short_chance(value, rest), self._end + 4, -self._row * row, WORKS, 0.0)
            if named:
                self._write(names[path.sequence], self._end + 62, -self._row * row, INK, 0.0)

    def _title(self, title: str, x: float) -> None:
        if not self._wide:
            word = lettering.word(style.shortened(title, 26), _FONT - 0.5, 0.0)
            self.words[INK].append(word.transformed(Affine2D().rotate_deg(90).translate(x, 16)))
            return
        lines = textwrap.wrap(style.shortened(title, 48), int(self._step / 5.4))
        for row, line in enumerate(reversed(lines)):
            self._write(line, x, 28 + 10.5 * row, INK)

    def _write(
        self, text: str, x: float, y: float, colour: str, align: float = 0.5, size: float = _FONT
    ) -> None:
        self.words[colour].append(lettering.placed(text, size, x, y, align))


def _initials(states: Iterable[str]) -> dict[str, str]:
    """Each state's first letter or, if two share it, its number."""
    letters = {state: state[0] for state in states}
    if len(set(letters.values())) == len(letters):
        return letters
    return {state: str(number) for number, state in enumerate(letters, 1)}


@themed
def draw_event_tree(found: SolvedTree, ax: Axes | None = None, named: bool = True) -> Axes:
    """Draw a tree whose probabilities are known. With `named`, each path ends in its sequence."""
    paths = found.tree.paths
    columns = {column for path in paths for column, _ in path.steps}
    if len(paths) > MOST_PATHS or len(columns) > MOST_COLUMNS:
        raise LimitError(
            f"A drawing is limited to {MOST_PATHS} paths and {MOST_COLUMNS} functional events, and "
            f"this has {len(paths):,} and {len(columns):,}.",
            "Read the table of wb.sequences.",
        )
    sketch = _Sketch(found, named)
    words = [word for each in sketch.words.values() for word in each]
    ax, scale = fitted(ax, sketch.lines + words, below=0.2)
    layer(ax, sketch.guides, facecolors="none", edgecolors=FAINT, linewidths=0.8 * scale)
    layer(
        ax,
        sketch.lines,
        facecolors="none",
        edgecolors=INK,
        linewidths=1.1 * scale,
        capstyle="projecting",
    )
    for colour, each in sketch.words.items():
        layer(ax, each, facecolors=colour, linewidths=0)
    key = [
        f"{short}: {state}" for state, short in sketch.states.items() if len(short) < 3 < len(state)
    ]
    key += ["On each branch is its probability, given the path so far."] * sketch.conditional
    ax.text(
        0.5,
        0,
        escape_label(";  ".join(key), 120),
        transform=ax.transAxes,
        ha="center",
        va="top",
        size=8,
        c=GREY,
    )
    ax.set_title(escape_label(found.title, 80))
    return ax


@themed
def plot_event_tree(
    model: Any,
    ax: Axes | None = None,
    *,
    barriers: Iterable[str] | None = None,
    initiating_event: str | None = None,
    p: Probabilities = None,
    q: Probabilities = None,
    t: float | None = None,
    repaired: bool = False,
) -> Axes:
    """Draw an event tree, with the exact probability of each path.

    If the paths cover every case, each branch also shows its probability given the path so far.

    Parameters
    ----------
    model : Scheme or System
        One from Open-PSA files that have event trees, or any scheme with `barriers`.
    ax : Axes
        Where to draw. By default a new figure is made.
    barriers : list of str
        Vertices, gates, elements or criteria to follow in turn, as for `wb.sequences`.
    initiating_event : str
        Whose tree to draw. By default it is the first.
    p, q : float or mapping
        The probabilities that the elements work, or fail, in place of the model's.
    t : float
        The time, for elements that have lives.
    repaired : bool
        Whether elements are repaired. Without `t`, the demand then comes in the long run.

    Examples
    --------
    >>> import workbench as wb
    >>> plant = wb.Scheme("cooling = pump & power\\nalarm = horn & power")
    >>> plot_event_tree(plant, barriers=["cooling", "alarm"], q=0.1).get_title("left")
    'Demand'
    """
    found = solve_event_trees(model, Query(p, q, t, repaired), barriers)
    trees = {each.tree.initiating_event: each for each in found}
    if initiating_event is not None and initiating_event not in trees:
        cause = f"'{initiating_event}' is not an initiating event."
        raise ModelError(cause, suggestion(initiating_event, trees))
    chosen = found[0] if initiating_event is None else trees[initiating_event]
    return draw_event_tree(chosen, ax, barriers is None)
