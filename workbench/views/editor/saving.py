"""Writing the editor's files, and asking before one is replaced."""

from collections.abc import Callable
from pathlib import Path

import ipywidgets as widgets

from workbench.disk import write_atomically
from workbench.display import as_html
from workbench.views.kit.controls import button, flow, visible


class Saver:
    """Writes a file unasked only if it is new, or is still as this model's last save left it."""

    def __init__(self) -> None:
        self._written: dict[Path, bytes] = {}
        self._allowed: Path | None = None
        self._waiting: tuple[Path, Callable[[], None]] | None = None
        self._words = widgets.HTML()
        answers = [button("Replace", self.replace), button("Keep it", self.dismiss)]
        self.question = flow([self._words, *answers])
        self.dismiss()

    def write(self, path: Path, content: bytes, again: Callable[[], None]) -> bool:
        """Write the file and return True, or else ask. The answer "Replace" calls `again`."""
        self.dismiss()
        place = path.resolve()
        if place != self._allowed and path.exists() and not self._is_ours(place, content):
            self._waiting = place, again
            self._words.value = f'<b role="alert">{as_html(str(path))} exists. Replace it?</b>'
            visible(self.question, True)
            return False
        write_atomically(path, content)
        self._written[place] = content
        return True

    def replace(self) -> None:
        """Agree. The content is made afresh, since the model may have changed meanwhile."""
        if self._waiting:
            self._allowed, again = self._waiting
            try:
                again()
            finally:
                self._allowed = None

    def dismiss(self) -> None:
        """Take the question away, and leave the file alone."""
        self._waiting = None
        visible(self.question, False)

    def forget(self) -> None:
        """Another model is on show, so the files written so far are no longer its own."""
        self._written.clear()
        self.dismiss()

    def _is_ours(self, place: Path, content: bytes) -> bool:
        try:
            return place.read_bytes() in (content, self._written.get(place))
        except OSError:
            return False
