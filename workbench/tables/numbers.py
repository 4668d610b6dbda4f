"""Numbers as people type them."""

import re
from decimal import Decimal

from workbench.errors import ModelError
from workbench.tables.units import with_carets

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,4})?", re.IGNORECASE)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_POWER = re.compile(r"(?:([+-]?[\d.,]+) ?[x×х*·⋅∙] ?)?10 ?(?:\^|\*\*) ?\(?([+-]?\d{1,4})\)?")
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([.,])\d{3}(?:\2\d{3})*)([.,]\d+)?")


def may_be_thousands(text: str) -> bool:
    """Whether the mark in a number such as "12.000" could stand between thousands."""
    return _THOUSANDS.fullmatch(text.strip()) is not None


def number(text: str, decimal_mark: str = "") -> float:
    """A number as typed: with a decimal point or comma, spaces in thousands, or a percent sign.

    `decimal_mark` settles "1,500", which is refused without it, and "1.500".

    >>> number("0,95"), number("99.9 %"), number("12 500"), number("1,500", ".")
    (0.95, 0.999, 12500.0, 1500.0)
    >>> number("10⁵"), number("2,5·10⁻⁶")
    (100000.0, 2.5e-06)
    """
    typed = text.strip()
    if _PLAIN.fullmatch(typed) and not _THOUSANDS.fullmatch(typed):
        return float(typed)
    plain = re.sub(r"(?<=\d)[\s'’_](?=\d{3}(?!\d))", "", with_carets(typed))
    scale = -2 if plain.endswith("%") else 0
    plain = plain.removesuffix("%").rstrip()
    if power := _POWER.fullmatch(plain):
        plain = f"{power[1] or 1}e{power[2]}"
    if _THOUSANDS.fullmatch(plain) and not scale:
        if "," in plain and not decimal_mark:
            raise ModelError(
                f"'{typed}' is ambiguous.",
                f"Write {plain.replace(',', '')} or {plain.replace(',', '.')}.",
            )
        if decimal_mark and decimal_mark not in plain:
            plain = re.sub("[.,]", "", plain)
    elif (grouped := _GROUPED.fullmatch(plain)) and (grouped[3] or plain.count(grouped[2]) > 1):
        plain = plain.replace(grouped[2], "")
    plain = re.sub("[еЕ]", "e", plain.replace(",", "."))  # The Cyrillic letter looks the same.
    if not _PLAIN.fullmatch(plain):
        raise ModelError(f"'{typed}' is not a number.", "Write one such as 0.95, 1e-4 or 95%.")
    return float(Decimal(plain).scaleb(scale))
