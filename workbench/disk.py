"""Bytes, text and numbers as people save them, and writing that loses nothing."""

import codecs
import os
import re
import stat
import unicodedata
import uuid
from contextlib import suppress
from pathlib import Path

from workbench.errors import MAX_FILE_BYTES, LimitError, ModelError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def check_size(size: int, place: object, when: str = "") -> None:
    """Refuse input that is larger than the limit."""
    if size > MAX_FILE_BYTES:
        raise LimitError(
            f"the file is larger than the limit of {MAX_FILE_BYTES // 10**6} MB{when}.",
            "Remove what the model does not need, or build the model in Python.",
            place=str(place),
        )


def as_path(given: object, remedy: str = "Give the name of a file.") -> Path:
    """The path that a reader gave, with ~ for the home folder."""
    if not isinstance(given, str | os.PathLike):
        raise ModelError(f"{given!r:.60} is not a path.", remedy)
    return Path(given).expanduser()


def read_bytes(path: Path) -> bytes:
    """The content of a file that is within the size limit."""
    try:
        with path.open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise ModelError(
            f"cannot be read ({error.strerror}).", "Check the path.", place=str(path)
        ) from None
    check_size(len(content), path.name)
    if not content.strip():
        raise ModelError("the file is empty.", "Check that it was saved in full.", place=path.name)
    return content


def decode(content: bytes, place: str) -> str:
    """Text in UTF-8, UTF-16 or a Windows code page, with line ends made plain."""
    try:
        text = content.decode(_encoding(content))
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise ModelError(
            "this is not text, or it is cut short.", "Save it again as UTF-8.", place=place
        )
    text = unicodedata.normalize("NFC", text).lstrip("\ufeff").rstrip("\x1a")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    fenced = re.match(r"\s*```\w*(\n.*\n)```\s*$", text, re.DOTALL)  # as copied from a web page
    return fenced[1] if fenced else text


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    if content.count(0) >= max(1, content.count(b"\n")):  # In UTF-16, each line end has a zero.
        return "utf-16-be" if content[::2].count(0) > content[1::2].count(0) else "utf-16-le"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        # Cyrillic words are runs of high bytes; Western accents stand alone among ASCII letters.
        runs = len(re.findall(rb"[\xc0-\xff]{2}", content))
        accents = len(re.findall(rb"[A-Za-z][\xc0-\xff]|[\xc0-\xff][A-Za-z]", content))
        return "cp1251" if runs >= accents else "cp1252"
    return "utf-8"


def write_atomically(path: Path, content: bytes) -> None:
    """Write the whole file or, on any failure, leave what was there.

    A symbolic link stays a link, and a file keeps its owner and its permissions.
    """
    try:
        _replace(Path(os.path.realpath(path.expanduser())), content)
    except (OSError, ValueError, RuntimeError) as error:
        raise ModelError(
            f"cannot be written ({getattr(error, 'strerror', None) or error}).",
            "Choose another name or folder.",
            place=str(path),
        ) from None


def _replace(target: Path, content: bytes) -> None:
    try:
        old = target.stat()
    except FileNotFoundError:
        old = None
    if old and not stat.S_ISREG(old.st_mode):
        raise OSError("it is not a file")
    if old and not (old.st_mode & 0o222 and os.access(target, os.W_OK)):
        raise OSError("it is read-only")
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    draft.touch(0o600 if old else 0o666, exist_ok=False)
    try:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if old:
            with suppress(OSError, AttributeError):  # Not every system or user can set an owner.
                os.chown(draft, old.st_uid, old.st_gid)
            with suppress(OSError):  # Some disks have no permissions.
                draft.chmod(stat.S_IMODE(old.st_mode))
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
