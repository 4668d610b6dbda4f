"""Time to derive and typeset each of the textbook's examples, compiling included.

    python benchmarks/derivations.py

Exits with 1 if one takes more than 2 s.
"""

import sys
import time

import workbench as wb

BUDGET = 2  # seconds
TABLE_2 = ("bridge", "power-plant", "control-computer", "information-system")
LEVELS = [["x4", "x6", "x9"], ["x5", "x7", "x8"]]
CASES = [
    *((method, name, {}) for name in TABLE_2 for method in ("expansion", "probability")),
    ("modules", "five-modules", {}),
    ("logical", "two-boards", {}),
    ("logical", "assignment", {}),
    ("stages", "four-stages", {}),
    ("stages", "power-supply", {}),
    ("hypotheses", "control-computer", {"on": ["x8", "x9"]}),
    ("hypotheses", "power-plant", {"on": LEVELS}),
]


def seconds(method, name, criterion, options):
    derive, scheme = getattr(wb.derive, method), wb.example(name)
    start = time.perf_counter()
    derive(scheme, criterion, **options)._repr_html_()
    return time.perf_counter() - start


def main():
    print("| Method | Example | Slowest criterion, s |\n|---|---|--:|")
    worst = 0
    for method, name, options in CASES:
        slowest = max(seconds(method, name, each, options) for each in wb.example(name).criteria)
        print(f"| {method} | {name} | {slowest:.3f} |", flush=True)
        worst = max(worst, slowest)
    return int(worst > BUDGET)


if __name__ == "__main__":
    sys.exit(main())
