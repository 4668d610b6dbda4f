# TEMPORARY
# ruff: noqa
from workbench.processes.kernel import Clock, State, KernelRow as Race
