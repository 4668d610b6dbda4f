# TEMPORARY
# ruff: noqa
from workbench.numerics.monte_carlo import (
    Estimate,
    average,
    proportion_limits,
    run_batches,
    too_many_runs,
)
