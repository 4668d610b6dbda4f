"""The explorer in which a reader types, uploads, saves and reports a model."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from workbench.disk import as_path
from workbench.display import as_html, first_few
from workbench.elements.given import read_times
from workbench.errors import ModelError, located
from workbench.files.models import file_content
from workbench.models.expression import to_text
from workbench.models.model import Model
from workbench.models.network import Network
from workbench.models.scheme import Scheme
from workbench.models.system import System
from workbench.notes import Doubt
from workbench.summary.analysis import without_repair
from workbench.views.editor import parts
from workbench.views.editor.draft import Draft, with_entries, with_made_up_values
from workbench.views.editor.results import NoCriterion, Results, compiled, readings
from workbench.views.editor.saving import Saver
from workbench.views.kit.controls import button, choice, classed, flow, text_box, visible
from workbench.views.kit.explorer import Explorer, State
from workbench.views.report import report_page
from workbench.views.style import themed

_FIRST = 'pumps = "P-101A" | "P-101B"\nworks = tank & pumps & atleast(2, s1, s2, s3)\n'
_STEM = "my-model"
_LOGICS = {"success: a name works": "success", "failure: a fault tree": "failure"}


@dataclass(frozen=True)
class _Work:
    """Everything that Undo brings back."""

    draft: Draft
    text: str
    criterion: str
    name: str
    time: float | None
    file: str

    @classmethod
    def of(cls, model: Model, stem: str = _STEM) -> "_Work":
        text = model.source if isinstance(model, Scheme) else f"# {model!r}"
        draft, file = Draft(model, model.is_fault_tree), stem + _suffix(model)
        return cls(draft, text, "", model.name, model.mission_time, file)


def _suffix(model: Model) -> str:
    """Only an Open-PSA file holds that format's curves, deviates and event trees."""
    trees = isinstance(model, Scheme) and model.event_trees
    return ".xml" if trees or any(x.curve or x.deviate for x in model.given.values()) else ".yaml"


