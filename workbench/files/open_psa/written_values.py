"""The probability of an element as an Open-PSA expression."""

from collections.abc import Callable
from xml.etree.ElementTree import Element as Node
from xml.etree.ElementTree import SubElement

from workbench.checks import is_symbolic
from workbench.elements.curves import Curve, Glm, Scaled
from workbench.elements.kind import Fixed, Kind, as_typed
from workbench.elements.lives import Life, Repaired
from workbench.elements.tested import Tested
from workbench.errors import ModelError
from workbench.files.open_psa.built_ins import QUANTILES
from workbench.files.open_psa.deviates import TIME, Mean, Timed, parts_of
from workbench.files.open_psa.values import Formula
from workbench.laws.families import Exponential, Weibull


def value_of(kind: Kind) -> float | Timed:
    """The expression for an element's q. A kind that has none is refused."""
    match kind:
        case Fixed(p, q) if not is_symbolic(p if q is None else q):
            return float(1 - as_typed(p) if q is None else q)
        case Repaired(Exponential() as life, Exponential() as repair):
            return Timed("GLM", (0.0, life.rate, repair.rate, TIME))
        case Repaired(life, repair):
            what = f"the life {life!r:.80} with the repair {repair!r:.80}"
        case Life(Exponential() as life):
            return Timed("exponential", (life.rate, TIME))
        case Life(Weibull() as life):
            return Timed("Weibull", (life.scale, life.shape, 0.0, TIME))
        case Life(life):
            what = f"the life {life!r:.80}"
        case Tested(rate, every, first, repair_rate) if not any(
            map(is_symbolic, vars(kind).values())
        ):
            mending = () if repair_rate is None else (repair_rate,)
            return Timed("periodic-test", (rate, *mending, every, first, TIME))
        case Glm(on_demand, rate, repair_rate):
            return Timed("GLM", (on_demand, rate, repair_rate, TIME))
        case Curve(Formula(value)):
            return value
        case Scaled(whole, share):
            return value_of(whole) if share == 1 else Timed("mul", (share, value_of(whole)))
        case _:
            what = "a symbol" if isinstance(kind, Fixed | Tested) else kind.what
    raise ModelError(
        f"Open-PSA cannot hold {what}.",
        "Give it a fixed probability, an exponential or Weibull life, or constant rates of failure "
        "and repair; or save the model as .yaml.",
    )


class Expressions:
    """Writes values. Their inner parts become `parameters`, so none nests deeply or repeats.

    `fresh` gives a parameter an identifier, and `families` has each shared deviate's own name.
    """

    def __init__(self, fresh: Callable[[str], str]) -> None:
        self.parameters: list[Node] = []
        self.families: dict[str, str] = {}
        self._fresh = fresh
        self._names: dict[int, tuple[str, Timed | Mean]] = {}

    def write(self, parent: Node, value: float | Timed) -> None:
        # An event's own deviate stays within it: in a parameter it would be read as a family.
        self._inline = set[int]()
        for part in parts_of(value):
            own = isinstance(part, Mean) and part.kind in QUANTILES and not part.shared
            if own or any(id(each) in self._inline for each in part.arguments):
                self._inline.add(id(part))
        self._waiting: list[tuple[Node, Timed | Mean]] = []
        if isinstance(value, Timed):
            self._operation(parent, value)
        else:
            self._refer(parent, value)
        for parameter, part in self._waiting:
            self._operation(parameter, part)

    def _operation(self, parent: Node, value: Timed | Mean) -> None:
        node, last = SubElement(parent, value.kind), len(value.arguments) - 1
        for i, part in enumerate(value.arguments):
            if value.kind == "switch" and i < last:
                self._refer(node[-1] if i % 2 else SubElement(node, "case"), part)
            elif value.kind == "histogram" and i > 0:
                self._refer(SubElement(node, "bin") if i % 2 else node[-1], part)
            else:
                self._refer(node, part)

    def _refer(self, parent: Node, value: float | Timed) -> None:
        if not isinstance(value, Timed | Mean):
            SubElement(parent, "float", value=repr(float(value)))
        elif not value.arguments or id(value) in self._inline:
            self._operation(parent, value)
        else:
            if id(value) not in self._names:  # The value is kept too, so that its id stays its own.
                family = getattr(value, "name", "")
                name = self._fresh(family or f"part-{len(self._names) + 1}")
                self._names[id(value)] = name, value
                self.families |= {name: family} if family else {}
                self.parameters.append(Node("define-parameter", name=name))
                self._waiting.append((self.parameters[-1], value))
            SubElement(parent, "parameter", name=self._names[id(value)][0])
