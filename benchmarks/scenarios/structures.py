"""Moves of the structural explorers. `benchmarks/explorers.py` describes the form."""

import networkx as nx

import workbench as wb
from workbench import views

plant, bridge = wb.example("power-plant"), wb.example("bridge")
grid = wb.Network(nx.convert_node_labels_to_integers(nx.grid_2d_graph(5, 5)))
drag = [0.5, 0.6, 0.7, 0.8]

SCENARIOS = [
    ("Switches, power plant", lambda: views.explore_scheme(plant), "x4", [False, True]),
    ("Reliability, power plant, one element", lambda: views.explore_reliability(plant), "x4", drag),
    ("Reliability, power plant, all", lambda: views.explore_reliability(plant), "all", drag),
    ("Reliability, 5 by 5 grid", lambda: views.explore_reliability(grid, [0, 24]), "all", drag),
    ("Bounds, bridge", lambda: views.explore_bounds(bridge), "x1", drag),
    ("Bounds, power plant", lambda: views.explore_bounds(plant), "x4", drag),
    ("From C(m) to R, power plant", lambda: views.explore_failsafety(plant), "p", drag),
    ("Expansion, power plant", lambda: views.explore_derivation(plant), "step", [5, 10, 20]),
]
