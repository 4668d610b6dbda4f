# TEMPORARY
# ruff: noqa
from workbench.processes.fixed_times import find_ripples as ripples, invert_with_ripples as rippled
