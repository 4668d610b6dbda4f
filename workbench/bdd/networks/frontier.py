"""The diagram of "the terminals are connected", by the frontier method (Sekine and Imai, 1995).

Links are decided one at a time: each works or has failed. The frontier is the nodes that have both
decided and undecided links. All that matters about the past is how the frontier's nodes are joined
to each other and to the terminals. That is a state, and equal states share a node of the diagram.
So the diagram is built from the top down, a level at a time, and reduced afterwards.

The cost is linear in the number of links, and exponential in the width of the frontier.

Each frontier node has a bit. A state holds a mask for each frontier node, of the frontier nodes
that reach it, and such a mask for each terminal that still waits to be connected. The states of a
level are the columns of one array, so that NumPy advances them all at once.
"""

import heapq
from itertools import combinations
from typing import NamedTuple

import numpy as np

from workbench.bdd.compile.backend import too_many_nodes
from workbench.bdd.diagram import FALSE, TERMINALS, TRUE, Diagram
from workbench.bdd.networks.graph_parts import Graph, blocks_in_series
from workbench.bdd.networks.link_orders import Step, Sweep, plan_sweep
from workbench.display import progress

_SOURCE = 1  # In a directed graph, this is the whole mask of whatever the source reaches.
_MAX_WIDTH = 63  # A mask has 64 bits, and the lowest is the source's.
_HASH_FACTOR = np.uint64(0x9E3779B97F4A7C15)  # 2^64 over the golden ratio: Fibonacci hashing


class _Unreduced(NamedTuple):
    """A block's diagram. A child is a terminal, or the next level's node counted from 2."""

    root: np.ndarray  # with one entry
    levels: list[tuple[int, np.ndarray]]  # from the top: a variable; all high children, then low


def connection(graph: Graph, max_nodes: int) -> Diagram:
    """The function "the first terminal reaches all the others, and they all work"."""
    sweeps = [plan_sweep(block) for block in blocks_in_series(graph)]
    if not sweeps:
        return Diagram.constant(False)
    if max(sweep.width for sweep in sweeps) > _MAX_WIDTH:
        raise too_many_nodes(max_nodes)
    blocks = []
    nodes = 0
    with progress(None, "Compiling", sum(len(sweep.steps) for sweep in sweeps)) as bar:
        for sweep in sweeps:
            states = _States(sweep)
            blocks.append(states.diagram)
            for step in sweep.steps:
                bar.update()
                nodes += states.advance(step)
                if nodes > max_nodes:
                    del states, blocks  # A notebook keeps the traceback, and with it these.
                    raise too_many_nodes(max_nodes)
                if states.all_decided:
                    break
    return _reduced(blocks)


