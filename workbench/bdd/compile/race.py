"""Several orders of the variables take turns at one circuit, and the first to finish wins.

Every order settles the gates in the same sequence, so their node counts at one gate can be
compared. The turn goes to the order with the fewest nodes, and one that has needed more than a
rival for the same gates is held back sharply. So the losers cost a fraction of the winner.

An operation takes exponential time if oxidd's cache of results is too small for it. oxidd also
collects garbage from 95% full, and that empties the cache. So the cache grows with the manager,
and an order moves to a roomier manager well before its own is full.
"""

import math
from functools import partial
from typing import Any

import numpy as np
from oxidd.util import DDMemoryError

from workbench.bdd.compile.backend import Job, new_manager, read_out
from workbench.bdd.compile.circuit import Circuit, Solution
from workbench.bdd.compile.orders import Orders
from workbench.bdd.diagram import Diagram

_ROOM = 1 << 19  # nodes, in an order's first manager
_STAGGER = 50_000  # Each further order starts once the leader has spent so many more nodes.
_SLACK = 10_000  # nodes, below which a difference says little
_MOST_PENALTY = 30


class _Paused(Exception):
    """The turn has ended inside a gate. The gate is begun again, and finds its nodes made."""


class _Runner:
    """One order, and how far it has come."""

    def __init__(
        self, circuit: Circuit, order: list[int], room: int, max_nodes: int, cyclic: bool
    ) -> None:
        self.circuit, self.order, self.room, self.max_nodes = circuit, order, room, max_nodes
        self.nodes = self.settled = 0
        self.reached = 0, 0  # the most groups that it has settled, and its nodes then
        self.solution: Solution | None = None
        self.is_out, self.doubt, self.cyclic = False, 1, cyclic

    def run(self, groups: list[list[int]], limit: float, best: list[float], job: Job) -> bool:
        """Go on until there are `limit` nodes, and lower `best` on the way. True if all is done."""
        if self.solution is None:
            self.solution, self.settled = self._begin(), 0
        manager, roomy = self.solution.true.manager, self.room < self.max_nodes
        count, full = manager.approx_num_inner_nodes, 0.85 * self.room if roomy else math.inf
        # A cycle's iterations leave mostly garbage, and cannot be taken up again cheaply. So with
        # cycles a turn lasts until the manager is full of nodes that are in use.
        limit = math.inf if self.cyclic else limit
        pause = min(2 * limit, full)

        def check() -> None:
            job.report(job.done + 1)
            if (nodes := count()) > pause and not (self.cyclic and manager.gc() > nodes // 3):
                self.nodes = max(self.nodes, nodes)
                raise _Paused

        self.solution.threshold = partial(_threshold, check=check)
        try:
            while self.settled < len(groups) and count() <= limit:
                self.solution.settle(groups[self.settled])
                self.settled += 1
                self.reached = max(self.reached, (self.settled, count()))
                best[self.settled] = min(best[self.settled], count())
        except _Paused:
            pass
        except DDMemoryError:
            self.nodes, self.is_out = self.room, not roomy
        self.nodes = max(self.nodes, count())
        if self.settled == len(groups):
            return True
        if self.is_out or self.nodes > full:
            larger = 4 * self.room if self.cyclic else max(4 * self.room, _ROOM)
            self.solution, self.room = None, min(larger, self.max_nodes)
        return False

    def handicap(self, best: list[float]) -> float:
        """Its nodes, times a penalty for needing more of them than a rival did."""
        gate, nodes = self.reached
        pairs = (nodes, best[gate]), (self.nodes, best[gate + 1])
        ratio = max(1, *((own + _SLACK) / (rival + _SLACK) for own, rival in pairs))
        return self.nodes * self.doubt * min(ratio**4, _MOST_PENALTY)

    def _begin(self) -> Solution:
        manager = new_manager(len(self.order), self.room, self.room // 4)
        inputs = [(variable, manager.var(level)) for level, variable in enumerate(self.order)]
        return Solution(self.circuit, inputs, manager.false(), manager.true())


def race(
    circuit: Circuit, groups: list[list[int]], root: int, max_nodes: int, job: Job
) -> tuple[Diagram, bool]:
    """The root's diagram and True; or, if it can be undefined, the diagram of where and False."""
    orders, runners = iter(Orders(circuit, groups, root)), list[_Runner]()
    best = [math.inf] * (len(groups) + 2)  # the fewest nodes with which so many groups are settled
    # The first order suits chains and votes, and is given as many nodes as those would need.
    plain = sum(need * (len(own) - need + 1) + len(own) for need, own in circuit.gates.values())
    opening, stagger, room = 0.0, max(_STAGGER, 4 * plain), max(1 << 15, 8 * plain)
    if cyclic := any(map(circuit.is_cycle, groups)):
        stagger = 0
    while True:
        running = [each for each in runners if not each.is_out]
        runner = min(running, key=lambda each: each.handicap(best), default=None)
        if runner is None or runner.handicap(best) > opening:
            if (order := next(orders, None)) is None and runner is None:
                raise MemoryError
            opening = math.inf if order is None else 3 * plain + stagger * len(runners)
            if order is not None and all(order != each.order for each in runners):
                runners.append(_Runner(circuit, order, min(room, max_nodes), max_nodes, cyclic))
                room = room if cyclic else max(room, _ROOM)
            continue
        for other in running:  # All together stay within the budget.
            if other is not runner and other.nodes > _ROOM and 2 * runner.nodes > max_nodes:
                other.solution = None
        if runner.run(groups, max(1.25 * runner.nodes + 1000, 2 * plain), best, job):
            assert runner.solution is not None
            surely, possibly = runner.solution.bounds(root)
            defined = surely == possibly
            function = surely if defined else possibly & ~surely
            return read_out(function, np.array(runner.order)), defined
        if not cyclic:  # Past a chain's needs, the first order tends to explode at the top.
            runners[0].doubt = _MOST_PENALTY
        if runner.is_out and max_nodes > _ROOM:
            # The order that looked best has run out of nodes. Only those that came as far go on.
            for other in running:
                other.is_out |= other.handicap(best) > 10 * max_nodes


def _threshold(need: int, operands: list[Any], false: Any, true: Any, check: Any) -> Any:
    """At least `need` of the operands, taken from the bottom up, with a `check` after each."""
    if not 0 < need <= len(operands):
        return true if need <= 0 else false
    operands.sort(key=lambda function: -(function.node_level() or 0))
    if need in (1, len(operands)):
        total = operands[0]
        for operand in operands[1:]:
            check()
            total = total | operand if need == 1 else total & operand
        return total
    reached = [true] + [false] * need  # reached[k]: at least k of the operands so far
    for seen, operand in enumerate(operands, 1):
        check()
        for k in range(min(need, seen), max(0, need - (len(operands) - seen) - 1), -1):
            reached[k] = operand.ite(reached[k - 1], reached[k])
    return reached[need]
