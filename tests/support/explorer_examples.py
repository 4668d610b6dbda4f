"""A call of every explorer, as text that a test or a notebook's cell can run."""

import workbench as wb

LAW = "wb.laws.exponential(mean=1000)"
CALLS = {
    "explore_bounds": "'bridge'",
    "explore_budget": "'bridge', [{'element': 'x1', 'cost': 5, 'copies': 2}], 5",
    "explore_damage": "'bridge'",
    "explore_dependence": "'bridge'",
    "explore_derivation": "wb.example('bridge')",
    "explore_designs": "{'relay': 'relay', 'bridge': 'bridge'}",
    "explore_event_tree": "'cooling = pump & power\\nalarm = horn & power', ['cooling', 'alarm']",
    "explore_failsafety": "'relay', 'bridge'",
    "explore_fault_tree": "wb.load(wb.example_file('loss-of-cooling.xml'))",
    "explore_hypotheses": "wb.example('bridge')",
    "explore_inversion": "wb.example('service-one-mode')",
    "explore_lattice": "'bridge'",
    "explore_lifetime": "wb.example('service-three-modes')",
    "explore_minimax_laws": "",
    "explore_model": "'works = a & (b | c)'",
    "explore_proof_tests": f"wb.Scheme('y = a | b', default={{'life': {LAW}, 'tested_every': 9}})",
    "explore_properties": "",
    "explore_recovery": "wb.example('recovery')",
    "explore_reliability": "'power-plant'",
    "explore_repair": (
        "wb.Scheme('y = (a | b) & pumps', elements={'a': {}, 'b': {}, 'pumps': {'standby': {}}}, "
        f"default={{'life': {LAW}, 'repair': wb.laws.exponential(mean=5)}})"
    ),
    "explore_scheme": "wb.example('power-plant')",
    "explore_stability": "wb.stability.satellite()",
}


def source(name):
    return f"wb.views.{name}({CALLS[name]})"


def made(name):
    return eval(source(name), {"wb": wb})
