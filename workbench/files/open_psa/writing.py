"""A structure as an Open-PSA model.

What the format has no place for, such as a name with a space or the mission time, goes into
attributes of the type `OWN`, which other tools pass over.
"""

from itertools import pairwise
from math import fsum
from xml.etree import ElementTree
from xml.etree.ElementTree import Element as Node
from xml.etree.ElementTree import SubElement

from workbench.elements.common_causes import CommonCause
from workbench.elements.curves import Scaled
from workbench.elements.kind import Fixed, Kind
from workbench.elements.lives import Repaired
from workbench.errors import ModelError, listing, located
from workbench.files.open_psa.definitions import OWN
from workbench.files.open_psa.values import MISSION_TIME
from workbench.files.open_psa.written_deviates import Deviates
from workbench.files.open_psa.written_logic import Identifiers, Logic, as_text, define
from workbench.files.open_psa.written_values import Expressions
from workbench.models.expression import And, Constant, Expression, Name, Or, names
from workbench.models.failure_logic import dual, refuse_cycle
from workbench.models.network import Network
from workbench.models.scheme import Scheme
from workbench.models.sharing import element_kinds
from workbench.notes import Doubt
from workbench.tables.units import unit_name


def open_psa_text(model: object) -> tuple[str, list[str]]:
    """The document, and the notes on what a reader of it may take differently."""
    if isinstance(model, Network):
        model = _oriented(model)
    if not isinstance(model, Scheme):
        remedy = "Save its .model." if hasattr(model, "model") else "Save it as .yaml."
        raise ModelError(f"Open-PSA cannot hold a {type(model).__name__}.", remedy)
    model.refresh()
    refuse_cycle(model.equations)
    document = _Document(model)
    ElementTree.indent(document.root)
    text = ElementTree.tostring(document.root, "unicode")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n', document.notes


class _Document:
    def __init__(self, model: Scheme) -> None:
        self._model, self._expressions = model, Expressions(Identifiers(()).fresh)
        self._deviates = Deviates(model)
        self._owners: dict[str, str] = {}  # the member whose data a common cause's event has
        self._own: dict[str, str] = {}
        self.notes: list[str] = []
        self._gates = {gate: dual(each) for gate, each in model.equations.items()}
        self._labels = {name: each.label for name, each in model.data.items()} | model.labels
        self._kinds: dict[str, Kind | None] = {}
        for name, element in model.data.items():
            with located(f"element '{name}'"):
                self._kinds[name] = element.kind
        tops, groups = self._tops(), [g for g in model.common_causes if not self._spelled_out(g)]
        self._ids = ids = Identifiers([*self._kinds, *self._gates])
        self._keep_names(ids, "name")
        self._own |= {f"criterion-of-{ids[top]}": t for top, t in tops.items() if t != top}
        houses = {v: e.value for v, e in model.equations.items() if isinstance(e, Constant)}
        houses = {house: value for house, value in houses.items() if house not in tops}
        tags = dict.fromkeys(self._gates, "gate") | dict.fromkeys(houses, "house-event")
        references = {name: (tags.get(name, "basic-event"), ids[name]) for name in ids}
        logic = Logic(references, self._gates, houses, self._expressions)

        title = Identifiers(()).fresh(model.name or "Model")
        self.root = Node("opsa-mef", name=title)
        trees = model.event_trees
        ends = Identifiers(
            n for t in trees for p in t.paths for n in (t.initiating_event, p.sequence)
        )
        self._keep_names(ends, "title")
        for each in trees:
            logic.event_tree(self.root, each, ends)
        tree, data = define(self.root, "fault-tree", title), SubElement(self.root, "model-data")
        for gate in dict.fromkeys([*tops, *self._gates]):
            node = define(
                data if gate in houses else tree, *references[gate], self._labels.get(gate)
            )
            logic.formula(node, self._gates[gate])
        grouped = {member for group in groups for member in group.members}
        for group in groups:
            self._group(tree, group)
        for name in (name for name in self._kinds if name not in grouped):
            self._value(define(data, "basic-event", ids[name], self._labels.get(name)), name)
        data.extend(self._expressions.parameters)
        families = self._expressions.families.items()
        self._own |= {f"family-of-{key}": name for key, name in families if key != name}
        if not len(tree):
            self.root.remove(tree)
        self._describe(title)

    def _tops(self) -> dict[str, str]:
        """The gate of each criterion, with its title. One that lacks a gate of its own gets one."""
        model, tops = self._model, dict[str, str]()
        criteria = model.criteria or ({} if model.event_trees else {"": model.criterion()})
        inner = {name for each in self._gates.values() for name in names(each)}
        inner |= {
            n for each in criteria.values() if not isinstance(each, Name) for n in names(each)
        }
        named = [each.name for each in criteria.values() if isinstance(each, Name)]
        inner |= {name for name in named if named.count(name) > 1}
        for title, each in criteria.items():
            if isinstance(each, Name) and each.name in self._gates and each.name not in inner:
                tops[each.name] = title or each.name
            else:
                self._gates[gate := self._unused(title or "top")] = dual(each)
                tops[gate] = title or gate
        return tops

    def _unused(self, name: str) -> str:
        while name in self._gates or name in self._kinds:
            name += "_"
        return name

    def _spelled_out(self, group: CommonCause) -> bool:
        """Turn a group that shares out a hazard into gates, since Open-PSA shares out only q."""
        model = self._model
        alone = Scheme(elements={m: model.data[m] for m in group.members}, common_causes=[group])
        parts = element_kinds(alone, {})
        if all(isinstance(part, Fixed | Scaled) for part in parts.values()):
            return False
        self._kinds |= {event: parts[event] for event in group.events}
        self._owners |= dict.fromkeys(group.events, group.members[0])
        for member in group.members:
            self._kinds[own := self._unused(f"{member} alone")] = parts[member]
            self._owners[own] = member
            shared = (event for event, members in group.events.items() if member in members)
            self._gates[member] = Or(tuple(map(Name, (own, *shared))))
            del self._kinds[member]
        return True

    def _group(self, parent: Node, group: CommonCause) -> None:
        node = define(parent, "CCF-group", self._ids.fresh(f"common {group.members[0]}"))
        members = SubElement(node, "members")
        for member in group.members:
            SubElement(members, "basic-event", name=self._ids[member])
            self._own[f"label-of-{self._ids[member]}"] = self._labels.get(member) or ""
        self._value(SubElement(node, "distribution"), group.members[0])
        model, lowest, factors = _factors(group)
        node.set("model", model)
        listed = SubElement(node, "factors")
        for level, factor in enumerate(factors, lowest):
            self._expressions.write(SubElement(listed, "factor", level=str(level)), factor)

    def _value(self, node: Node, name: str) -> None:
        owner = self._owners.get(name, name)
        with located(f"element '{name}'"):
            if (kind := self._kinds[name]) is not None:
                self._expressions.write(node, self._deviates.value(owner, kind))
            elif self._model.data[owner].is_uncertain:
                raise ModelError(
                    "Open-PSA cannot hold an error factor without a value.",
                    "Give it a probability or a life, or save the model as .yaml.",
                )

    def _keep_names(self, ids: Identifiers, key: str) -> None:
        if odd := [name for name in ids if as_text(name) != name]:
            raise ModelError(f"Open-PSA cannot hold the spaces in {odd[0]!r}.", "Rename it.")
        self._own |= {f"{key}-of-{ids[name]}": name for name in ids if ids[name] != name}

    def _describe(self, title: str) -> None:
        """Put in the attributes, and note what other tools cannot know."""
        model, own = self._model, self._own
        own["name"], own["time-unit"] = model.name * (model.name != title), model.time_unit or ""
        if model.mission_time not in (None, MISSION_TIME):
            own["mission-time"] = repr(float(model.mission_time or 0))
            words = f" Open-PSA has no mission time: give other tools {model.mission_time:g}. "
            self.root.insert(0, ElementTree.Comment(words))
        if kept := {name: as_text(value) for name, value in own.items() if value.strip()}:
            self.root.insert(0, attributes := Node("attributes"))
            for name, value in kept.items():
                SubElement(attributes, "attribute", name=name, value=value, type=OWN)
        if unit_name(model.time_unit or "h") != "h" and any(e.ages for e in model.data.values()):
            cause = (
                f"Times are written in the unit '{model.time_unit}', and other tools assume hours."
            )
            self.notes.append(Doubt(f"{cause} Give them the mission time in that same unit."))
        if repaired := [name for name, kind in self._kinds.items() if isinstance(kind, Repaired)]:
            self.notes.append(
                Doubt(
                    f"The life and repair of {listing(repaired)} are written as the law GLM, which "
                    "is always under repair. So the file's top event has this model's "
                    "unavailability at the mission time, and not its unreliability."
                )
            )


