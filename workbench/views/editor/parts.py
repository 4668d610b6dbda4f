"""The editor's own controls: the sliders of a model that changes, the time, and the uploads."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import pandas as pd
import traitlets

from workbench.disk import File, check_size
from workbench.display import number_text
from workbench.elements.given import read_times
from workbench.errors import ModelError
from workbench.files.element_table import table_in
from workbench.files.graphs import NotLinks
from workbench.files.models import read_model
from workbench.models.model import Model
from workbench.tables.units import TIME_UNITS, unit_name
from workbench.tables.workbooks import visible_sheets
from workbench.views.kit.controls import Upload, announce, choice, classed, grid, text_box, visible
from workbench.views.kit.element_controls import ElementSliders, Entry
from workbench.views.kit.sliders import slider
from workbench.views.kit.subjects import Reading

_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_YEAR = 8760  # hours
Action = Callable[[], None]


class ModelSliders(widgets.VBox):
    """Whichever sliders the current model has. `value` is theirs."""

    value = traitlets.Any()
    inner: ElementSliders

    def __init__(self) -> None:
        super().__init__()
        self._labels: list[tuple[str, str | None]] | None = None
        classed(self, "wide")

    def fit(self, reading: Reading, entered: Mapping[str, Entry]) -> None:
        """Show a slider for each element of the `reading`, with the `entered` values on top."""
        system = reading.system
        if self._labels != (labels := [(n, each.label) for n, each in system.data.items()]):
            if self._labels is not None:
                self.inner.close()
            self.inner, self._labels = reading.sliders(), labels
            if system.model.is_fault_tree:
                self.inner.start_on_log_scale()
            self.children = [self.inner]
            self.inner.observe(self._follow, "value")
        self.inner.restart(reading.q, reading.made_up, entered)
        self.value = self.inner.value

    def _follow(self, _: object) -> None:
        old, self.value = self.value, self.inner.value
        if old == self.value:
            announce(self)

    def doubts(self) -> list[str]:
        return self.inner.doubts()

    def settings(self) -> dict[str, str]:
        return self.inner.settings()

    @traitlets.validate("value")
    def _accept(self, proposal: Any) -> Any:
        if proposal["value"] is not self.inner.value:
            self.inner.value = proposal["value"]
        return self.inner.value


class Failures(widgets.Widget):
    """The elements that the reader has clicked, to see what their failure would do."""

    value = traitlets.Any(frozenset())

    def toggle(self, name: str) -> None:
        self.value = frozenset(self.value) ^ {name}

    def settings(self) -> dict[str, str]:
        return {}


class MissionTime:
    """A slider that takes any time. Until one is `given`, it stands at a made-up year."""

    def __init__(self) -> None:
        self.given: float | None = None
        self.slider = slider("mission time", _YEAR, 0, 2 * _YEAR, live=False)
        self.slider.take, self.slider.limits = self._take, (-math.inf, math.inf)
        self.slider.observe(self._moved, "value")
        self._unit, self._quiet = "", False

    def fit(self, model: Model) -> float:
        """Show the time in the model's unit, if any element ages, and return it."""
        self._unit = model.time_unit or ""
        year = _YEAR / TIME_UNITS.get(unit_name(self._unit), (1,))[0]
        self._place(float(year) if self.given is None else self.given, 2 * year)
        self.slider.description = f"time, {self._unit}" if self._unit else "mission time"
        visible(self.slider, any(each.is_time_dependent for each in model.data.values()))
        return self.slider.value

    def words(self) -> str:
        """The time with its unit."""
        unit = self._unit or "in the data's unit"
        return f"{number_text(self.slider.value)} {unit}" + " (made up)" * (self.given is None)

    def _take(self, value: float) -> None:
        self.given, old = float(read_times(value)), self.slider.value
        self._place(self.given, self.slider.max)
        if old == self.given:  # It is no longer made up, which the explorer must hear of.
            announce(self.slider)

    def _place(self, value: float, end: float) -> None:
        quiet, self._quiet = self._quiet, True
        self.slider.max = max(end, value, self.slider.value)
        self.slider.present(value, made_up=self.given is None)
        self.slider.max = max(end, value)
        self.slider.present(value, made_up=self.given is None)
        self._quiet = quiet

    def _moved(self, change: Any) -> None:
        if not self._quiet:
            self.given = change.new


class Uploads:
    """The button, and for a table the choice of its sheet and of what its headers mean.

    After a new file or a new choice, it has `run` do an action that ends in calling `changed`.
    """

    def __init__(self, run: Callable[[Action], None], changed: Action) -> None:
        self._run, self._changed, self._quiet = run, changed, False
        self.button = Upload("A model file, a fault tree, a graph, or a table of element data")
        self.sheet, self.columns = choice("sheet", {"the likeliest": ""}), text_box("columns")
        self.columns.placeholder = "such as Pos. = name; PFD = q"
        self.options = grid([self.sheet, self.columns])
        self.number, self.path, self._content = 0, Path(), b""
        visible(self.options, False)
        self.button.observe(self._uploaded, "value")
        for option in self.sheet, self.columns:
            option.observe(self._chosen, "value")

    def _uploaded(self, _: object) -> None:
        files, self.button.value = self.button.value, ()  # A mended file can then come again.
        for file in files:
            self._run(partial(self._take, file))

    def _chosen(self, _: object) -> None:
        if self.number and not self._quiet:
            self._run(self._changed)

    def _take(self, file: Mapping[str, Any]) -> None:
        """Keep a new file, so that it can be read again in another way."""
        path = Path(Path(file["name"]).name)
        check_size(file["size"], path.name)
        self.number, self.path, self._content = self.number + 1, path, bytes(file["content"])
        visible(self.options, False)
        sheets = visible_sheets(path.name, self._content) if path.suffix.lower() in _TABLES else []
        self._quiet = True
        self.sheet.options = [("the likeliest", ""), *((name, name) for name in sheets)]
        self.sheet.value = self.columns.value = ""
        self._quiet = False
        visible(self.sheet, len(sheets) > 1)
        visible(self.options, path.suffix.lower() in _TABLES)
        self._changed()

    def read(self) -> Model | pd.DataFrame:
        """The model in the file, or else its table of element data."""
        columns, sheet = self._mapped() or None, self.sheet.value or None
        try:
            model = read_model([File(self.path, self._content)], columns=columns, sheet=sheet)
        except NotLinks:
            return table_in(File(self.path, self._content), columns, sheet)
        if not isinstance(model, Model):
            raise not_editable().inside(self.path.name)
        return model

    def _mapped(self) -> dict[str, str]:
        pairs = [part.rpartition("=") for part in self.columns.value.split(";") if part.strip()]
        for header, sign, meaning in pairs:
            if not sign or "=" in header:
                raise ModelError(
                    f"'{(header + sign + meaning).strip()}' is not one header with its meaning.",
                    "Write pairs such as Pos. = name; PFD = q.",
                    place="columns",
                )
        return {header.strip(): meaning.strip() for header, _, meaning in pairs}


def not_editable() -> ModelError:
    return ModelError("This explorer takes a scheme, a fault tree or a network.", "Give one.")
