"""SCRAM as an oracle."""

import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest

EXAMPLES = Path("/usr/share/scram/input")
needs_scram = pytest.mark.skipif(not shutil.which("scram"), reason="install scram")


def _report(paths, t, *more):
    options = ["--bdd", "--probability", "true", "--ccf", "true", "--mission-time", str(t)]
    run = subprocess.run(["scram", *options, *more, *map(str, paths)], capture_output=True)
    assert run.returncode == 0, run.stderr
    return ElementTree.fromstring(run.stdout)


def tops(*paths, t=8760):
    """The probability of each top gate."""
    found = _report(paths, t).iterfind("results/sum-of-products")
    return {top.get("name"): float(top.get("probability")) for top in found}


def sequences(*paths, t=8760):
    """The probability of each sequence, by its initiating event and its name."""
    starts = _report(paths, t).iterfind("results/initiating-event")
    return {(i.get("name"), s.get("name")): float(s.get("value")) for i in starts for s in i}


def mean(path, runs, t=8760):
    """The mean of the top gate's probability over draws of the deviates."""
    report = _report([path], t, "--uncertainty", "true", "--num-trials", str(runs))
    return float(report.find("results/measure/mean").get("value"))
