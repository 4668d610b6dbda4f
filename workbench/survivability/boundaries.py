"""Statement 1 of the survivability paper: where a controlled system y' = f(t, y, inputs) ends.

It decomposes if, perhaps after an invertible change of variables (4), its equations fall into
groups (2), (3) that each mention only their own variables.
"""

import random
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import networkx as nx
import pandas as pd

from workbench.errors import ModelError, listing, suggestion


@dataclass(frozen=True, repr=False)
class Subsystems:
    """The `equations`, variable to derivative, and the `graph` of what influences what.

    >>> from sympy.abc import u, x, y
    >>> subsystems({x: u - x, y: x * y}).boundary(x)
    (x, u)
    """

    equations: Mapping[Any, Any]
    graph: nx.DiGraph

    @property
    def blocks(self) -> list[tuple[tuple[Any, ...], tuple[Any, ...]]]:
        """The closed subsystems, each as its variables and the inputs that it uses."""
        parts = nx.weakly_connected_components(self.graph.subgraph(self.equations))
        own = [tuple(name for name in self.equations if name in part) for part in parts]
        own.sort(key=lambda names: list(self.equations).index(names[0]))
        return [(names, self.boundary(*names)[len(names) :]) for names in own]

    def boundary(self, *variables: Any) -> tuple[Any, ...]:
        """The `variables` (symbols or names), with every variable and input that can reach them.

        Parameters
        ----------
        *variables : symbol or str
            The variables whose behaviour matters.
        """
        known = {str(name): name for name in self.equations}
        inside = set()
        for variable in variables:
            if (name := str(getattr(variable, "name", variable))) not in known:
                raise ModelError(f"'{name}' is not a variable.", suggestion(name, known))
            inside |= {known[name], *nx.ancestors(self.graph, known[name])}
        return tuple(name for name in self.graph if name in inside)

    def table(self) -> pd.DataFrame:
        """A row for each closed subsystem."""
        rows = [[", ".join(map(str, names)) for names in block] for block in self.blocks]
        index = pd.RangeIndex(1, len(rows) + 1, name="subsystem")
        return pd.DataFrame(rows, index, ["variables", "inputs"])

    def __repr__(self) -> str:
        blocks = (", ".join(f"{y}' = {self.equations[y]}" for y in own) for own, _ in self.blocks)
        return "\n".join(f"Subsystem {number}: {text}" for number, text in enumerate(blocks, 1))

    def _repr_latex_(self) -> str:
        from sympy import latex

        def cases(own: tuple[Any, ...]) -> str:
            lines = r" \\ ".join(f"{{{latex(y)}}}' = {latex(self.equations[y])}" for y in own)
            return rf"\begin{{cases}} {lines} \end{{cases}}"

        return "$$" + r" \qquad ".join(cases(own) for own, _ in self.blocks) + "$$"


def subsystems(
    equations: Any, change: Mapping[Any, Any] | None = None, inputs: Iterable[Any] | None = None
) -> Subsystems:
    """The closed subsystems of differential equations in SymPy, perhaps in new variables.

    `equations` maps each variable to its derivative, or lists `Eq(y(t).diff(t), ...)`. `change`
    maps each new variable to its expression in the old ones. Unless `inputs` are listed, every
    other symbol but the time `t` is one.

    Parameters
    ----------
    equations : mapping or list
        The differential equations.
    change : mapping
        Each new variable's expression in the old ones.
    inputs : list of symbols
        The control inputs.

    Examples
    --------
    >>> from sympy import symbols
    >>> y1, y2, z1, z2, u = symbols("y1 y2 z1 z2 u")
    >>> subsystems({y1: -y1 + y2 + u, y2: y1 - y2 + u}, {z1: y1 + y2, z2: y1 - y2})
    Subsystem 1: z1' = 2*u
    Subsystem 2: z2' = -2*z2
    """
    import sympy

    slopes = _slopes(equations)
    listed = None if inputs is None else {str(getattr(name, "name", name)) for name in inputs}

    def is_input(name: Any) -> bool:
        return str(name) != "t" if listed is None else str(name) in listed

    if change is not None:
        slopes = _changed(slopes, _mapping(change, "change"), is_input)
    slopes = {name: sympy.simplify(sympy.expand(slope)) for name, slope in slopes.items()}
    others = {x for slope in slopes.values() for x in slope.free_symbols} - slopes.keys()
    graph = nx.DiGraph()
    graph.add_nodes_from(slopes)
    graph.add_nodes_from(filter(is_input, sorted(others, key=str)))
    edges = [(x, y) for y, slope in slopes.items() for x in graph if x in slope.free_symbols]
    graph.add_edges_from(edges)
    return Subsystems(slopes, graph)


