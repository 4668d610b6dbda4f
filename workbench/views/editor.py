"""A model that is typed or uploaded, with a drawing, sliders and results that follow it."""

import copy
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import traitlets

from workbench.display import as_html, probability_text
from workbench.errors import LimitError, ModelError, located
from workbench.files.graphs import NotLinks
from workbench.files.models import read_model, save
from workbench.files.tables.read_table import table_in
from workbench.files.text import check_size
from workbench.measures.importance import importance
from workbench.measures.probability import reliability, unreliability
from workbench.structures.elements import Element
from workbench.structures.expression import names, to_text
from workbench.structures.given import times
from workbench.structures.model import Model
from workbench.structures.network import Network
from workbench.structures.scheme import Scheme
from workbench.structures.system import System
from workbench.views.kit import style
from workbench.views.kit.controls import button, flow, look, text_box
from workbench.views.kit.element_controls import Chances
from workbench.views.kit.explorer import Explorer, State
from workbench.views.kit.style import themed
from workbench.views.kit.subjects import UNSET, sliders
from workbench.views.structures.models import draw_model
from workbench.views.structures.reliability import MEASURES, Ranking, set_counts

_FIRST = 'pumps = "P-101A" | "P-101B"\nworks = tank & pumps & atleast(2, s1, s2, s3)\n'
_DATA = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")
_BUDGET = 3_000_000  # nodes, so that a slip in typing does not hold the kernel for long


class _Sliders(widgets.VBox):
    """Whichever sliders the current model has. `value` is theirs."""

    value = traitlets.Any()
    inner: Any = None

    def hold(self, inner: Any) -> None:
        if self.inner is not None:
            self._link.unlink()
        self.inner, self.children = inner, [inner]
        self._link: Any = traitlets.link((inner, "value"), (self, "value"))

    @traitlets.validate("value")
    def _accept(self, proposal: Any) -> Any:
        return proposal["value"] if self.inner is None else self.inner.accepted(proposal["value"])


