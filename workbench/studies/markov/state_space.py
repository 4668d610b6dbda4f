"""The joint states of a structure's parts, found a generation at a time.

A state is one integer. Its low digits are the parts' own states, in a mixed radix. Above them
stands the queue for the crews, first come lowest, where its order matters.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import accumulate, groupby
from operator import mul

import numpy as np

from workbench.bdd.diagram import weigh
from workbench.checks import is_symbolic
from workbench.errors import MAX_STATES, LimitError
from workbench.models.system import System
from workbench.processes.chain import Chain
from workbench.processes.symbols import as_values
from workbench.studies.markov.parts import Part

Moves = tuple[np.ndarray, np.ndarray, np.ndarray]  # which of the states, their targets, the rates
_MAX_TRANSITIONS = 40 * MAX_STATES


class StateSpace:
    """The first `ranked` of the `parts` have priority with the `crews`, in their order."""

    def __init__(
        self, system: System, parts: Sequence[Part], crews: int | None, ranked: int
    ) -> None:
        self._system, self.parts, self._crews, self._ranked = system, parts, crews or 0, ranked
        *self._radix, self._span = accumulate((part.size for part in parts), mul, initial=1)
        self._waiting = [i for i, part in enumerate(parts) if part.repair != 0 and i >= ranked]
        #: In the queue a part is a digit from 1 up. One part alone needs no queue.
        self._digit = {i: d for d, i in enumerate(self._waiting, 1)} if self._waiting[1:] else {}
        self._base = len(self._digit) + 1
        self._length = sum(parts[i].size - 1 for i in self._digit)
        self._integers = np.int64 if self._span * self._base**self._length < 2**62 else object
        self.rates = [rate for part in parts for rate in (part.repair, *(m[2] for m in part.moves))]
        self._numbers = object if any(map(is_symbolic, self.rates)) else float
        self._tables = [list(self._table(part)) for part in parts]
        self.start = sum(part.start * radix for part, radix in zip(parts, self._radix, strict=True))

    def is_too_large(self, working: bool) -> bool:
        """Whether the states, or the `working` ones, surely pass the limit. It takes no search."""
        if working:
            halves = np.full(len(self._system.elements), Fraction(1, 2))
            diagram, members = self._system.diagram, [len(part.names) for part in self.parts]
            if len(diagram) > 100_000 or sum(members) < len(halves):
                return False
            count = weigh(diagram, halves, halves, 0, 1)[diagram.root] * 2 ** len(halves)
            return count > MAX_STATES * math.prod(math.comb(m, m // 2) for m in members)
        if self._span > MAX_STATES:
            return True
        queues = {0: 1}  # by length
        for i in self._digit:
            longer: dict[int, int] = {}
            for length, count in queues.items():
                for k in range(self.parts[i].size):
                    longer[length + k] = longer.get(length + k, 0) + count * math.comb(
                        length + k, k
                    )
                if longer[length + k] > 1e30:
                    return self._crews < 20
            queues = longer
        others = self._span // math.prod(self.parts[i].size for i in self._digit)
        return sum(queues.values()) * others > MAX_STATES * math.factorial(min(self._crews, 170))

    def explore(self, working: bool) -> tuple[np.ndarray, Chain]:
        """The states and their chain. With `working`, it ends at the first failed states."""
        if self.is_too_large(working):
            raise too_many_states()
        known = fresh = np.array([self.start], self._integers)
        states, downs, found, first, count, moves = [], [], [], 0, 0, 0
        while fresh.size:
            own = self._own_states(fresh)
            down = ~self._works(own)
            chosen = np.flatnonzero(~down) if working else np.arange(fresh.size)
            rows, targets, rates = self._moves(fresh[chosen], own.take(chosen, axis=1))
            found.append((first + chosen[rows], targets, rates))
            states.append(fresh)
            downs.append(down)
            first, count, moves = first + fresh.size, count + chosen.size, moves + rows.size
            if count > MAX_STATES or moves > _MAX_TRANSITIONS:
                raise too_many_states()
            fresh = np.sort(targets)
            fresh = fresh[np.diff(fresh, prepend=-1) > 0]  # np.unique is several times slower.
            fresh = fresh[known[np.searchsorted(known, fresh) % known.size] != fresh]
            known = np.insert(known, np.searchsorted(known, fresh), fresh)
        keys, (sources, targets, rates) = (
            np.concatenate(states),
            map(np.concatenate, zip(*found, strict=True)),
        )
        if known[-1] < 8 * known.size:  # The states are dense enough for a table.
            numbers = np.zeros(known[-1] + 1, np.int32)
            numbers[keys.astype(int)] = np.arange(keys.size)
            heads = numbers[targets.astype(int, copy=False)]
        else:
            heads = np.argsort(keys).astype(np.int32)[np.searchsorted(known, targets)]
        return keys, Chain(
            sources.astype(np.int32), heads, as_values(rates), np.concatenate(downs), 0
        )

    def name(self, key: int) -> str:
        """A state in words. What waits for a crew is listed in the order of its turn."""
        own = [
            key // radix % part.size for part, radix in zip(self.parts, self._radix, strict=True)
        ]
        pairs = list(zip(self.parts, own, strict=True))
        down = [
            part.text(state)
            for i, (part, state) in enumerate(pairs)
            if state and part.process is None and i not in self._digit
        ]
        queue = [key // self._span // self._base**j % self._base for j in range(self._length)]
        down += [
            self.parts[self._waiting[d - 1]].text(len(list(run))) for d, run in groupby(queue) if d
        ]
        others = [part.text(state) for part, state in pairs if part.process and state != part.start]
        return "; ".join([f"{', '.join(down)} down"] * bool(down) + others) or "all up"

    def _table(self, part: Part) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Its moves in layers. A layer has a step and a rate for each of the part's states."""
        exits: list[list[tuple[int, object]]] = [[] for _ in range(part.size)]
        for source, target, rate in part.moves:
            exits[source].append((target - source, rate))
        for layer in range(max(map(len, exits))):
            steps, rates = zip(
                *((row + [(0, 0)] * (layer + 1))[layer] for row in exits), strict=True
            )
            yield np.array(steps, self._integers), np.array(rates, self._numbers)

    def _own_states(self, keys: np.ndarray) -> np.ndarray:
        rows = [
            keys // radix % part.size for part, radix in zip(self.parts, self._radix, strict=True)
        ]
        return np.array(rows, np.int32).reshape(len(rows), len(keys))

    def _works(self, own: np.ndarray) -> np.ndarray:
        diagram = self._system.diagram
        seats = {
            self._system.positions[name]: (i, member)
            for i, part in enumerate(self.parts)
            for member, name in enumerate(part.names)
        }
        nodes = np.full(own.shape[1], diagram.root)
        for variable, span, _, _ in reversed(diagram.levels):
            up: np.ndarray | bool = True
            if variable in seats:
                i, member = seats[variable]
                up = self.parts[i].works(member).take(own[i])
            after = np.where(up, diagram.high.take(nodes), diagram.low.take(nodes))
            nodes = np.where(nodes >= span.start, after, nodes)
        return nodes == 1

    def _moves(self, keys: np.ndarray, own: np.ndarray) -> Moves:
        none = np.zeros(0, int), np.zeros(0, self._integers), np.zeros(0, self._numbers)
        found = [none, *self._own_moves(keys, own), *self._repairs(keys, own)]
        rows, targets, rates = map(np.concatenate, zip(*found, strict=True))
        if self._digit and self._crews > 1 and not self._ranked:
            # No crew will leave its job, so the order of the jobs in hand does not matter.
            places = self._places(np.arange(min(self._crews, self._length)))
            digits = targets[:, None] // places % self._base
            targets = targets + (np.sort(digits, axis=1)[:, ::-1] - digits) @ places
        return rows, targets, rates

    def _places(self, turns: np.ndarray) -> np.ndarray:
        """What a digit is worth at these places in the queue."""
        return self._span * self._base ** turns.astype(self._integers)

    def _own_moves(self, keys: np.ndarray, own: np.ndarray) -> Iterator[Moves]:
        last = self._places(own[list(self._digit)].sum(axis=0)) if self._digit else keys
        for i, table in enumerate(self._tables):
            for steps, rates in table:
                rows = np.flatnonzero((steps != 0).take(own[i]))
                states = own[i].take(rows)
                targets = keys.take(rows) + (steps * self._radix[i]).take(states)
                if i in self._digit:
                    targets = targets + last.take(rows) * self._digit[i]
                yield rows, targets, rates.take(states)

    def _repairs(self, keys: np.ndarray, own: np.ndarray) -> Iterator[Moves]:
        free = np.full(len(keys), self._crews)
        for i in [*range(self._ranked), *([] if self._digit else self._waiting)]:
            busy = np.minimum(own[i], free)
            rows, free = np.flatnonzero(busy), free - busy
            yield (
                rows,
                keys[rows] - self._radix[i],
                busy[rows].astype(self._numbers) * self.parts[i].repair,
            )
        radix = np.array([0, *(self._radix[i] for i in self._digit)], self._integers)
        rates = np.array([0, *(self.parts[i].repair for i in self._digit)], self._numbers)
        for turn, place in enumerate(self._places(np.arange(min(self._crews, self._length)))):
            digits = (keys // place % self._base).astype(int)
            rows = np.flatnonzero((digits > 0) & (free > turn))
            closed_up = keys[rows] % place + keys[rows] // (place * self._base) * place
            yield rows, closed_up - radix[digits[rows]], rates[digits[rows]]


def too_many_states() -> LimitError:
    return LimitError(
        f"the chain would have more than {MAX_STATES:,} states.",
        "Make a chain of each part that has its own crew, and join them with wb.Element(process=). "
        "A priority for every element also makes fewer states than a queue does.",
    )
