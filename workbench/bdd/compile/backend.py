"""oxidd, kept safe: a deep stack, a node budget, interruption, and diagrams in and out."""

import os
import tempfile
import threading
from collections.abc import Callable
from functools import reduce
from operator import and_
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from oxidd.bdd import BDDManager
from oxidd.util import DDMemoryError

from workbench.bdd.diagram import Diagram
from workbench.display import progress
from workbench.errors import LimitError

T = TypeVar("T")
_STACK_BYTES = 128 << 20  # oxidd recurses once a level, and an overflow would kill the kernel
_starting = threading.Lock()
# Each manager starts a worker thread, which by default reserves 1 GiB of address space.
os.environ.setdefault("OXIDD_STACK_SIZE", str(32 << 20))


class Job:
    """What a worker shares with the thread that waits for it."""

    def __init__(self) -> None:
        self.done, self.stopped = 0, False

    def report(self, done: int) -> None:
        """Record the progress so far, and stop here if the caller was interrupted."""
        self.done = done
        if self.stopped:
            raise KeyboardInterrupt


def too_many_nodes(max_nodes: int) -> LimitError:
    return LimitError(
        f"The decision diagram needs more than {max_nodes:,} nodes.",
        "Estimate the result with wb.simulate, or raise max_nodes.",
        command="Estimate the result with wb.simulate in Python, or raise --max-nodes.",
        editor="Save the model, and use wb.load and model.system(), whose budget is larger.",
    )


def guarded(work: Callable[[Job], T], task: str, max_nodes: int) -> T:
    """Run `work` on a deep stack, with a progress bar. No oxidd object outlives the call."""
    job, finished = Job(), threading.Event()
    outcome: list[Any] = []

    def run() -> None:
        try:
            outcome.append(work(job))
        except (DDMemoryError, MemoryError):
            outcome.append(too_many_nodes(max_nodes))
        except LimitError as error:  # made afresh, since a traceback would hold on to the manager
            outcome.append(error.inside(""))
        except BaseException as error:
            outcome.append(None if job.stopped else error)
        finished.set()

    worker = threading.Thread(target=run, daemon=True)
    with _starting:
        usual = threading.stack_size(_STACK_BYTES)
        try:
            worker.start()
        finally:
            threading.stack_size(usual)
    try:
        if not finished.wait(0.2):
            with progress(None, task) as bar:
                while not finished.wait(0.2):
                    bar.update(max(0, job.done - bar.n))
    finally:
        job.stopped = True
    worker.join()
    if isinstance(outcome[0], BaseException):
        raise outcome.pop()
    return outcome[0]


def new_manager(variables: int, max_nodes: int, expected: int, kind: Any = BDDManager) -> Any:
    """A manager with a cache fit for `expected` nodes. Room for nodes is free until it is used."""
    made = kind(max_nodes, min(max(expected, 1 << 10), 1 << 22), 1)
    made.add_vars(variables)
    return made


def read_out(function: Any, variables: np.ndarray) -> Diagram:
    """`function` as arrays. `variables` names the manager's variables, from the top down."""
    if function.cofactors() is None:
        return Diagram.constant(function.satisfiable())
    # oxidd exports only to a path. A file of its own is much cheaper to remove than a folder.
    handle, name = tempfile.mkstemp()
    os.close(handle)
    path = Path(name)
    try:
        function.manager.export_dddmp(path, [function], ascii=True)
        with path.open("rb") as file:
            header = dict(line.partition(b" ")[::2] for line in iter(file.readline, b".nodes\n"))
            terminals = [0]
            while (words := file.readline().split())[1].isalpha():
                terminals.append(int(words[1] in (b"T", b"B")))
            text = b" ".join([*words, file.read().rstrip().removesuffix(b".end")])
    finally:
        path.unlink()
    rows = np.fromstring(text, np.int32, sep=" ").reshape(-1, 4)
    numbers = np.concatenate([terminals, np.arange(2, len(rows) + 2)])
    used = variables[np.array(header[b".ids"].split(), np.intp)]
    return Diagram.of(used[rows[:, 1]], numbers[rows[:, 2]], numbers[rows[:, 3]])


def read_in(diagram: Diagram, manager: Any, tests: dict[int, Any], job: Job) -> Any:
    """`diagram` as a function of `manager`, with the function in `tests` for each variable."""
    functions = [manager.false(), manager.true()]
    for variable, _, highs, lows in diagram.levels:
        choose, pairs = tests[variable].ite, zip(highs.tolist(), lows.tolist(), strict=True)
        functions += [choose(functions[high], functions[low]) for high, low in pairs]
        job.report(len(functions))
    return functions[diagram.root]


def with_needs(diagram: Diagram, needs: dict[int, list[int]], max_nodes: int) -> Diagram:
    """`diagram`, where a variable counts as true only if those that it `needs` are true too."""
    top_down = diagram.variables[::-1].tolist()
    order = list(dict.fromkeys(v for each in top_down for v in (*needs.get(each, ()), each)))

    def work(job: Job) -> Diagram:
        manager = new_manager(len(order), max_nodes, 8 * len(diagram))
        plain = {variable: manager.var(level) for level, variable in enumerate(order)}
        tests = {
            v: reduce(and_, map(plain.__getitem__, needs.get(v, ())), plain[v]) for v in top_down
        }
        return read_out(read_in(diagram, manager, tests, job), np.array(order))

    return guarded(work, "Adding common causes", max_nodes)