class _Editor(Explorer):
    """An explorer whose `model` is the one on show, with the sliders' values."""

    def __init__(self, model: Model, t: float | None) -> None:
        self._base, self._edition = model, 0
        self._shown: tuple[Any, ...] = ()
        self._time = widgets.FloatText(8760, **look("mission time", 260))
        self._saved: set[Path] = set()
        self._text = widgets.Textarea(rows=7, continuous_update=False, **look("equations", 796))
        self._text.placeholder = "name = expression, one a line"
        self._criterion = text_box("criterion")
        self._sliders, self._note = _Sliders(), widgets.HTML()
        self._name = widgets.Text("my-model.yaml", layout={"width": "170px"})
        self._upload = widgets.FileUpload(description="Upload", layout={"width": "auto"})
        self._upload.tooltip = "A model file, a fault tree, a graph, or a table of element data"
        self._upload.observe(self._uploaded, "value")
        self._adopt(model)
        if t is not None:
            self._time.value = times(t)
        apply = button("Apply", self._refresh, tooltip="Or click anywhere outside the text")
        tools = flow(
            [apply, self._upload, self._name, button("Save model", self._save), self._note]
        )
        controls = {
            "text": self._text,
            "criterion": self._criterion,
            "t": self._time,
            "p": self._sliders,
        }
        figure, self._axes = style.subplots(2, 1, (style.WIDTH, 4.9), height_ratios=(3.1, 1.5))
        panel = [self._text, self._criterion, self._time, tools, self._sliders]
        super().__init__(figure, controls, self._follow, name="model", panel=panel)
        self.controls |= {"upload": self._upload, "file": self._name}

    @property
    def model(self) -> Model:
        model, changes = copy.copy(self._system.model), self._changes()
        grouped = {name for g in model.common_causes for name in (*g.members, *g.events)}
        if shared := sorted(grouped & changes.keys()):
            raise ModelError(
                f"The slider of '{shared[0]}' is its share of a common-cause group, which a model "
                "cannot hold on its own.",
                "Reset the sliders.",
            )
        if any(each.ages for each in model.data.values()):
            model.mission_time = self._shown[-1]
        if title := self._shown[2]:  # first, so that it is the one that a saved model means
            title = title if title in model.criteria else "chosen"
            model.criteria = {title: self._system.criterion} | {
                name: each for name, each in model.criteria.items() if name != title
            }
        values = {n: Element(p=UNSET) for n, each in model.data.items() if not each.has_value}
        values |= {name: Element(q=q) for name, q in changes.items()}
        return model.with_data(values, warn=False) if values else model

    def _changes(self) -> dict[str, float]:
        now = self._sliders.inner.q if self._shown else {}
        return {name: q for name, q in now.items() if q != self._start[name]}

    def _adopt(self, model: Any) -> None:
        if not isinstance(model, Model):
            raise ModelError(
                "This explorer takes a scheme, a fault tree or a network.", "Give one."
            )
        self._base, self._text.disabled = model, isinstance(model, Network)
        self._text.value = model.text if isinstance(model, Scheme) else f"# {model!r}"
        self._criterion.options, self._criterion.value = tuple(model.criteria), ""
        self._criterion.placeholder = (
            "all nodes, or terminals with commas between them"
            if isinstance(model, Network)
            else "the first criterion, or the one output"
        )
        if model.mission_time is not None:
            self._time.value = model.mission_time

    def _typed(self, text: str, criterion: str) -> System:
        base = self._base
        if isinstance(base, Network):
            nodes = [node.strip() for node in criterion.split(",")] if "," in criterion else None
            return base.system(nodes or criterion or None, max_nodes=_BUDGET)
        assert isinstance(base, Scheme)
        if text != base.text:
            known = {*(plain := Scheme(text)).elements, *plain.equations}
            base = Scheme(
                text,
                {t: each for t, each in base.criteria.items() if known.issuperset(names(each))},
                elements={name: base.given.get(name) for name in plain.elements},
                default=base.default,
                common_causes=[g for g in base.common_causes if known.issuperset(g.members)],
                name=base.name,
                time_unit=base.time_unit,
                mission_time=base.mission_time,
            )
        return base.system(criterion or None, max_nodes=_BUDGET)

    def _rebuild(self, system: System, t: float, same_base: bool) -> None:
        own = sliders(system, t=t)
        self._time.layout.display = None if any(x.ages for x in system.data.values()) else "none"
        start, kept = dict(own.q), self._changes() if same_base else {}
        own.value = Chances({name: q for name, q in kept.items() if name in start})
        self._system, self._start, self._counts = system, start, set_counts(system)
        self._sliders.hold(own)
        drawing, ranking = self._axes
        for ax in self._axes:
            ax.clear()
        try:
            draw_model(system, drawing)
        except LimitError as error:
            drawing.set_axis_off()
            drawing.set_title(error.cause)
        self._ranking = Ranking(ranking, system, min(len(system.elements), 6), True)
        self.figure.set_layout_engine("constrained")

    def _follow(self, text: str, criterion: str, t: float, p: Any) -> State:
        if self._shown != (typed := (self._edition, text, criterion.strip(), t)):
            self._rebuild(self._typed(text, criterion.strip()), t, self._shown[:1] == typed[:1])
            self._shown = typed
        system, q = self._system, self._sliders.value.q
        works, fails = reliability(system, q=q), unreliability(system, q=q)
        table = importance(system, q=q)
        self._ranking.show(table["criticality"], MEASURES["criticality"])
        numbers = {"reliability R": probability_text(works, fails), "unreliability Q": fails}
        return State(works, numbers | self._counts, table)

    def _uploaded(self, _: object) -> None:
        files, self._upload.value = self._upload.value, ()  # so that a mended file can come again
        for file in files:
            self._note.value = ""
            with self._reporting():
                notes = self._read(Path(Path(file["name"]).name), bytes(file["content"]))
                self._edition += 1
                self._note.value = as_html(" ".join([f"Read {file['name']}.", *notes]))
                self._show()
                self._report("")

    def _read(self, path: Path, content: bytes) -> tuple[str, ...]:
        """Take the model in a file, or give this model a table of element data. Returns notes."""
        check_size(len(content), path.name)
        try:
            model = read_model([(path, content)])
        except NotLinks:
            if path.suffix.lower() not in _DATA:
                raise
            table = table_in(path, content)
            with located(path.name):
                self._base = self._system.model.with_data(table, warn=False)
        else:
            with located(path.name):
                if isinstance(model, Model):  # the text stays, unless this can replace it
                    sliders(model.system(max_nodes=_BUDGET), t=self._time.value)
                self._adopt(model)
        return self._base.notes

    def _save(self) -> None:
        path = Path(self._name.value.strip() or "my-model.yaml")
        with self._reporting():
            if self._shown[1:3] != (self._text.value, self._criterion.value.strip()):
                raise ModelError("Nothing is saved until the text is mended.", "Apply shows how.")
            if path.exists() and path not in self._saved:
                raise ModelError(f"{path} exists, and is left as it is.", "Type another name.")
            save(self.model, path)
            self._saved.add(path)
            self._report("")
            self._note.value = as_html(f"Saved {path}")


@themed
def explore_model(model: Any = _FIRST, *, t: float | None = None) -> Explorer:
    """Type equations or upload a file; the drawing, the sliders and the results follow.

    Start from a model or from its text. For elements that have lives, the mission time starts at
    `t`, or the model's own, or 8760. An element with no value starts at 0.9. The explorer's
    `.model` is the model on show, which its button saves.

    >>> explorer = explore_model("works = a & b").set(text="works = a & (b | c)")
    >>> round(explorer.result, 12), explorer.model.elements
    (0.891, ('a', 'b', 'c'))
    """
    if isinstance(model, str):
        editor = _Editor(Scheme(model), t)
        return editor.set(text=model)  # as typed, with its comments
    if not isinstance(model, System):
        return _Editor(model, t)
    goal = model.criterion
    named = (name for name, each in model.model.criteria.items() if each == goal)
    text = ", ".join(goal) if isinstance(model.model, Network) else to_text(goal)
    return _Editor(model.model, t).set(criterion=next(named, text))