class _Editor(Explorer):
    """An explorer whose `model` is the one on show, with the sliders' values."""

    _system: System

    def __init__(self, work: _Work) -> None:
        self._text = classed(widgets.Textarea(rows=7, continuous_update=False), "wide")
        self._text.placeholder = "name = expression, one a line"
        self._logic = choice("logic", _LOGICS)
        self._criterion, self._title = text_box("criterion"), text_box("name")
        self._file = widgets.Text(layout={"flex": "1", "min_width": "80px"}, tooltip="File name")
        self._sliders, self._failed = parts.ModelSliders(), parts.Failures()
        self._time, self._saver = parts.MissionTime(), Saver()
        self._uploads = parts.Uploads(self._after, self._read)
        self._results, self._note = Results(), classed(widgets.HTML(), "notes")
        self._history: list[_Work] = []
        self._undone: list[_Work] = []
        self._undo = button("Undo", self._after, partial(self._step, self._history, self._undone))
        self._redo = button("Redo", self._after, partial(self._step, self._undone, self._history))
        self._undo.tooltip = "Go back to before the last upload or reset"
        self._typing = button("Type equations", self._after, self._type_again)
        self._news = ""
        self._open(work)
        apply = button("Apply", self._refresh, tooltip="Or click anywhere outside the text")
        saves = [button("Save model", self._save), button("Write report", self._write_report)]
        panel = [
            self._text,
            flow([apply, self._uploads.button, self._undo, self._redo, self._typing]),
            self._uploads.options,
            classed(self._logic, "wide"),
            self._criterion,
            self._title,
            flow([self._file, *saves]),
            self._saver.question,
            self._time.slider,
            self._sliders,
        ]
        controls = {"text": self._text, "criterion": self._criterion, "name": self._title}
        controls["logic"] = self._logic
        controls |= {"t": self._time.slider, "p": self._sliders, "failed": self._failed}
        figure = self._results.figure
        super().__init__(
            figure, controls, self._follow, name="model", panel=panel, below=[self._note]
        )
        classed(self.widget, "editor")
        self.controls |= {"upload": self._uploads.button, "file": self._file}
        self.controls |= {"sheet": self._uploads.sheet, "columns": self._uploads.columns}

    @property
    def model(self) -> Model:
        model = with_made_up_values(self._as_given())
        if any(each.is_time_dependent for each in model.data.values()) and self._time.given is None:
            model.mission_time = self._time.slider.value
            model.notes += (f"The mission time is {self._time.words()}.",)
        return model

    def _as_given(self) -> Model:
        """The model on show, with only the values that the reader gave."""
        model = with_entries(self._system.model, self._sliders.inner.entered)
        model.mission_time = self._time.given
        if title := self._chosen:  # It goes first, so that a saved model means it.
            chosen = model.criteria.get(title, self._system.criterion)
            title = title if title in model.criteria else _unused("chosen", model.criteria)
            model.criteria = {title: chosen} | model.criteria
        return model

    def _work(self) -> _Work:
        """The work as it stands, with the text even if that has a slip in it."""
        entered = dict(self._draft.entered)
        if self._shown:
            entered |= self._sliders.inner.entered
        texts = (each.value for each in (self._text, self._criterion, self._title))
        text, criterion, name = texts
        draft = replace(self._draft, entered=entered, failure_logic=self._logic.value == "failure")
        return _Work(draft, text, criterion, name, self._time.given, self._file.value)

    def _open(self, work: _Work) -> None:
        self._draft, self._time.given, self._failed.value = work.draft, work.time, frozenset()
        self._shown: tuple[str, ...] = ()  # the text, criterion and logic of the results on show
        self._text.disabled = isinstance(work.draft.base, Network)
        self._logic.value = "failure" if work.draft.failure_logic else "success"
        visible(self._logic, not self._text.disabled)
        self._text.value, self._criterion.value = work.text, work.criterion
        self._title.value, self._file.value = work.name, work.file
        self._undo.disabled = not self._history
        visible(self._redo, self._undone)
        visible(self._typing, self._text.disabled)

    def _change(self, work: _Work) -> None:
        """Go on to other work, and keep the present for Undo."""
        self._undone.append(work)
        self._step(self._undone, self._history)

    def _step(self, source: list[_Work], kept: list[_Work]) -> None:
        """Open the last work of `source`. The present goes to `kept`, so that none is ever lost."""
        if source:
            kept.append(self._work())
            if source[-1].draft.base is not self._draft.base:
                self._saver.forget()
            self._open(source.pop())

    def _type_again(self) -> None:
        typed = (work for work in reversed(self._history) if isinstance(work.draft.base, Scheme))
        self._change(next(typed, _Work.of(Scheme(_FIRST))))

    def _reset(self) -> None:
        work = self._work()
        self._change(replace(work, draft=replace(work.draft, entered={})))

    def _follow(self, text: str, criterion: str, name: str, **_: object) -> State:
        typed = (text, criterion.strip(), self._logic.value)
        if self._shown != typed or self._system.model.name != name.strip():
            self._rebuild(*typed, name.strip())
        elif self._at != (self._time.slider.value, self._time.given):
            self._fit(self._system, self._work().draft)
        failed = {*map(self._system.model.element, self._failed.value)}
        q, entered = self._sliders.value.q, self._sliders.inner.entered
        moved = {name: q[name] for name in entered}
        state = self._results.show(self._readings, moved, failed)
        self._say("")
        if any(each.is_time_dependent for each in self._system.data.values()):
            at = self._time.words() + without_repair(self._system) * (len(self._readings) > 1)
            return replace(state, readout={**state.readout, "at": at})
        return state

    def _rebuild(self, text: str, criterion: str, logic: str, name: str) -> None:
        draft = self._work().draft
        model = draft.model(text)
        if self._shown and text != self._shown[0]:
            corrected, self._news = draft.corrected(self._system.model, model)
            if corrected is not draft:
                draft, model = corrected, corrected.model(text)
        model.name = name
        system = compiled(model, criterion)
        self._fit(system, draft)
        self._system, self._shown = system, (text, criterion, logic)
        self._chosen = criterion
        self._failed.value = frozenset(self._failed.value) & {*system.elements}
        self._criterion.options = tuple(system.model.criteria)
        self._criterion.placeholder = self._results.rebuild(system)

    def _fit(self, system: System, draft: Draft) -> None:
        t = self._time.fit(system.model)
        self._readings = readings(system, t)
        self._sliders.fit(self._readings[0], draft.entered)
        self._draft, self._at = draft, (t, self._time.given)

    def _say(self, news: str) -> None:
        """Show what has just happened, once, before the notes. The doubts among them go first."""
        news, self._news = news or self._news, ""
        notes = sorted(self._system.model.notes, key=lambda note: not isinstance(note, Doubt))
        marked = (
            f'<span class="workbench-doubt">{as_html(x)}</span>'
            if isinstance(x, Doubt)
            else as_html(x)
            for x in notes
        )
        self._note.value = " ".join([f"<b>{as_html(news)}</b>" * bool(news), *marked]).strip()

    def _read(self) -> None:
        """Take the model in a file, or give this model a table. A bad file changes nothing."""
        found, path, work = self._uploads.read(), self._uploads.path, self._work()
        with located(path.name):
            if isinstance(found, Model):
                work, model = _Work.of(found, path.stem), found
            else:
                work = replace(work, draft=work.draft.with_table(self._uploads.number, found))
                good_text = self._shown[0] if self._shown else _Work.of(work.draft.base).text
                model = work.draft.model(good_text)
            with suppress(NoCriterion):  # The reader can type one, once the model is open.
                readings(compiled(model, work.criterion), 1.0)
        self._change(work)
        self._news = f"Read {path.name}."

    def _checked_path(self) -> Path:
        if self._shown != (self._text.value, self._criterion.value.strip(), self._logic.value):
            raise ModelError("Nothing is saved until the text is mended.", "Apply shows how.")
        path = as_path(self._file.value.strip() or _STEM)
        named = path.suffix.lower() in (".yaml", ".yml", ".xml")
        return path if named else Path(f"{path}{_suffix(self._system.model)}")

    def _save(self) -> None:
        with self._reporting():
            path, model = self._checked_path(), self._as_given()
            self._report("")
            content, account = file_content(model, path)
            if self._saver.write(path, content, self._save):
                blank = [name for name, each in model.data.items() if not each.has_value]
                rest = f", with no value for {first_few(blank, 4)}" * bool(blank)
                self._say(" ".join([f"Saved {path}{rest}.", *account]))

    def _write_report(self) -> None:
        with self._reporting():
            path = self._checked_path().with_suffix(".html")
            self._report("")
            if self._saver.write(path, report_page(self.model).encode("utf-8"), self._write_report):
                self._say(f"Wrote {path}.")


