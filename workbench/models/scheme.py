"""A system described by equations: the textbook's functional integrity scheme."""

import copy
import re
from collections.abc import Iterable, Mapping
from typing import Any

from workbench.bdd.compile.build import Undefined, build
from workbench.bdd.diagram import Diagram
from workbench.display import counted
from workbench.errors import MAX_NODES, ModelError, listing, located, suggestion
from workbench.models.event_trees import EventTree
from workbench.models.expression import Expression, Name, names, quoted, to_text
from workbench.models.failure_logic import dual
from workbench.models.model import Elements, Model, declared, named
from workbench.models.parser import parse_equations, parse_expression
from workbench.models.system import System
from workbench.models.wiring import Wiring

Criterion = str | Expression | None


class Scheme(Model):
    """Equations `vertex = expression`, one a line, and named criteria over them.

    A name with no equation is an element. `elements` declares them, as a list or as a mapping to
    their data (`Element`s, or mappings such as `{"p": 0.9}`); an unknown name is then refused.
    `default` fills the gaps in the data. A cycle does not feed itself.

    Parameters
    ----------
    equations : str or mapping
        The text, or each vertex with its expression.
    criteria : mapping
        Named expressions, of which the first is the default.
    elements : list or mapping
        Their data are as for `Element`, or as in a table: `{"mtbf": 900, "mttr": 100}`.
    default : Element or mapping
        The data that an element has unless it gives its own.
    common_causes : list of CommonCause
        The groups of elements that can fail together.
    name, time_unit : str
        Labels that results repeat.
    mission_time : float
        The time at which lives are read unless `t=` is given.

    Examples
    --------
    >>> import workbench as wb
    >>> scheme = wb.Scheme("y = a & (b | c)", criteria={"works": "y"}, default={"p": 0.9})
    >>> round(wb.reliability(scheme.system()), 12)
    0.891
    """

    _editable = ("equations", "criteria", "labels")
    event_trees: tuple[EventTree, ...] = ()  # those of the Open-PSA files that it came from
    _typed: tuple[str, list[tuple[str, Expression]]] = ("", [])

    def __init__(
        self,
        equations: str | Mapping[str, Expression] = "",
        criteria: Mapping[str, str | Expression] | None = None,
        *,
        elements: Elements | None = None,
        default: Any = None,
        common_causes: Iterable[Any] = (),
        name: str = "",
        time_unit: str | None = None,
        mission_time: float | None = None,
    ) -> None:
        self._lines: dict[str, str] = {}
        self.labels: dict[str, str] = {}  # the vertices' names in words
        if isinstance(equations, Mapping):
            listed = named(equations, "equations", "{'y': 'a & b'}")
            self.equations = {vertex: parsed(each) for vertex, each in listed.items()}
        else:
            self.equations, self._lines = parse_equations(equations)
            self._keep_source(equations)
        self.criteria: dict[str, Expression] = {}
        for title, text in named(criteria, "criteria", "{'works': 'y'}").items():
            with located(f"criterion '{title}'", "criteria", title):
                self.criteria[title] = parsed(text)
        if elements is None:
            elements = sorted(self._used().difference(self.equations), key=natural)
        self._describe(elements, default, common_causes, name, time_unit, mission_time)

    def _used(self) -> set[str]:
        return {n for e in (*self.equations.values(), *self.criteria.values()) for n in names(e)}

    def _sources(self) -> tuple[Any, ...]:
        return *super()._sources(), self.equations, self.criteria

    def _settle(self) -> None:
        for expressions in (self.equations, self.criteria):
            expressions |= {n: parsed(e) for n, e in expressions.items() if isinstance(e, str)}
        given = self.given = declared(self.given)
        if self._used().difference(self.equations, given) or given.keys() & self.equations:
            self._check_names()
        super()._settle()

    def criterion(self, criterion: Criterion = None) -> Expression:
        """The expression for a criterion's name or for any text; by default, the first.

        Parameters
        ----------
        criterion : str
            A criterion's name, or any expression.
        """
        self.refresh()
        if criterion is None:
            return next(iter(self.criteria.values()), None) or self._output()
        if isinstance(criterion, str) and criterion in self.criteria:
            return self.criteria[criterion]
        if isinstance(criterion, str) and (criterion in self.equations or criterion in self.given):
            return Name(criterion)
        with located("criterion"):
            expression = parsed(criterion)
        for name in names(expression):
            if name not in self.equations and name not in self.given:
                whole = isinstance(expression, Name)
                known = [*(self.criteria if whole else ()), *self.equations, *self.elements]
                raise ModelError(
                    f"'{name}' is not {'a criterion, ' * whole}a vertex or an element.",
                    suggestion(name, known),
                )
        return expression

    def system(self, criterion: Criterion = None, *, max_nodes: int = MAX_NODES) -> System:
        """Compile a criterion, given by name or as an expression; by default, the first.

        Parameters
        ----------
        criterion : str
            A criterion's name, or any expression.
        max_nodes : int
            The budget of diagram nodes, past which a `LimitError` is raised.
        """
        expression = self.criterion(criterion)

        def compiled() -> tuple[Diagram, bool]:
            wiring, root = self.wired(expression)
            try:
                diagram = build(wiring.circuit, root, max_nodes)
            except Undefined as gap:
                raise wiring.paradox(root, gap.state) from None
            gates = wiring.circuit.gates.values()
            return diagram, root >= 0 and all(min(each, default=0) >= 0 for _, each in gates)

        title = next((n for n, each in self.criteria.items() if each is expression), None)
        text = to_text(expression)
        return self._system(text, expression, title or text, max_nodes, compiled)

    def live(self, failed: Iterable[str] = ()) -> frozenset[str]:
        """The vertices and elements that are true when exactly those in `failed` have failed.

        Parameters
        ----------
        failed : name or list of names
            The elements that have failed.
        """
        self.refresh()
        wiring = Wiring(self.all_elements, self.equations, self._shared)
        surely = wiring.solved(self._failed(failed), list(wiring.nodes.values())).surely
        return frozenset(name for name, node in wiring.nodes.items() if surely[node])

    @property
    def text(self) -> str:
        """The equations, as they can be typed."""
        self.refresh()
        return _lines(self.equations)

    @property
    def source(self) -> str:
        """The equations as they were typed, with their comments and layout.

        If they were given as a mapping, or have been edited since, they are written afresh. Those
        of a fault tree are in failure logic.

        >>> Scheme("y = a or b  # one is enough").source
        'y = a or b  # one is enough'
        """
        self.refresh()
        typed, meaning = self._typed
        if meaning == list(self.equations.items()):
            return typed
        return _lines({vertex: self.as_typed(each) for vertex, each in self.equations.items()})

    def as_typed(self, expression: Expression) -> Expression:
        """An expression in the logic of `source`, from one in success logic; or the other way."""
        return dual(expression) if self.is_fault_tree else expression

    def _keep_source(self, typed: str) -> None:
        self._typed = typed, list(self.equations.items())

    def wired(self, criterion: Criterion = None) -> tuple[Wiring, int]:
        expression = self.criterion(criterion)
        wiring = Wiring(self.all_elements, self.equations, self._shared)
        return wiring, wiring.literal(expression)

    def _check_names(self) -> None:
        """Refuse, at its place, a name that is both a vertex and an element, or neither."""
        for vertex, expression in self.equations.items():
            with located(self._lines.get(vertex, f"'{vertex}'"), "equations", vertex):
                if vertex in self.given:
                    cause = f"'{vertex}' is an element, so it cannot have an equation."
                    raise ModelError(cause, "Rename one.")
                self._check_known(expression)
        for title, expression in self.criteria.items():
            with located(f"criterion '{title}'", "criteria", title):
                self._check_known(expression)

    def _check_known(self, expression: Expression) -> None:
        for name in names(expression):
            if name not in self.equations and name not in self.given:
                advice = suggestion(name, [*self.given, *self.equations]) or "Declare it."
                raise ModelError(f"'{name}' is neither an element nor a vertex.", advice)

    def _output(self) -> Expression:
        used = {name for v, each in self.equations.items() for name in names(each) if name != v}
        outputs = [vertex for vertex in self.equations if vertex not in used]
        if len(outputs) != 1:
            choices = listing(outputs or self.equations)
            raise ModelError(
                "The scheme has no criterion and no single output.",
                "Say when the system works"
                + (f", in terms of {choices}." if choices else ", such as 'a & (b | c)'."),
            )
        return Name(outputs[0])

    def _content(self) -> tuple[Any, ...]:
        return *super()._content(), self.equations, self.event_trees

    def __repr__(self) -> str:
        return (
            f"<Scheme {self.name!r}: {counted(len(self.elements), 'element')}, "
            f"{counted(len(self.equations), 'equation')}; "
            + f"{counted(len(self.event_trees), 'event tree')}; " * bool(self.event_trees)
            + f"criteria {listing(self.criteria) or 'none'}>"
        )

    def _repr_mimebundle_(self, **_: object) -> Any:
        if self.event_trees and not self.criteria:
            return self._picture("plot_event_tree")
        as_tree = self.is_fault_tree and self.criteria
        return self._picture("plot_fault_tree" if as_tree else "plot_scheme")


def formula(text: str, *, max_nodes: int = MAX_NODES) -> System:
    """The system that works when one expression over its elements is true.

    Parameters
    ----------
    text : str
        An expression such as "a & (b | c)".
    max_nodes : int
        The budget of nodes for its decision diagram.

    Examples
    --------
    >>> formula("atleast(2, a, b, c)").elements
    ('a', 'b', 'c')
    """
    expression = parse_expression(text)
    system = copy.copy(Scheme(criteria={"works": expression}).system(max_nodes=max_nodes))
    system.name = " ".join(text.split())
    return system


def natural(name: str) -> list[Any]:
    """A sort key that puts x2 before x10."""
    parts = re.split(r"([0-9]+)", name)
    return [(len(part), part) if i % 2 else part for i, part in enumerate(parts)]


def _lines(equations: Mapping[str, Expression]) -> str:
    return "".join(f"{quoted(vertex)} = {to_text(each)}\n" for vertex, each in equations.items())


def parsed(given: Any) -> Expression:
    return given if isinstance(given, Expression) else parse_expression(given)
