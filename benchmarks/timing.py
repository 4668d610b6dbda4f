"""What the benchmarks share: a clock, a fresh process, and a line of results."""

import multiprocessing
import statistics
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import psutil


def timed(action, repeats=3, enough=3.0):
    """The result, and the median wall time in seconds. Repeating stops after `enough` seconds."""
    times = []
    while len(times) < repeats and sum(times) < enough:
        start = time.perf_counter()
        result = action()
        times.append(time.perf_counter() - start)
    return result, statistics.median(times)


def peak_megabytes():
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset / 1e6
    if sys.platform == "linux":  # getrusage would count the parent's peak too
        status = Path("/proc/self/status").read_text(encoding="ascii")
        return int(status.partition("VmHWM:")[2].split()[0]) / 1e3
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def _with_peak(function, arguments):
    return function(*arguments), peak_megabytes()


def apart(function, *arguments):
    """The result of a call in a new process, and that process's peak memory in MB."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak, function, arguments).result()


def verdict(work, figures, met):
    print(f"{'met   ' if met else 'MISSED'}  {work}: {figures}", flush=True)
    return met
