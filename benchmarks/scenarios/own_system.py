"""Moves of the explorers for a reader's own system. See `benchmarks/explorers.py`."""

import workbench as wb
from workbench import views

tree = wb.load(wb.example_file("loss-of-cooling.xml"))
mains = wb.load(wb.example_file("water-mains.csv"))
life = {"life": wb.laws.weibull(1.5, 10_000)}
lines = [" & ".join(f"{part}{k}" for part in "vdmpn") for k in range(5)]
designs = {
    f"{n} lines": wb.Scheme(f"works = atleast(2, {', '.join(lines[:n])})", default=life)
    for n in (3, 4, 5)
}
drag = [0.5, 0.6, 0.7, 0.8]
study = wb.load(*map(wb.example_file, ["loss-of-cooling.xml", "loss-of-cooling-sequences.xml"]))

SCENARIOS = [
    ("Editor, six elements", views.explore_model, "p", drag),
    ("Editor, fault tree", lambda: views.explore_model(tree), "p", drag),
    ("Fault tree, one event", lambda: views.explore_fault_tree(tree), "Grid", drag),
    ("Fault tree, all", lambda: views.explore_fault_tree(tree), "all", drag),
    ("Fault tree, a click", lambda: views.explore_fault_tree(tree), "failed", [["Grid"], []]),
    ("Event tree, one event", lambda: views.explore_event_tree(study), "Grid", drag),
    ("Designs, three in time", lambda: views.explore_designs(designs, t=720), "t", [168, 720]),
    ("Switches, water mains", lambda: views.explore_scheme(mains), "Hill-School", [False, True]),
]