class _States:
    """The states of one sweep in which it is not yet known whether the terminals connect."""

    def __init__(self, sweep: Sweep) -> None:
        self._graph = sweep.graph
        self._source = sweep.graph.terminals[0]
        self._unmet = set(sweep.graph.terminals)  # those that have not entered the frontier yet
        # A column for each state. The frontier's rows come first, then the waiting terminals'.
        self._masks = np.zeros((0, 1), np.min_scalar_type(2 ** (sweep.width + 1) - 1))
        self._bits: dict[int, np.unsignedinteger] = {}  # by frontier node, in the rows' order
        self._free_bits = [2**place for place in range(1, sweep.width + 1)]  # a heap
        # Each state is at the end of an edge of the latest level. Where that edge leads is written
        # into `_children` later, when the state becomes a node or is decided.
        self._children = np.zeros(1, np.int32)
        self._edges = np.arange(1)  # by state
        self.diagram = _Unreduced(self._children, [])

    @property
    def all_decided(self) -> bool:
        return len(self._edges) == 0

    @property
    def _frontier(self) -> np.ndarray:
        return self._masks[: len(self._bits)]

    @property
    def _waiting(self) -> np.ndarray:
        return self._masks[len(self._bits) :]

    def advance(self, step: Step) -> int:
        """Take one step. Return the number of nodes that it adds to the diagram."""
        if step.kind == "leave":
            self._leave(step.number)
            return 0
        added = 0 if step.variable is None else self._branch(step.variable)
        working = slice(added or None)  # the states in which this node or link works
        if step.kind == "enter":
            self._enter(step.number, working)
        else:
            self._join(step.number, working)
        if not self._unmet:
            self._decide(self._connected(), TRUE)
        return added

    def _branch(self, variable: int) -> int:
        """Make a node of each distinct state, and a state of each of its two children."""
        self._normalise_waiting()
        representatives, kinds = _distinct_columns(self._masks)
        count = len(representatives)
        self._children[self._edges] = kinds + TERMINALS
        self._masks = self._masks.take(np.tile(representatives, 2), axis=1)
        self._children = np.zeros(2 * count, np.int32)
        self._edges = np.arange(2 * count)
        self.diagram.levels.append((variable, self._children))
        return count

    def _enter(self, node: int, working: slice) -> None:
        """Add a node to the frontier. It reaches itself if it works, and else its mask is 0."""
        bit = self._masks.dtype.type(heapq.heappop(self._free_bits))
        is_source = self._graph.directed and node == self._source
        row = np.zeros(len(self._edges), self._masks.dtype)
        row[working] = _SOURCE if is_source else bit
        rows = [self._frontier, row, self._waiting]
        if node in self._unmet and not is_source:
            rows.append(row)
        self._masks = np.vstack(rows)
        self._bits[node] = bit
        if node in self._unmet:
            self._unmet.remove(node)
            self._decide(row == 0, FALSE)  # A terminal must work.

    def _join(self, link: int, working: slice) -> None:
        """Let a link carry, in the states where it works."""
        tail, head = self._graph.links[link]
        masks = self._masks[:, working]  # a view
        rows = list(self._bits)
        reach_tail = masks[rows.index(tail)]
        reach_head = masks[rows.index(head)]
        if self._graph.directed:
            # Whatever reaches the tail now reaches all that the head reaches.
            masks |= reach_tail * (masks & self._bits[head] != 0)
            # Once the source reaches something, nothing else about it matters.
            fed = masks & _SOURCE != 0
            masks *= ~fed
            masks[: len(rows)] |= fed[: len(rows)]
        else:
            # If both ends work, their components become one.
            both_work = np.minimum(reach_tail, reach_head) != 0
            merged = (reach_tail | reach_head) * both_work
            masks |= merged * (masks & merged != 0)

    def _leave(self, node: int) -> None:
        """Take a node off the frontier. What could be reached only through it is lost."""
        self._masks = np.delete(self._masks, list(self._bits).index(node), axis=0)
        bit = self._bits.pop(node)
        heapq.heappush(self._free_bits, int(bit))
        lost = (self._waiting == bit).any(axis=0)
        if self._graph.directed and self._source not in self._unmet:
            lost |= (self._frontier != _SOURCE).all(axis=0)
        self._masks &= ~bit
        self._decide(lost, FALSE)

    def _connected(self) -> np.ndarray:
        """In which states no terminal waits for the source, or all wait in one component."""
        waiting = self._waiting
        largest = waiting.max(axis=0, initial=0)
        if self._graph.directed:
            return largest == 0
        return ((waiting == largest) | (waiting == 0)).all(axis=0)

    def _decide(self, states: np.ndarray, terminal: int) -> None:
        """Lead these states' edges to a terminal, and drop the states."""
        if states.any():
            self._children[self._edges[states]] = terminal
            undecided = ~states
            self._masks = self._masks.compress(undecided, axis=1)
            self._edges = self._edges[undecided]

    def _normalise_waiting(self) -> None:
        """Make equal states look equal: clear each waiting mask that another implies, and sort."""
        waiting = self._waiting
        for first, second in combinations(waiting, 2):
            for one, other in ((first, second), (second, first)):
                other *= (one == 0) | (one & other != one)
        for first, second in combinations(waiting, 2):  # For so few rows, this beats np.sort.
            larger = np.maximum(first, second)
            np.minimum(first, second, out=second)
            first[:] = larger
        in_use = np.count_nonzero(waiting.any(axis=1))
        self._masks = self._masks[: len(self._bits) + in_use]


def _distinct_columns(masks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One column of each kind, and the kind of every column.

    We sort hashes that carry their column's number in their low bits. That brings equal columns
    together, and is much quicker than np.unique. A clash of hashes can only split a kind in two,
    which costs a spare node until the diagram is reduced.
    """
    count = masks.shape[1]
    keys = np.zeros(count, np.uint64)
    for row in masks:
        keys += row
        keys *= _HASH_FACTOR
    low_bits = np.uint64(2 ** count.bit_length() - 1)
    keys &= ~low_bits
    keys |= np.arange(count, dtype=np.uint64)
    keys.sort()
    order = (keys & low_bits).astype(np.intp)
    ordered = masks.take(order, axis=1)
    differs = (ordered[:, 1:] != ordered[:, :-1]).any(axis=0)
    is_first = np.append(True, differs)
    kinds = np.empty(count, np.intp)
    kinds[order] = np.cumsum(is_first) - 1
    return order[is_first], kinds


def _reduced(blocks: list[_Unreduced]) -> Diagram:
    """From the bottom up, merge nodes with the same children, and drop those that decide nothing.

    The blocks are in series: where one is true, the diagram goes on to the root of the next.
    """
    variables = []
    highs = [np.array([FALSE, TRUE])]
    lows = highs.copy()
    count = TERMINALS
    root = TRUE
    for block in reversed(blocks):
        numbers = np.array([FALSE, root])  # the final number of each child of the level in hand
        while block.levels:
            variable, children = block.levels.pop()
            high, low = numbers[children].reshape(2, -1)
            numbers = np.append([FALSE, root], high)  # A node that decides nothing is its child.
            deciding = np.flatnonzero(high != low)
            if deciding.size:
                pairs, kinds = np.unique(high[deciding] << 32 | low[deciding], return_inverse=True)
                numbers[deciding + TERMINALS] = count + kinds
                count += len(pairs)
                variables.append(variable)
                highs.append(pairs >> 32)
                lows.append(pairs & 0xFFFFFFFF)
        root = numbers[block.root].item()
        if root == FALSE:
            break
    if root < TERMINALS:
        return Diagram.constant(root == TRUE)
    starts = np.cumsum([len(level) for level in highs])
    return Diagram(np.array(variables), starts, np.concatenate(highs), np.concatenate(lows), root)