def _unused(name: str, taken: Any) -> str:
    return _unused(f"{name}_", taken) if name in taken else name


@themed
def explore_model(model: Any = _FIRST, *, t: float | None = None) -> Explorer:
    """Type equations or upload a file; the drawing, the sliders and the results follow.

    With data of repair or of proof tests, the sliders, the ranking and the first figures are under
    repair. The result is always the reliability at the mission time, without repair.

    An element with no value starts at a made-up 0.9, which is marked and is not saved. The
    explorer's `.model` is the model on show, in which such an element's label says "made up".

    Parameters
    ----------
    model : Scheme, Network, System or str
        The model to start from, or the text of its equations.
    t : float
        The mission time, for elements that have lives. By default it is the model's own, or else a
        made-up year.

    Examples
    --------
    >>> explorer = explore_model("works = a & b").set(text="works = a & (b | c)")
    >>> round(explorer.result, 12), explorer.model.elements
    (0.891, ('a', 'b', 'c'))
    """
    source = Scheme(model) if isinstance(model, str) else model
    source = source.model if isinstance(source, System) else source
    if not isinstance(source, Model):
        raise parts.not_editable()
    work = _Work.of(source)
    if isinstance(model, System):
        goal = model.criterion
        named = (name for name, each in source.criteria.items() if each == goal)
        text = to_text(source.as_typed(goal)) if isinstance(source, Scheme) else ", ".join(goal)
        work = replace(work, criterion=next(named, text))
    return _Editor(work if t is None else replace(work, time=float(read_times(t))))
