"""The probability pass for thousands of scenarios at once.

It goes a node at a time, so it copies nothing, skips the products with a terminal, and lets go of
each row as soon as it can. The few rows that are alive stay in the processor's cache.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from workbench.bdd.diagram import Diagram


class Scenarios:
    """Evaluates one diagram again and again. `width` is the most rows that it holds at once."""

    def __init__(self, diagram: Diagram) -> None:
        self._root, levels = diagram.root, diagram.node_levels
        last = np.zeros(len(diagram), np.intp)  # the last level that reads each node
        for side in (diagram.high, diagram.low):
            np.maximum.at(last, side[2:], levels[2:])
        self._steps: list[tuple[int, list[tuple[int, int, int]], list[int]]] = []
        for variable, span, high, low in diagram.levels:
            nodes = zip(range(span.start, span.stop), high.tolist(), low.tolist(), strict=True)
            self._steps.append((variable, list(nodes), []))
        for node, level in enumerate(last[2:-1].tolist(), 2):
            self._steps[level][2].append(node)
        changes = [len(nodes) - len(spent) for _, nodes, spent in self._steps]
        self.width = 1 + int(max(np.cumsum([0, *changes])))

    def chance(self, pair: Callable[[int], tuple[Any, Any]], holds: bool) -> Any:
        """The probability of the value `holds`. `pair(variable)` gives its p and q."""
        rows: dict[int, Any] = {0: float(not holds), 1: float(holds)}
        one, zero = int(holds), int(not holds)
        for variable, nodes, spent in self._steps:
            p, q = pair(variable)
            for node, high, low in nodes:
                if high == zero:
                    rows[node] = q if low == one else q * rows[low]
                elif low == zero:
                    rows[node] = p if high == one else p * rows[high]
                else:
                    up = p if high == one else p * rows[high]
                    rows[node] = up + (q if low == one else q * rows[low])
            for node in spent:
                del rows[node]
        return rows[self._root]
