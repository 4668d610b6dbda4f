"""A scheme that is typed as a fault tree."""

from collections.abc import Iterable, Mapping
from typing import Any

from workbench.errors import ModelError, located, suggestion
from workbench.models.expression import Expression, Name, names, to_text
from workbench.models.failure_logic import dual, refuse_cycle
from workbench.models.model import Elements, named
from workbench.models.parser import parse_equations
from workbench.models.scheme import Scheme, natural, parsed
from workbench.models.system import System


def fault_tree(
    text: str | Mapping[str, str | Expression],
    criteria: Mapping[str, str | Expression] | None = None,
    *,
    elements: Elements | None = None,
    default: Any = None,
    common_causes: Iterable[Any] = (),
    name: str = "",
    time_unit: str | None = None,
    mission_time: float | None = None,
) -> Scheme:
    """A scheme from gates in failure logic, where a name is true when its event has occurred.

    `wb.unreliability` is the probability of the top event, and `wb.cuts` are its minimal cut sets.
    The scheme's `source` is the tree. Its `text`, and an expression given to its `system`, are in
    success logic, as for any scheme.

    Parameters
    ----------
    text : str or mapping
        `gate = expression`, one a line, or each gate with its expression. A cycle is refused.
    criteria : mapping
        Named top events, in failure logic too. With none, each gate that no other uses is one.
    elements : list or mapping
        The basic events, with data as for `Element` or as in a table: `{"pump": {"q": 0.01}}`.
    default : Element or mapping
        The data that an event has unless it gives its own.
    common_causes : list of CommonCause
        The groups of events that can occur together.
    name, time_unit : str
        Labels that results repeat.
    mission_time : float
        The time at which lives are read unless `t=` is given.

    Examples
    --------
    >>> import workbench as wb
    >>> tree = wb.fault_tree("top = a | b & c", default={"q": 0.01})
    >>> round(wb.unreliability(tree), 12), tree.source, tree.text
    (0.010099, 'top = a | b & c', 'top = a & (b | c)\\n')
    """
    if isinstance(text, Mapping):
        listed = named(text, "the tree", "{'top': 'a | b'}")
        gates, places = {gate: parsed(each) for gate, each in listed.items()}, dict[str, str]()
    else:
        gates, places = parse_equations(text)
    tree = tree_of(
        gates,
        places,
        criteria,
        elements=elements,
        default=default,
        common_causes=common_causes,
        name=name,
        time_unit=time_unit,
        mission_time=mission_time,
    )
    if isinstance(text, str):
        tree._keep_source(text)
    return tree


def tree_of(
    gates: Mapping[str, Expression],
    places: Mapping[str, str],
    criteria: Mapping[str, str | Expression] | None = None,
    **options: Any,
) -> Scheme:
    """The scheme of `gates`, which are in failure logic and stand at `places`."""
    refuse_cycle(gates, places)
    tops = {}
    for title, top in named(criteria, "criteria", "{'loss': 'top'}").items():
        with located(f"criterion '{title}'", "criteria", title):
            tops[title] = parsed(top)
    if options.get("elements") is None:
        used = {name for each in (*gates.values(), *tops.values()) for name in names(each)}
        options["elements"] = sorted(used.difference(gates), key=natural)
    try:
        tree = Scheme(
            {gate: dual(each) for gate, each in gates.items()},
            {title: dual(each) for title, each in tops.items()} or _unused(gates),
            **options,
        )
    except ModelError as error:
        at_gate = error.keys[:1] == ("equations",) and error.keys[1] in places
        raise error.found_at(places[str(error.keys[1])]) if at_gate else error from None
    tree.is_fault_tree = True
    return tree


def has_own_criteria(scheme: Scheme) -> bool:
    """Whether its criteria are other than those that a fault tree has unasked."""
    usual = _unused(scheme.equations) if scheme.is_fault_tree else {}
    return list(scheme.criteria.items()) != list(usual.items())


def _unused(gates: Mapping[str, Expression]) -> dict[str, Expression]:
    """The gates that no other uses, as criteria under their own names."""
    used = {name for each in gates.values() for name in names(each)}
    return {gate: Name(gate) for gate in gates if gate not in used}


def top_event(system: System) -> str:
    """The top event whose absence is a fault tree's criterion, in words. Otherwise it is ""."""
    tree, goal = system.model, system.criterion
    if not tree.is_fault_tree:
        return ""
    if isinstance(goal, Name):
        label = tree.labels.get(goal.name)
        return f"{goal.name}: {label}" if label else goal.name
    return to_text(dual(goal))


def label_gates(tree: Scheme, labels: Mapping[str, str]) -> None:
    """Give gates or vertices their names in words."""
    if unknown := [gate for gate in labels if gate not in tree.equations]:
        raise ModelError(
            f"'{unknown[0]}' has a label, but no equation.",
            suggestion(unknown[0], tree.equations),
            keys=("labels", unknown[0]),
        )
    tree.labels = dict(labels)
