"""The sources' hand methods, with their working shown. Each returns a `Derivation`.

>>> import workbench as wb
>>> steps = wb.derive.probability(wb.example("bridge"))
>>> round(steps.value(p=0.9), 12)
0.97848
"""

from workbench.derive.answers import Verdict, check
from workbench.derive.derivation import Derivation, Step
from workbench.derive.methods.direct import expansion, probability
from workbench.derive.methods.hypotheses import hypotheses
from workbench.derive.methods.logical import logical
from workbench.derive.methods.minimax_index import minimax
from workbench.derive.methods.modules import modules
from workbench.derive.methods.stages import stages

__all__ = [
    "Derivation",
    "Step",
    "Verdict",
    "check",
    "expansion",
    "hypotheses",
    "logical",
    "minimax",
    "modules",
    "probability",
    "stages",
]
