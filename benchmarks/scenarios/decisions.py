"""Moves of the explorer of a budget. See `benchmarks/explorers.py`."""

import workbench as wb
from workbench import views

plant = wb.example("power-plant")
options = [
    {"element": name, "cost": 3 + 7 * k % 11, "copies": 2} for k, name in enumerate(plant.elements)
]

SCENARIOS = [
    ("Budget, power plant", lambda: views.explore_budget(plant, options, 20), "budget", [8, 25, 41])
]
