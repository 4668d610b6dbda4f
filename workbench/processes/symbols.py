# TEMPORARY
# ruff: noqa
from workbench.processes.symbolic import as_values
