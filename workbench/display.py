"""How results show themselves: numbers as text, progress bars, and pictures on request."""

import math
import sys
from collections.abc import Iterable
from importlib import import_module
from typing import Any


def picture(view: str, subject: object) -> dict[str, Any]:
    """The notebook output for `subject`, as drawn by the function `view` of `workbench.views`.

    This is the one place where a lower layer reaches `views`, and it does so only when called.
    """
    plot = getattr(import_module("workbench.views"), view)
    return import_module("workbench.views.style").snapshot(plot, subject)


def probability_text(value: float, complement: float, digits: int = 6) -> str:
    """A probability that is never rounded to a bare 1, given its directly computed complement.

    >>> probability_text(0.97848, 0.02152), probability_text(1.0, 2e-18)
    ('0.97848', '1 − 2e-18')
    """
    if 0 < complement < 10.0 ** (2 - digits):
        return f"1 − {number_text(complement, digits)}"
    return number_text(value, digits)


def number_text(value: float, digits: int = 6) -> str:
    """A number to `digits` significant figures, with an exponent when it is below 0.001.

    >>> number_text(0.000101708078), number_text(0.02152), number_text(float("inf"))
    ('1.01708e-4', '0.02152', '∞')
    """
    value = float(value)
    if not math.isfinite(value):
        return str(value).replace("inf", "∞").replace("nan", "undefined")
    if value == 0 or 1e-3 <= abs(value) < 10.0**digits - 0.5:
        return f"{value + 0.0:.{digits}g}"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    return f"{float(mantissa):.{digits}g}e{int(exponent)}"


def counted(count: int, noun: str) -> str:
    """A count with its noun.

    >>> counted(1, "element"), counted(46188, "minimal cut")
    ('1 element', '46,188 minimal cuts')
    """
    return f"{count:,} {noun}{'s' * (count != 1)}"


def progress(items: Iterable[Any] | None, task: str, total: int | None = None) -> Any:
    """A tqdm bar that appears, in a notebook or a terminal, once work has taken two seconds."""
    from tqdm import tqdm

    notebook = "ipykernel" in sys.modules
    file = sys.stdout if notebook else sys.stderr  # a notebook paints standard error as a warning
    watched = notebook or (file is not None and file.isatty())
    tqdm.monitor_interval = 0  # its monitor is a thread that would outlive the work
    return tqdm(items, task, total, leave=False, delay=2, disable=not watched, file=file)