def _factors(group: CommonCause) -> tuple[str, int, list[float]]:
    """A group's model in Open-PSA, its lowest level and its factors."""
    if group.beta is not None:
        return "beta-factor", len(group.members), [group.beta]
    if group.phi is not None:
        return "phi-factor", 1, list(group.phi)
    if group.mgl is not None:
        return "MGL", 2, list(group.mgl)
    alpha = list(group.alpha or ())
    if group.testing == "non-staggered":
        return "alpha-factor", 1, alpha
    # The format's alpha factors are not staggered. Staggered ones are these Greek letters.
    tails = [fsum(alpha[k:]) for k in range(len(alpha))]
    return "MGL", 2, [b / a if a else 0.0 for a, b in pairwise(tails)]


def _oriented(network: Network) -> Scheme:
    """A network without a cycle as a scheme, with a vertex for reaching each node."""
    import networkx as nx

    graph = (nx.DiGraph if network.directed else nx.Graph)(list(network.links.values()))
    graph.add_nodes_from(network.nodes)
    if not (nx.is_directed_acyclic_graph if network.directed else nx.is_forest)(graph):
        cycle = listing(edge[0] for edge in nx.find_cycle(graph))
        raise ModelError(
            f"there is a cycle through {cycle}, which a fault tree cannot have.",
            "Save the network as .yaml.",
        )

    def up(*parts: str) -> tuple[Expression, ...]:
        return tuple(Name(part) for part in parts if part in network.given)

    equations: dict[str, Expression] = {}
    criteria: dict[str, Expression] = {}
    for title in network.criteria or [None]:
        source, *others = network.criterion(title)
        onward = graph if network.directed else nx.bfs_tree(graph, source)
        path = {node: f"{source} to {node}" for node in network.nodes}
        feeds: dict[str, list[Expression]] = {node: [] for node in network.nodes}
        for link, ends in network.links.items():
            for tail, head in (pair for pair in (ends, ends[::-1]) if onward.has_edge(*pair)):
                feeds[head].append(And((*up(link), Name(path[tail]))))
        for node in {source, *others}.union(
            *(nx.ancestors(onward, n) for n in others if n in onward)
        ):
            ways = () if node == source else (Or(tuple(feeds[node])),)
            equations[path[node]] = And((*up(node), *ways))
        criteria[title or "connected"] = And(tuple(Name(path[node]) for node in (source, *others)))
    return Scheme(
        dict(sorted(equations.items())),
        criteria,
        elements=network.data,
        common_causes=network.common_causes,
        name=network.name,
        time_unit=network.time_unit,
        mission_time=network.mission_time,
    )
