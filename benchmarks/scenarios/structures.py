"""Moves of the structural explorers. `benchmarks/explorers.py` describes the form."""

import workbench as wb
from workbench import views

plant, bridge = wb.example("power-plant"), wb.example("bridge")
drag = [0.5, 0.6, 0.7, 0.8]

SCENARIOS = [
    ("Switches, power plant", lambda: views.explore_scheme(plant), "x4", [False, True]),
    ("Reliability, power plant, one element", lambda: views.explore_reliability(plant), "x4", drag),
    ("Reliability, power plant, all", lambda: views.explore_reliability(plant), "all", drag),
    ("Bounds, bridge", lambda: views.explore_bounds(bridge), "x1", drag),
    ("Bounds, power plant", lambda: views.explore_bounds(plant), "x4", drag),
    ("From C(m) to R, power plant", lambda: views.explore_failsafety(plant), "p", drag),
    ("Expansion, power plant", lambda: views.explore_derivation(plant), "step", [5, 10, 20]),
]
