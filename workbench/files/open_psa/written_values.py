"""The probability of an element as an Open-PSA expression."""

from xml.etree.ElementTree import Element as Node
from xml.etree.ElementTree import SubElement

from workbench.checks import is_symbolic
from workbench.errors import ModelError
from workbench.files.open_psa.values import Formula, Timed
from workbench.laws.families import Exponential, Weibull
from workbench.structures.kinds.curves import Curve, Glm, Scaled
from workbench.structures.kinds.kind import Fixed, Kind, as_typed
from workbench.structures.kinds.lives import Life, Repaired
from workbench.structures.kinds.tested import Tested

_TIME = Timed("system-mission-time")


def value_of(kind: Kind) -> float | Timed:
    """The expression for an element's q. A kind that has none is refused."""
    match kind:
        case Fixed(p, q) if not is_symbolic(p if q is None else q):
            return float(1 - as_typed(p) if q is None else q)
        case Repaired(Exponential() as life, Exponential() as repair):
            return Timed("GLM", (0.0, life.rate, repair.rate, _TIME))
        case Repaired(life, repair):
            what = f"the life {life!r:.80} with the repair {repair!r:.80}"
        case Life(Exponential() as life):
            return Timed("exponential", (life.rate, _TIME))
        case Life(Weibull() as life):
            return Timed("Weibull", (life.scale, life.shape, 0.0, _TIME))
        case Life(life):
            what = f"the life {life!r:.80}"
        case Tested(rate, every, first, repair_rate) if not any(
            map(is_symbolic, vars(kind).values())
        ):
            mending = () if repair_rate is None else (repair_rate,)
            return Timed("periodic-test", (rate, *mending, every, first, _TIME))
        case Glm(on_demand, rate, repair_rate):
            return Timed("GLM", (on_demand, rate, repair_rate, _TIME))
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
    """Writes values. Their inner parts become `parameters`, so none nests deeply or repeats."""

    def __init__(self) -> None:
        self.parameters: list[Node] = []
        self._names: dict[int, tuple[str, Timed]] = {}

    def write(self, parent: Node, value: float | Timed) -> None:
        self._waiting = [(parent, value)]
        for parent, value in self._waiting:
            if not isinstance(value, Timed):
                self._refer(parent, value)
                continue
            node, last = SubElement(parent, value.kind), len(value.arguments) - 1
            for i, part in enumerate(value.arguments):
                if value.kind == "switch" and i < last:
                    self._refer(node[-1] if i % 2 else SubElement(node, "case"), part)
                elif value.kind == "histogram" and i > 0:
                    self._refer(SubElement(node, "bin") if i % 2 else node[-1], part)
                else:
                    self._refer(node, part)

    def _refer(self, parent: Node, value: float | Timed) -> None:
        if not isinstance(value, Timed):
            SubElement(parent, "float", value=repr(float(value)))
        elif not value.arguments:
            SubElement(parent, value.kind)
        else:
            if id(value) not in self._names:  # The value is kept too, so that its id stays its own.
                self._names[id(value)] = f"part-{len(self._names) + 1}", value
                self.parameters.append(Node("define-parameter", name=self._names[id(value)][0]))
                self._waiting.append((self.parameters[-1], value))
            SubElement(parent, "parameter", name=self._names[id(value)][0])
