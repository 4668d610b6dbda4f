"""A system described by a graph: it works while chosen nodes stay connected."""

from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

from workbench.bdd.compile.backend import with_needs
from workbench.bdd.diagram import Diagram
from workbench.bdd.networks.frontier import connection
from workbench.bdd.networks.graph_parts import Graph
from workbench.display import counted
from workbench.elements.rows import element_of
from workbench.errors import MAX_NODES, ModelError, listing, located, suggestion
from workbench.models.expression import And, Constant, Expression, Name, Or
from workbench.models.model import Elements, Model, declared, named
from workbench.models.system import System
from workbench.models.wiring import Wiring

ALL = "all"
_FAILING = ("links", "nodes", "both")
_DATA = ("p", "q", "life", "repair", "tested_every", "first_test", "standby", "error_factor")


class Network(Model):
    """Any networkx graph, in which the "links", the "nodes" or "both" are `failing`.

    A link is called by its `name` attribute, or else `u-v` (`u-v#key` among parallel links). The
    attributes `p`, `q`, `life`, `repair`, `tested_every`, `first_test`, `standby` and
    `error_factor` are element data, and so is `family` where there are error factors. A node can
    also be called by its `label` attribute.

    Parameters
    ----------
    graph : networkx graph
        It may be directed, and have parallel links.
    failing : {"links", "nodes", "both"}
        What can fail.
    criteria : mapping
        Named lists of terminals, or "all". A terminal that can fail must work, and in a directed
        graph the first terminal must reach the others.
    elements : list or mapping
        The links and nodes that can fail, in place of `failing`, with their data.
    default, common_causes, name, time_unit, mission_time
        As for `Scheme`.

    Examples
    --------
    >>> import networkx as nx, workbench as wb
    >>> ring = wb.Network(nx.cycle_graph(["Oslo", "Rome", "Bern"]))
    >>> wb.cuts(ring.system(["Oslo", "Rome"]))
    2 minimal cuts: {Oslo-Rome, Oslo-Bern} {Oslo-Rome, Rome-Bern}
    """

    _editable = ("links", "criteria", "labels")

    def __init__(
        self,
        graph: Any,
        failing: str = "links",
        *,
        criteria: Mapping[str, Any] | None = None,
        elements: Elements | None = None,
        default: Any = None,
        common_causes: Iterable[Any] = (),
        name: str | None = None,
        time_unit: str | None = None,
        mission_time: float | None = None,
    ) -> None:
        if not hasattr(graph, "is_multigraph"):
            raise ModelError(f"{graph!r:.60} is not a graph.", "Give a networkx graph.")
        if failing not in _FAILING:
            raise ModelError(f"failing is {failing!r}.", f"Choose from {listing(_FAILING)}.")
        if not len(graph):
            raise ModelError("the graph has no nodes.", "Add its links.")
        self.directed: bool = graph.is_directed()
        self.nodes = tuple(map(str, graph))
        _refuse_twins(self.nodes, "nodes")
        found = _named_links(graph)
        _refuse_twins([link for link, *_ in found], "links")
        self.links = {link: (str(tail), str(head)) for link, tail, head, _ in found}
        self.places = {str(n): place for n, place in graph.nodes(data="pos") if place is not None}
        self.labels = {
            str(node): label
            for node, label in graph.nodes(data="label")
            if isinstance(label, str) and label.strip() not in ("", str(node))
        }
        if elements is None:
            parts = [(link, data) for link, *_, data in found] * (failing != "nodes")
            parts += [(str(node), data) for node, data in graph.nodes.items()] * (
                failing != "links"
            )
            # A graph often has a "family" of its own, which has nothing to do with uncertainty.
            with located("default"):
                rough = element_of(default).is_uncertain
            rough |= any("error_factor" in data for _, data in parts)
            keys = (*_DATA, "family") if rough else _DATA
            elements = {
                part: {k: data[k] for k in keys if k in data} | {"label": self._label(part, data)}
                for part, data in parts
            }
        title = str(graph.name) if name is None else name
        self._describe(elements, default, common_causes, title, time_unit, mission_time)
        self.criteria: dict[str, Any] = {}
        for title, terminals in named(criteria, "criteria", "{'ends': ['a', 'b']}").items():
            with located(f"criterion '{title}'", "criteria", title):
                checked = self.criterion(terminals)
            self.criteria[title] = (
                ALL if isinstance(terminals, str) and terminals == ALL else checked
            )

    def _label(self, part: str, data: Mapping[str, Any]) -> str | None:
        """A node's or link's own label, or else those of a link's ends."""
        if isinstance(label := data.get("label"), str) and label.strip() not in ("", part):
            return label
        ends = self.links.get(part, ())
        labelled = any(end in self.labels for end in ends)
        return " – ".join(self.labels.get(end, end) for end in ends) if labelled else None

    def _node(self, key: Any) -> str:
        """The node that has this name or else this label. Anything else is returned as text."""
        if (name := str(key)) not in self.labels.values() or name in self.nodes:
            return name
        nodes = [node for node, label in self.labels.items() if label == name]
        if len(nodes) > 1:
            raise ModelError(
                f"{len(nodes)} nodes have the label '{name}'.", f"Name one of {listing(nodes)}."
            )
        return nodes[0]

    def _sources(self) -> tuple[Any, ...]:
        return *super()._sources(), self.links, self.nodes, self.directed

    def _settle(self) -> None:
        self.__dict__.pop("_joining", None)
        self.given = declared(self.given)
        nodes = set(self.nodes)
        for element in self.given:
            if element in self.links and element in nodes:
                raise ModelError(f"'{element}' is both a link and a node.", "Rename the link.")
            if element not in self.links and element not in nodes:
                advice = suggestion(element, [*self.links, *self.nodes])
                raise ModelError(
                    f"the element '{element}' is neither a link nor a node.",
                    advice,
                    keys=("elements", element),
                )
        super()._settle()

    def criterion(self, criterion: Any = None) -> tuple[str, ...]:
        """The terminals for a criterion's name, a list of nodes or "all"; by default, the first.

        Parameters
        ----------
        criterion : str or list
            A criterion's name, a list of terminals, or "all".
        """
        self.refresh()
        if criterion is None:
            criterion = next(iter(self.criteria.values()), ALL)
        elif isinstance(criterion, str) and criterion in self.criteria:
            criterion = self.criteria[criterion]
        if isinstance(criterion, str) and criterion == ALL:
            if self.directed:
                raise ModelError(
                    "a directed network needs its terminals.", "List them, source first."
                )
            return self.nodes
        if isinstance(criterion, str) or not isinstance(criterion, Iterable):
            advice = suggestion(criterion, [*self.criteria, ALL])
            raise ModelError(f"'{criterion}' is not a criterion or a list of terminals.", advice)
        terminals = tuple(dict.fromkeys(map(self._node, criterion)))
        for terminal in set(terminals).difference(self.nodes):
            advice = suggestion(terminal, [*self.labels.values(), *self.nodes])
            raise ModelError(f"the terminal '{terminal}' is not a node.", advice)
        if len(terminals) < min(2, len(self.nodes)):
            raise ModelError(
                f"the terminals are [{listing(terminals)}].", "Name two or more nodes."
            )
        return terminals

    def finds(self, key: Any) -> str | None:
        """A link may also be given by its two ends, unless another link joins them too."""
        if (name := super().finds(key)) or not isinstance(key, tuple):
            return name or super().finds(self._node(key))
        links = self._joining.get(tuple(map(self._node, key)), [])
        return super().finds(links[0]) if len(links) == 1 else None

    @cached_property
    def _joining(self) -> dict[tuple[str, ...], list[str]]:
        found: dict[tuple[str, ...], list[str]] = {}
        for link, ends in self.links.items():
            for pair in {ends} if self.directed else {ends, ends[::-1]}:
                found.setdefault(pair, []).append(link)
        return found

    def system(self, criterion: Any = None, *, max_nodes: int = MAX_NODES) -> System:
        """Compile a criterion, given by name or as a list of terminals; by default, the first.

        Parameters
        ----------
        criterion : str or list
            A criterion's name, a list of terminals, or "all".
        max_nodes : int
            The budget of diagram nodes, past which a `LimitError` is raised.
        """
        terminals = self.criterion(criterion)

        def compiled() -> tuple[Diagram, bool]:
            number = {node: i for i, node in enumerate(self.nodes)}
            variable = {element: i for i, element in enumerate(self.all_elements)}
            graph = Graph(
                [(number[tail], number[head]) for tail, head in self.links.values()],
                [variable.get(link) for link in self.links],
                [variable.get(node) for node in self.nodes],
                self.directed,
            )
            diagram = connection(graph, [number[node] for node in terminals], max_nodes)
            needs = {variable[m]: [variable[e] for e in each] for m, each in self._shared.items()}
            return with_needs(diagram, needs, max_nodes) if needs else diagram, True

        whole = len(terminals) == len(self.nodes) > 2 and not self.directed
        first, *others = (self.labels.get(node, node) for node in terminals)
        title = "all nodes" if whole else f"{first} to {', '.join(others)}"
        return self._system(terminals, terminals, title, max_nodes, compiled)

    def wired(self, criterion: Any = None) -> tuple[Wiring, int]:
        source, *others = self.criterion(criterion)

        def up(part: str) -> tuple[Expression, ...]:
            return (Name(part),) if part in self.given else ()

        reached = {node: Name(f"\0{node}") for node in self.nodes}  # no element has such a name
        feeds: dict[str, list[Expression]] = {node: [] for node in self.nodes}
        for link, ends in self.links.items():
            for tail, head in [ends] if self.directed else [ends, ends[::-1]]:
                feeds[head].append(And((*up(link), reached[tail])))
        feeds[source] = [Constant(True)]
        equations = {reached[n].name: And((*up(n), Or(tuple(feeds[n])))) for n in self.nodes}
        wiring = Wiring(self.all_elements, equations, self._shared)
        return wiring, wiring.literal(And(tuple(reached[node] for node in (source, *others))))

    def _content(self) -> tuple[Any, ...]:
        links = {link: ends if self.directed else set(ends) for link, ends in self.links.items()}
        return *super()._content(), self.directed, set(self.nodes), links, self.labels

    def __repr__(self) -> str:
        return (
            f"<Network {self.name!r}: {counted(len(self.nodes), 'node')} and "
            f"{counted(len(self.links), 'link')}, of which {len(self.elements):,} can fail>"
        )

    def _repr_mimebundle_(self, **_: object) -> Any:
        return self._picture("plot_network")


def _named_links(graph: Any) -> list[tuple[str, Any, Any, dict[str, Any]]]:
    keyed = {"keys": True} if graph.is_multigraph() else {}
    links = []
    for tail, head, *key, data in graph.edges(data=True, **keyed):
        suffix = f"#{key[0]}" if graph.number_of_edges(tail, head) > 1 else ""
        name = f"{tail}-{head}{suffix}" if data.get("name") in (None, "") else str(data["name"])
        links.append((name, tail, head, data))
    return links


def _refuse_twins(names: Iterable[str], what: str) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise ModelError(f"{count} {what} are called '{name}'.", "Give each a name of its own.")
