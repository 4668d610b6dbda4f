"""Kernel time per move of every explorer, against redrawing its figure as `interact` would.

    python benchmarks/explorers.py [PART_OF_A_NAME]

Each file in `benchmarks/scenarios/` has a list `SCENARIOS` of tuples

    (title, function that makes the explorer, name of a control, values to move it through)

with more values than any cache of the explorer holds. List the controls that follow a drag or a
click, not those that do slow work on release.

The moves run in a real kernel, so they include the messages to the browser. A move is the time from
setting the control to having sent the picture and the numbers. "Anew" is what `interact` does for
the same picture: make the figure and its artists, lay it out, and save it as the inline backend
does. Both include the measures that the picture shows; "anew" leaves out making the widgets.
Machines differ, so the script judges by the ratio of the two. It exits with 1 if that is below 40
in the explorers of Fig. 3, G(q), C(m) and T(t), or below 10 in any other.
"""

import io
import itertools
import runpy
import statistics
import sys
import time
from pathlib import Path
from unittest import mock

TARGETS = dict.fromkeys(("Bounds", "Stability", "From C(m) to R", "Lifetime"), 40)  # by title
USUAL_TARGET = 10
MOVES, REDRAWS = 30, 5


def median_time(action, repeats):
    """Milliseconds of processor time, so that other programs on the machine matter little."""
    clock = time.perf_counter if sys.platform == "win32" else time.process_time
    times = []
    for _ in range(repeats):
        start = clock()
        action()
        times.append(clock() - start)
    return 1000 * statistics.median(times)


def move_time(explorer, control, values):
    positions = itertools.cycle(values)

    def move():
        explorer.controls[control].value = next(positions)
        assert not explorer.error, explorer.error

    move()
    return median_time(move, MOVES)


def redraw_time(make):
    """Times a figure from its making to its PNG, leaving out model building and widgets."""
    from anywidget import AnyWidget
    from ipywidgets import Widget

    from workbench.views import style
    from workbench.views.explorer import picture

    clock, marks = time.process_time, {}
    make_figure = style._Figure.__init__

    def started(*args, **options):
        marks.setdefault("start", clock())
        make_figure(*args, **options)

    def not_counted(open_widget):
        def timed(*args, **options):
            before, start = marks.get("start"), clock()
            open_widget(*args, **options)
            if before is not None:
                marks["start"] = before + clock() - start

        return timed

    def inline(_, canvas, __):
        for artist in canvas._artists():
            artist.set_animated(False)
        canvas.figure.savefig(io.BytesIO(), format="png", bbox_inches="tight")
        marks.setdefault("end", clock())

    times = []
    with (
        mock.patch.object(style._Figure, "__init__", started),
        mock.patch.object(Widget, "__init__", not_counted(Widget.__init__)),
        mock.patch.object(AnyWidget, "__init__", not_counted(AnyWidget.__init__)),
        mock.patch.object(picture.Picture, "show", inline),
    ):
        for _ in range(REDRAWS):
            marks.clear()
            make()
            times.append(marks["end"] - marks["start"])
    return 1000 * statistics.median(times)


def measure(sought):
    """Print the table, and raise if a ratio is below its target."""
    print(f"| {'Explorer':<52} | Move, ms | Anew, ms | Ratio | Target |\n|---|--:|--:|--:|--:|")
    slow = []
    for path in sorted((Path(__file__).parent / "scenarios").glob("*.py")):
        for title, make, control, values in runpy.run_path(str(path))["SCENARIOS"]:
            if sought.casefold() in f"{path.stem} {title}".casefold():
                move, anew = move_time(make(), control, values), redraw_time(make)
                target = TARGETS.get(title.partition(",")[0], USUAL_TARGET)
                row = f"{title:<52} | {move:8.1f} | {anew:8.0f} | {anew / move:5.1f} | {target:6}"
                print(f"| {row} |", flush=True)
                slow += [title] * (anew / move < target)
    if slow:
        raise RuntimeError(f"Below the target: {'; '.join(slow)}")


def main():
    from jupyter_client.manager import run_kernel

    def relay(message):
        content = message["content"]
        if message["msg_type"] == "stream":
            print(content["text"], end="", flush=True)
        elif message["msg_type"] == "error":
            print(f"{content['ename']}: {content['evalue']}", file=sys.stderr)

    script, sought = str(Path(__file__).resolve()), " ".join(sys.argv[1:])
    code = f"import runpy; runpy.run_path({script!r})['measure']({sought!r})"
    with run_kernel() as kernel:
        reply = kernel.execute_interactive(code, output_hook=relay)
    return int(reply["content"]["status"] != "ok")


if __name__ == "__main__":
    sys.exit(main())
