"""A scheme in the textbook's notation, coloured by what has supply."""

from collections.abc import Iterable, Mapping, Set
from functools import partial
from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from workbench.derive.problem import posed
from workbench.errors import ModelError, suggestion
from workbench.models.expression import Expression, to_text
from workbench.models.scheme import Scheme
from workbench.views import style
from workbench.views.schemes import layout, shapes
from workbench.views.sketch import Spots, fitted, layer, named
from workbench.views.style import FAILS, GREY, INK, MARK, PAPER, WORKS, escape_label, themed, tint

MOST_VERTICES = 70  # are drawn whole; of more, only so many that their names stay legible
FEW_VERTICES = 36
Groups = Mapping[str, Iterable[str]]
_DEAD = tint(GREY, 0.75)
_LOOKS: dict[str, tuple[Any, Any, float]] = {  # fill, rim, and the rim's width
    "": (tint(GREY, 0.07), INK, 1.1),
    "live": (tint(style.SKY, 0.35), WORKS, 1.7),
    "no output": (PAPER, _DEAD, 1.0),
    "failed": (tint(FAILS, 0.25), FAILS, 1.7),
}


class SchemeDrawing:
    """A scheme laid out once on `ax`, which `paint` recolours cheaply.

    For an explorer pass `animated=True`. With no `ax`, the drawing makes a figure of its own size.
    """

    def __init__(
        self,
        scheme: Any,
        ax: Axes | None = None,
        criterion: str | Expression | None = None,
        *,
        animated: bool = False,
        most: int | None = None,
    ) -> None:
        self.scheme, self.criterion, title = _subject(scheme, criterion)
        everything = layout.vertices(self.scheme, self.criterion)
        box = self._box = None if self.criterion is None else everything[0]
        if box:
            box.name = title
        if box and (criterion is not None or self.scheme is not scheme):
            everything = layout.feeding(box, everything)
        sources = {link.source for vertex in everything for link in vertex.inputs}
        last = [box] if box else [v for v in everything if v not in sources] or everything[:1]
        if most is None:
            most = MOST_VERTICES if len(everything) <= MOST_VERTICES else FEW_VERTICES
        elif not (isinstance(most, int) and 0 < most <= 500):
            raise ModelError(f"most is {most!r}.", "Give a whole number of vertices, up to 500.")
        self.vertices = layout.nearest(everything, most, last)
        self._links = [link for vertex in self.vertices for link in vertex.inputs]
        short = style.abridged(
            filter(None, (x for v in self.vertices for x in (v.element, v.name))), 22
        )
        for vertex in self.vertices:
            texts = (vertex.element, vertex.sign, vertex.name)
            vertex.lines = [short.get(text, text) for text in texts if text]
            vertex.size = shapes.size(vertex, vertex is box)
        layout.place(self.vertices, box)
        outlines = [shapes.outline(vertex, vertex is box) for vertex in self.vertices]
        lines = [shapes.line(link) for link in self._links]
        self.ax, self._scale = fitted(ax, outlines + lines, below=0.35)
        add = partial(layer, self.ax, animated=animated)
        self._halos = add([], facecolors=tint(MARK, 0.8), linewidths=0)
        self._lines = add(lines, facecolors="none")
        self._circles = add(outlines)
        self._circles.set_linestyle([":" if v.cut_short else "-" for v in self.vertices] or "-")
        self._ends = add([shapes.ends(link) for link in self._links], linewidths=0)
        self._crosses = add([], edgecolors=FAILS, linewidths=2 * self._scale, facecolors="none")
        words = [word for vertex in self.vertices for word in shapes.lettering(vertex)]
        add(words, facecolors=INK, linewidths=0)
        heading = escape_label(self.scheme.name or "", 60)
        if len(self.vertices) < len(everything):
            heading += f"\n{len(self.vertices)} of {len(everything):,} vertices; "
            heading += "dotted ones have more inputs"
        self.ax.set_title(heading.strip())
        tips = map(self._tip, self.vertices)
        Spots(self.ax, zip((v.element for v in self.vertices), tips, outlines, strict=True))
        self.paint()

    def _tip(self, vertex: layout.Vertex) -> str:
        if vertex.element:
            return named(vertex.element, self.scheme.data[vertex.element].label)
        if vertex is not self._box and vertex.name:
            return f"{vertex.name} = {to_text(self.scheme.equations[vertex.name])}"
        return to_text(vertex.output)

    def show(self, failed: Set[str]) -> frozenset[str]:
        """Colour what is live when the `failed` elements are down, and return those names."""
        return self.paint(failed)

    def paint(
        self,
        failed: Iterable[str] | None = None,
        mark: str | Iterable[str] | None = None,
        groups: Groups | None = None,
    ) -> frozenset[str]:
        """Colour the drawing as `plot_scheme` describes. Returns what is live, given `failed`."""
        marked = self._known(mark or ())
        members = [self._known(group) for group in (groups or {}).values()]
        down = self._known(failed if failed is not None else ())
        live = frozenset() if failed is None else self.scheme.live(down)
        value = {v: layout.truth(v.output, live) for v in self.vertices if failed is not None}
        looks = []
        for vertex in self.vertices:
            state = ("live" if value[vertex] else "no output") if value else ""
            broken = vertex.element in down or (vertex is self._box and state == "no output")
            fill, rim, width = _LOOKS["failed" if broken else state]
            for index, group in enumerate(members):
                if {vertex.name, vertex.element} & group and vertex is not self._box:
                    fill = _group_fill(index)
            looks.append((fill, rim, width * self._scale))
        if looks:
            fills, rims, widths = zip(*looks, strict=True)
            self._circles.set(facecolor=fills, edgecolor=rims, linewidth=widths)
        feeds = [value.get(link.source) == (not link.inverted) for link in self._links]
        colours = [(WORKS if on else _DEAD) if value else INK for on in feeds]
        self._lines.set(
            edgecolor=colours,
            linewidth=[(1.5 if on else 0.9) * self._scale for on in feeds] or 1,
            linestyle=["--" if value and not on else "-" for on in feeds] or "-",
        )
        self._ends.set_facecolor(colours)
        self._crosses.set_paths([shapes.cross(v) for v in self.vertices if v.element in down])
        chosen = [v for v in self.vertices if {v.name, v.element} & marked and v is not self._box]
        self._halos.set_paths([shapes.outline(vertex, False, 5) for vertex in chosen])
        return live

    def legend(self, states: bool = False, groups: Iterable[str] = ()) -> None:
        """Put a key under the drawing: the kinds of link in it, and the colours."""

        def key(label: str, marker: str, fill: Any, rim: Any = INK, size: float = 9) -> Line2D:
            line = "" if size == 9 else "-"
            look = {"marker": marker, "ms": size, "mfc": fill, "mec": rim}
            return Line2D([], [], c=INK, lw=0.9, ls=line, label=label, **look)

        kinds = (
            ("any one (OR)", ">", 5, any(not link.needed for link in self._links)),
            ("needed (AND)", "o", 4.5, any(link.needed for link in self._links)),
            ("inverted", "|", 8, any(link.inverted for link in self._links)),
        )
        keys = [key(label, marker, INK, size=size) for label, marker, size, used in kinds if used]
        if states:
            markers = {"live": "o", "no output": "o", "failed": "X"}
            keys += [key(state, marker, *_LOOKS[state][:2]) for state, marker in markers.items()]
        keys += [key(escape_label(name, 24), "o", _group_fill(k)) for k, name in enumerate(groups)]
        if keys:
            columns = len(keys) if len(keys) <= 5 else 3 if len(keys) == 6 else 4
            spacing: Any = {"columnspacing": 1.2, "handletextpad": 0.4, "handlelength": 1.6}
            place: Any = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 0.2}
            self.ax.legend(handles=keys, ncols=columns, fontsize=8, **place, **spacing)

    def _known(self, given: str | Iterable[str]) -> frozenset[str]:
        chosen = frozenset([given] if isinstance(given, str) else given)
        for name in chosen.difference(self.scheme.elements, self.scheme.equations):
            hint = suggestion(name, [*self.scheme.elements, *self.scheme.equations])
            raise ModelError(f"'{name}' is neither an element nor a vertex.", hint)
        return chosen


