"""The Aralia fault trees, beside SCRAM. WORKBENCH_FAULT_TREES names the folder that has aralia/."""

import csv
import math
import os
import random
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import geometric_mean, median
from xml.etree import ElementTree

from timing import apart, timed, verdict

import workbench as wb

with (Path(__file__).parents[1] / "tests/reference/aralia.csv").open(encoding="utf-8") as file:
    VALUES = {row["tree"]: row for row in csv.DictReader(file)}
TREES = [tree for tree in VALUES if tree not in ("das9701", "nus9601")]


def scram(path, *options, repeats=3):
    """SCRAM's top probability, and the time of its whole process."""
    command = ["scram", "--bdd", "--probability", "true", "--limit-order", "1", *options, path]
    run, seconds = timed(lambda: subprocess.run(command, capture_output=True, check=True), repeats)
    top = ElementTree.fromstring(run.stdout).find(".//sum-of-products")
    return float(top.get("probability")), seconds


def ours(path):
    """The top probability, and the time to load, compile and evaluate it."""
    return timed(lambda: wb.unreliability(wb.load(path).system()), 1)


def in_turns(path):
    """Both values and both median times. Taking turns cancels a drift in the machine's speed."""
    turns = []
    while len(turns) < 5 and sum(mine[1] + peer[1] for mine, peer in turns) < 6:
        turns.append((ours(path), scram(path, repeats=1)))
    return [(own[0][0], median(seconds for _, seconds in own)) for own in zip(*turns, strict=True)]


def all_in_turns(paths):
    ours(paths[0].with_name("chinese.xml"))  # The imports are not timed.
    return [in_turns(path) for path in paths]


def shuffled(path, folder, seed=""):
    rng, document = random.Random(f"{path.stem}{seed}"), ElementTree.parse(path)
    for gate in document.iter():
        if gate.tag in ("and", "or", "atleast", "xor"):
            gate[:] = rng.sample(list(gate), len(gate))
    document.write(folder / path.name)
    return folder / path.name


def top_events(title, paths, most_megabytes, mean_ratio, worst_ratio=math.inf, of_longest=1):
    results, megabytes = apart(all_in_turns, paths)
    pairs = []
    for path, ((value, seconds), (peer_value, peer_seconds)) in zip(paths, results, strict=True):
        expected = VALUES[path.stem]["top_probability"]
        assert math.isclose(
            value, float(expected), rel_tol=1e-6 if path.stem == "das9701" else 1e-11
        ), path
        assert math.isclose(value, peer_value, rel_tol=1e-5), path
        pairs.append((seconds, peer_seconds))
    ratios = [mine / peer for mine, peer in pairs]
    longest = geometric_mean(mine / peer for mine, peer in sorted(pairs, key=lambda p: p[1])[-15:])
    mine, peer = map(sum, zip(*pairs, strict=True))
    figures = (
        f"{mine:.1f} s against {peer:.1f} s; geometric mean {geometric_mean(ratios):.2f} of SCRAM's"
        f" time, worst {max(ratios):.2f} ({paths[ratios.index(max(ratios))].stem}); "
    )
    figures += f"{longest:.2f} on the 15 that SCRAM takes longest on; " * (len(paths) > 15)
    met = geometric_mean(ratios) <= mean_ratio and max(ratios) <= worst_ratio and mine <= peer
    met = met and longest <= of_longest and megabytes < most_megabytes
    return verdict(title, f"{figures}{megabytes:.0f} MB", met)


def slowest_shuffled(paths, folder):
    """Five shuffles of the trees that SCRAM takes longest on. A tree's ratio is their mean."""
    slowest = sorted(paths, key=lambda path: scram(path, repeats=1)[1])[-15:]
    ratios = {path.stem: [] for path in slowest}
    for seed in range(5):
        for path in slowest:
            mixed = shuffled(path, folder, seed)
            ratios[path.stem].append(ours(mixed)[1] / scram(mixed, repeats=1)[1])
    means = {tree: geometric_mean(each) for tree, each in ratios.items()}
    worst, mean = max(means, key=means.get), geometric_mean(means.values())
    figures = f"geometric mean {mean:.2f} of SCRAM's time, worst {means[worst]:.2f} ({worst})"
    return verdict("Five shuffles of the 15 slowest", figures, mean <= 0.35 and means[worst] <= 1)


def cut_counts(paths):
    wb.cuts(wb.formula("a")).count()  # The imports are not timed.
    times = {}
    for path in (path for path in paths if VALUES[path.stem]["minimal_cuts"]):
        count, times[path.stem] = timed(lambda p=path: wb.cuts(wb.load(p).system()).count(), 1)
        assert count == int(VALUES[path.stem]["minimal_cuts"]), path
    slowest = max(times, key=times.get)
    figures = f"all right; {sum(times.values()):.1f} s in all, {times[slowest]:.1f} s for {slowest}"
    return verdict(f"Minimal cuts of {len(times)} trees", figures, times[slowest] < 20)


def new_probabilities(paths):
    rng, gains = random.Random(1), []
    for path in paths:
        system = wb.load(path).system()

        def again(system=system):
            q = {name: rng.uniform(0.005, 0.02) for name in system.elements}
            return q, wb.unreliability(system, q=q), wb.importance(system, q=q)

        again()  # the structural importance is computed once
        (q, _, table), seconds = timed(again, 5)
        name = table["birnbaum"].idxmax()
        ends = [wb.unreliability(system, q=q | {name: state}) for state in (0, 1)]
        assert math.isclose(table["birnbaum"][name], ends[1] - ends[0], rel_tol=1e-9), path
        gains.append(scram(path, "--importance", "true")[1] / seconds)
    least = f"{min(gains):.1f} ({paths[gains.index(min(gains))].stem})"
    figures = f"{geometric_mean(gains):.0f} times faster than SCRAM; least {least}"
    return verdict("New probabilities and importance", figures, geometric_mean(gains) >= 20)


def attempt(path):
    try:
        return f"{wb.unreliability(wb.load(path).system()):.6g}"
    except wb.LimitError as error:
        return str(error)


def main():
    folder = os.environ.get("WORKBENCH_FAULT_TREES")
    if not folder or not shutil.which("scram"):
        print("skipped the fault trees: install scram, and set WORKBENCH_FAULT_TREES")
        return 0
    folder = Path(folder) / "aralia"
    paths = [folder / f"{tree}.xml" for tree in TREES]
    with tempfile.TemporaryDirectory() as scratch:
        mixed = [shuffled(path, Path(scratch)) for path in paths]
        met = [
            top_events(f"{len(paths)} trees", paths, 4000, 0.5),
            top_events("The same, shuffled", mixed, 4000, 0.15, 1, 0.25),
            slowest_shuffled(paths, Path(scratch)),
            cut_counts(paths),
            new_probabilities(paths),
            top_events("das9701", [folder / "das9701.xml"], 8000, 0.4),
        ]
    (outcome, megabytes), seconds = timed(lambda: apart(attempt, folder / "nus9601.xml"), 1)
    print(f"        nus9601: after {seconds:.0f} s and {megabytes:.0f} MB, {outcome}")
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
