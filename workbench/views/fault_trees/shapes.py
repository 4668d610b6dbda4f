"""The standard symbols of a fault tree, and its lines and words, as outlines in points."""

from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from workbench.models.gates import BASIC, HOUSE
from workbench.views import lettering
from workbench.views.fault_trees.layout import (
    DROP,
    FOLDED,
    FONT,
    INDENT,
    LINE,
    MORE,
    REPEATED,
    SYMBOL,
    Node,
)

_MOVE, _LINE, _CURVE, _CLOSE = Path.MOVETO, Path.LINETO, Path.CURVE3, Path.CLOSEPOLY


def _polygon(*points: tuple[float, float]) -> Path:
    return Path([*points, points[0]], closed=True)


# Each symbol is about two units high, around the origin.
_AND = Path(
    [(-1.1, -1), (-1.1, 0), (-1.1, 1), (0, 1), (1.1, 1), (1.1, 0), (1.1, -1), (-1.1, -1)],
    [_MOVE, _LINE, *[_CURVE] * 4, _LINE, _CLOSE],
)
_OR = Path(
    [(-1.1, -1), (-1.2, 0.5), (0, 1), (1.2, 0.5), (1.1, -1), (0, -0.4), (-1.1, -1), (-1.1, -1)],
    [_MOVE, *[_CURVE] * 6, _CLOSE],
)
_TRIANGLE = _polygon((0, 1), (0.95, -0.65), (-0.95, -0.65))
_SYMBOLS = {
    "AND": _AND,
    "NOT": Path.make_compound_path(
        _polygon((0, 0.6), (1.25, -1), (-1.25, -1)), Path.circle((0, 0.8), 0.2)
    ),
    "": Path([(0, 1), (0, -1)]),
    BASIC: Path.circle((0, 0.2), 0.8),
    HOUSE: _polygon((0, 1), (0.8, 0.35), (0.8, -0.65), (-0.8, -0.65), (-0.8, 0.35)),
    FOLDED: _TRIANGLE,
    REPEATED: _TRIANGLE,
    MORE: Path([(0, 0)]),
}


def _centre(node: Node) -> tuple[float, float]:
    if node.listed:
        return node.x + 11, node.y - 1.3
    return node.x, node.y - node.height - 3 - SYMBOL / 2


def symbol(node: Node, shared: bool = False) -> Path:
    """With `shared`, a basic event has a second ring, for its common cause."""
    shape = _SYMBOLS.get(node.mark, _OR)
    if shared:
        shape = Path.make_compound_path(shape, Path.circle((0, 0.2), 0.52))
    size = 6.5 if node.listed else SYMBOL / 2
    return shape.transformed(Affine2D().scale(size).translate(*_centre(node)))


def box(node: Node) -> Path:
    """The box over a symbol. A row of a list has none."""
    if node.listed or not node.height:
        return Path([(node.x, node.y)])
    left, right, low = node.x - node.width / 2, node.x + node.width / 2, node.y - node.height
    return _polygon((left, node.y), (right, node.y), (right, low), (left, low))


def reach(node: Node) -> Path:
    """All that a pointer may aim at."""
    if node.listed:
        left, right, low, high = node.x, node.x + node.width, node.y - LINE, node.y + LINE
    else:
        left, right = node.x - node.width / 2, node.x + node.width / 2
        low, high = node.y - node.height - 3 - SYMBOL, node.y
    return _polygon((left, high), (right, high), (right, low), (left, low))


def lines(node: Node) -> list[Path]:
    """From a box to its symbol, and from that to the inputs."""
    if node.listed:
        return [Path([(node.x, node.y), (node.x + 8, node.y)])]
    bar = node.y - node.height - 3 - SYMBOL - DROP
    own = Path([(node.x, node.y), (node.x, bar if node.inputs else _centre(node)[1])])
    return [own, *(Path([(node.x, bar), (n.x, bar), (n.x, n.y)]) for n in node.inputs)]


def words(node: Node, numbers: bool) -> list[Path]:
    found = [_line(node, text, row, numbers) for row, text in enumerate(node.lines)]
    if node.inputs and node.mark:
        x, y = _centre(node)
        size = min(6.8, 6.8 * 18 / lettering.width(node.mark, 6.8))
        low = node.mark == "NOT"
        found.append(lettering.placed(node.mark, size - low, x, y - 0.5 - 6.3 * low))
    return found


def number(node: Node, text: str) -> Path:
    return _line(node, text, len(node.lines), True)


def _line(node: Node, text: str, row: int, numbers: bool) -> Path:
    if node.listed:
        y = node.y + LINE * (numbers / 2 - row)
        return lettering.placed(text, FONT, node.x + INDENT, y, align=0.0)
    return lettering.placed(text, FONT, node.x, node.y - 2.5 - LINE * (row + 0.5))
