"""The outlines of a scheme's drawing, as paths in points."""

import numpy as np
from matplotlib.patches import BoxStyle
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from workbench.views.lettering import placed, width
from workbench.views.schemes.layout import Link, Vertex


def _lines(vertex: Vertex) -> list[tuple[str, float]]:
    sizes = (10.5, 7.5) if vertex.element else (8.5, 7.0)
    return list(zip(vertex.lines, sizes, strict=False))


def size(vertex: Vertex, box: bool) -> tuple[float, float]:
    """Width and height: large with an element, small when fictive, and wider for a long name."""
    lines = _lines(vertex)
    text = max((width(*line) for line in lines), default=0)
    height = 37 if vertex.element else (11, 23, 30)[len(lines)]
    if box:
        return text + 20, height + 8
    across = text * (1.25 if len(lines) > 1 else 1.1) + 5
    return (height, height) if across < height + 3 else (across + 4, height)


def lettering(vertex: Vertex) -> list[Path]:
    """The element's name or the gate's sign, over the name of the output."""
    lines, (x, y) = _lines(vertex), vertex.centre
    heights = (4.5, -7) if len(lines) > 1 else (0,)
    return [placed(*line, x, y + up) for line, up in zip(lines, heights, strict=False)]


def outline(vertex: Vertex, box: bool, margin: float = 0) -> Path:
    """The vertex's circle, or the criterion's box."""
    (x, y), (width, height) = vertex.centre, np.add(vertex.size, 2 * margin)
    if box:
        return BoxStyle.Round(0, 4)(x - width / 2, y - height / 2, width, height, 1)
    return Path.unit_circle().transformed(Affine2D().scale(width / 2, height / 2).translate(x, y))


def cross(vertex: Vertex) -> Path:
    """The ends of a cross over a failed element, which leave its name readable."""
    corners = np.array([(1, 1), (1, -1), (-1, 1), (-1, -1)]) * vertex.size / 2
    points = np.stack([0.56 * corners, 0.92 * corners], axis=1).reshape(-1, 2) + vertex.centre
    return Path(points, [Path.MOVETO, Path.LINETO] * 4)


def _heading(curve: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Unit vectors along and across the curve as it arrives at its last point."""
    t = np.linspace(1, 0, 21)[:, None]
    a, b, c, d = curve[-4:]
    steps = d - ((1 - t) ** 3 * a + 3 * t * (1 - t) ** 2 * b + 3 * t**2 * (1 - t) * c + t**3 * d)
    lengths = np.hypot(*steps.T)
    back = np.argmax(lengths >= min(7, lengths.max()))
    along = steps[back] / (lengths[back] or 1)
    return along, np.array([-along[1], along[0]])


def line(link: Link) -> Path:
    """The link's curve, stopping inside its head."""
    points = link.curve.copy()
    points[-1] -= 3 * _heading(points)[0]
    return Path(points, [Path.MOVETO] + [Path.CURVE4] * (len(points) - 1))


def ends(link: Link) -> Path:
    """A dot for AND or an arrowhead for OR, and a bar near the start for an inverted output."""
    tip, (along, across) = link.curve[-1], _heading(link.curve)
    if link.needed:
        head = Path.circle(tip - 3 * along, 3)
    else:
        head = _polygon(tip, tip - 8 * along + 3 * across, tip - 8 * along - 3 * across)
    if not link.inverted:
        return head
    along, across = _heading(link.curve[::-1])
    corners = ((6, 5.5), (8.2, 5.5), (8.2, -5.5), (6, -5.5))
    bar = _polygon(*(link.curve[0] - a * along + b * across for a, b in corners))
    return Path.make_compound_path(head, bar)


def _polygon(*corners: np.ndarray) -> Path:
    return Path(np.array([*corners, corners[0]]), closed=True)
