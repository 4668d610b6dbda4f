"""Write docs/errata.md from the ledger: python tools/write_errata.py"""

import textwrap
from itertools import groupby
from pathlib import Path

from workbench.course.ledger import Row, rows
from workbench.disk import write_atomically

PAGE = Path(__file__).resolve().parents[1] / "docs" / "errata.md"
OPENING = """\
# Errata

These are the places where a source and the library differ, or agree only under an assumption.
`workbench reproduce` and `wb.reproduce()` compute every row of the ledger afresh, these and the
ones that agree. We worked from scanned copies, so some slips may belong to the scan.

| Status | Meaning |
|---|---|
| erratum | The values differ, and the slip is identified. |
| unexplained | The printed value does not follow, perhaps through damage to our copy. |
| assumed | The values agree under an assumption of ours. |
| unchecked | The source does not publish the data. |

Where a formula is at fault, "printed" is what that formula gives. Each line of Python needs only
`import workbench as wb`. `python tools/write_errata.py` writes this page from `data/ledger.yaml`.
"""


def entry(row: Row) -> str:
    def value(given: str | list[str]) -> str:
        return f"`{given if isinstance(given, str) else ', '.join(given)}`"

    ours = f", computed {value(row.expected)}" if row.expected else ""
    text = f"**{row.status.capitalize()}.** Printed {value(row.printed)}{ours}. {row.note}"
    code = f"\n```text\n{row.code}\n```\n" if row.code else ""
    lines = textwrap.fill(text, 100, break_on_hyphens=False)
    return f"\n### {row.item}\n\n{lines}\n{code}"


def page() -> str:
    listed = [row for row in rows() if row.status != "reproduced"]
    return OPENING + "".join(
        f"\n## {source}\n" + "".join(map(entry, own))
        for source, own in groupby(listed, lambda row: row.source)
    )


if __name__ == "__main__":
    write_atomically(PAGE, page().encode())
