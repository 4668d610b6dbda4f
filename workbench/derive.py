"""The sources' hand methods, with their working shown. Each returns a `Derivation`.

>>> import workbench as wb
>>> steps = wb.derive.probability(wb.example("bridge"))
>>> round(steps.value(p=0.9), 12)
0.97848
"""

from workbench.derivations.answers import Verdict, check
from workbench.derivations.conditioning import hypotheses
from workbench.derivations.derivation import Derivation, Step
from workbench.derivations.direct import expansion, probability
from workbench.derivations.minimax import minimax
from workbench.derivations.modular import modules
from workbench.derivations.splitting import logical
from workbench.derivations.staging import stages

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