def _group_fill(index: int) -> tuple[float, float, float]:
    hues = (style.SKY, style.ORANGE, style.GREEN, style.PURPLE, style.YELLOW, FAILS, GREY)
    return tint(hues[index % len(hues)], 0.45 if index // len(hues) % 2 == 0 else 0.2)


def _subject(model: Any, criterion: Any) -> tuple[Scheme, Expression | None, str]:
    """The scheme, the criterion to draw, and its name."""
    if isinstance(model, Scheme) and criterion is None and not model.criteria:
        return model, None, ""
    scheme, goal = posed(model, criterion, "This drawing")
    named = (name for name, expression in scheme.criteria.items() if expression == goal)
    text = to_text(goal)
    return scheme, goal, next(named, text if len(text) <= 16 else "criterion")


@themed
def plot_scheme(
    scheme: Any,
    ax: Axes | None = None,
    *,
    criterion: str | Expression | None = None,
    failed: Iterable[str] | None = None,
    mark: str | Iterable[str] | None = None,
    groups: Groups | None = None,
    most: int | None = None,
) -> Axes:
    """Draw a scheme, a system made from one, or a formula, in the textbook's notation.

    A large circle is an element, with the name of its output underneath; a small one is a fictive
    vertex, and the box is the criterion. A vertex needs all its dotted inputs and any one of its
    arrows. A bar across a link inverts it.

    Given `failed` elements, the drawing shows what is live. `mark` rings elements or vertices, and
    `groups`, a mapping from labels to their names, tints them. Given a `criterion` or a system, the
    drawing leaves out what that does not use. Past 70 vertices, the 36 nearest the criterion are
    drawn; `most` sets another number.

    Parameters
    ----------
    scheme : Scheme, System or str
        A scheme, a system made from one, or a formula.
    ax : Axes
        Where to draw. By default a new figure is made.
    criterion : str
        A criterion's name, or an expression. By default it is the model's first.
    failed : list of str
        The elements that have failed.
    mark : str or list of str
        The elements or vertices to ring.
    groups : mapping
        Lists of names by label. Each gets a tint.
    most : int
        The number of vertices to draw, up to 500.

    Examples
    --------
    >>> import workbench as wb
    >>> plot_scheme(wb.example("bridge"), failed=["x1", "x5"]).get_title("left")
    'Bridge'
    """
    drawing = SchemeDrawing(scheme, ax, criterion, most=most)
    drawing.paint(failed, mark, groups)
    drawing.legend(failed is not None, groups or ())
    return drawing.ax
