# TEMPORARY
# ruff: noqa
from workbench.processes.lifetime import Lifetime as ChainLifetime
