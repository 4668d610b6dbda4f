# TEMPORARY
# ruff: noqa
from workbench.numerics.laplace import warn_if_missed
