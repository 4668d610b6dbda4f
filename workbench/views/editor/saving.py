"""Writing the editor's files, and asking before one is replaced."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import ipywidgets as widgets

from workbench.disk import write_atomically
from workbench.display import as_html
from workbench.views.explorer.controls import button, flow, visible


class Saver:
    """Writes a file unasked only if it is new, or is still as this model's last save left it."""

    def __init__(self) -> None:
        # For each file, the content that may be replaced without a question.
        self._replaceable: dict[Path, bytes | None] = {}
        self._waiting: tuple[Path, Callable[[], None]] | None = None
        self._words = widgets.HTML()
        answers = [button("Replace", self.replace), button("Keep it", self.dismiss)]
        self.question = flow([self._words, *answers])
        self.dismiss()

    def write(self, path: Path, content: bytes, again: Callable[[], None]) -> bool:
        """Write the file and return True, or else ask. The answer "Replace" calls `again`."""
        self.dismiss()
        place = path.resolve()
        if _content(place) not in (None, content, self._replaceable.get(place)):
            self._waiting = place, again
            self._words.value = f'<b role="alert">{as_html(str(path))} exists. Replace it?</b>'
            visible(self.question, True)
            return False
        write_atomically(path, content)
        self._replaceable[place] = content
        return True

    def replace(self) -> None:
        """Agree. The content is made afresh, since the model may have changed meanwhile."""
        if self._waiting:
            place, again = self._waiting
            self._replaceable[place] = _content(place)
            again()

    def dismiss(self) -> None:
        """Take the question away, and leave the file alone."""
        self._waiting = None
        visible(self.question, False)

    def forget(self) -> None:
        """Another model is on show, so the files written so far are no longer its own."""
        self._replaceable.clear()
        self.dismiss()


def _content(place: Path) -> bytes | None:
    """A file's content: None if there is no such file, and nothing if it cannot be read."""
    with suppress(OSError):
        return place.read_bytes() if place.exists() else None
    return b""
