"""A reactor's event trees, against the time that SCRAM takes for the Aralia fault trees.

WORKBENCH_FAULT_TREES names the folder that has pwr/ and aralia/.
"""

import csv
import math
import os
import shutil
import sys
from pathlib import Path

from fault_trees import TREES, scram
from timing import apart, timed, verdict

import workbench as wb

with (Path(__file__).parents[1] / "tests/reference/pwr.csv").open(encoding="utf-8") as file:
    VALUES = {(r["file"], r["sequence"]): float(r["probability"]) for r in csv.DictReader(file)}


def ours(paths):
    """Every sequence's probability, and the time to load, compile and evaluate all the files."""
    wb.sequences(wb.Scheme("y = a"), barriers=["y"], q=0.1)  # The imports are not timed.

    def work():
        tables = {path.stem: wb.sequences(wb.load(path)) for path in paths}
        return {(n, r.sequence): r.probability for n in tables for r in tables[n].itertuples()}

    return timed(work, enough=10)


def main():
    folder = os.environ.get("WORKBENCH_FAULT_TREES")
    if not folder or not shutil.which("scram"):
        print("skipped the event trees: install scram, and set WORKBENCH_FAULT_TREES")
        return 0
    paths = sorted(Path(folder, "pwr").glob("*.xml"))
    (found, seconds), megabytes = apart(ours, paths)
    assert found.keys() == VALUES.keys()
    assert all(math.isclose(found[key], VALUES[key], rel_tol=1e-9) for key in VALUES)
    peer = sum(scram(Path(folder, "aralia", f"{tree}.xml"))[1] for tree in TREES)
    figures = f"{seconds:.1f} s and {megabytes:.0f} MB; SCRAM's Aralia: {peer:.1f} s"
    work = f"{len(found)} sequences of {len(paths)} event trees"
    return int(not verdict(work, figures, seconds <= peer and megabytes < 2000))


if __name__ == "__main__":
    sys.exit(main())