def _expression(value: Any) -> Any:
    """An expression in which y(t) has become the symbol y. Text is never parsed."""
    import sympy

    try:
        expression = sympy.sympify(value, strict=True)
    except sympy.SympifyError:
        expression = None
    if not isinstance(expression, sympy.Expr) or expression.has(sympy.Derivative):
        raise ModelError(
            f"{value!r:.60} is not a SymPy expression free of derivatives.",
            "Build it from sympy.symbols('y1 y2 u').",
        )
    signals = [
        call
        for call in expression.atoms(sympy.core.function.AppliedUndef)
        if str(call.args) == "(t,)"
    ]
    return expression.xreplace({call: sympy.Symbol(call.name) for call in signals})


def _mapping(given: Any, what: str) -> dict[Any, Any]:
    if not isinstance(given, Mapping) or not given:
        raise ModelError(f"'{what}' is {given!r:.60}.", "Map SymPy symbols to expressions.")
    found = {_expression(name): _expression(value) for name, value in given.items()}
    for name in (name for name in found if not name.is_Symbol):
        raise ModelError(f"'{name}' in '{what}' is not a variable.", "Give a symbol.")
    return found


def _slopes(equations: Any) -> dict[Any, Any]:
    if isinstance(equations, list | tuple):
        for one in equations:
            counts = getattr(getattr(one, "lhs", None), "variable_count", None)
            if str(counts) != "((t, 1),)":
                raise ModelError(
                    f"{one!r:.60} is not of the form Eq(y(t).diff(t), ...).", "Rewrite it."
                )
        equations = {one.lhs.expr: one.rhs for one in equations}
    return _mapping(equations, "equations")


def _changed(
    slopes: dict[Any, Any], change: dict[Any, Any], is_input: Callable[[Any], bool]
) -> dict[Any, Any]:
    """The equations in the new variables. Old ones that the change leaves out stay as they are."""
    import sympy

    used = {x for value in change.values() for x in value.free_symbols}
    old = [name for name in slopes if name in used]
    if clash := change.keys() & (used | {*slopes} | sympy.Tuple(*slopes.values()).free_symbols):
        raise ModelError(f"the new variables {listing(clash)} are already in use.", "Rename them.")
    if moving := [x for x in used - {*slopes} if is_input(x)]:
        raise ModelError(
            f"the change of variables uses {listing(moving)}, which may vary.",
            "List the true inputs in inputs=, and keep them out of the change.",
        )
    inverse = _inverse(change, old, used)
    new: dict[Any, Any] = {
        name: sum(value.diff(x) * slopes.get(x, int(str(x) == "t")) for x in value.free_symbols)
        for name, value in change.items()
    }
    kept = {name: slope for name, slope in slopes.items() if name not in old}
    return {name: slope.xreplace(inverse) for name, slope in (new | kept).items()}


def _inverse(change: dict[Any, Any], old: list[Any], used: set[Any]) -> dict[Any, Any]:
    """The one solution for the old variables that undoes the change, on both sides of 0."""
    import sympy

    if len(old) != len(change):
        raise _not_invertible(f"it makes {len(change)} variables out of {len(old)}")
    if sympy.simplify(sympy.Matrix(list(change.values())).jacobian(old).det()) == 0:
        raise _not_invertible("its Jacobian is 0")
    rng = random.Random(0)
    points = [
        {
            x: rng.uniform(0.1, 5) * (1 if x.is_nonnegative or x not in old else sign)
            for x, sign in signs
        }
        for signs in ([(x, rng.choice([-1, 1])) for x in sorted(used, key=str)] for _ in range(24))
    ]

    def undoes(inverse: dict[Any, Any], point: dict[Any, float]) -> bool:
        image = point | {name: value.evalf(subs=point) for name, value in change.items()}
        back = [(inverse.get(x, sympy.nan) - point[x]).evalf(subs=image) for x in old]
        return all(gap.is_finite and abs(gap) < 1e-6 for gap in back)

    try:
        solutions = sympy.solve([name - value for name, value in change.items()], old, dict=True)
    except NotImplementedError:
        solutions = []
    for solution in solutions:
        if all(undoes(solution, point) for point in points):
            return solution
    raise _not_invertible("no single formula leads back to the old variables")


def _not_invertible(reason: str) -> ModelError:
    return ModelError(f"the change of variables is not invertible: {reason}.", "Choose another.")
