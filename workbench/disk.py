"""Reading files within a size limit, decoding their text, and writing files atomically."""

import os
import re
import stat
import unicodedata
import uuid
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from workbench.errors import MAX_FILE_BYTES, LimitError, ModelError

PathLike = str | os.PathLike[str]

#: Windows' Cyrillic and Western code pages. Nothing in a file marks them, so they are guessed.
CODE_PAGES = ("cp1251", "cp1252")
_UNICODE = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
_END_OF_FILE = b"\x1a"  # Old Windows programs close a text with it.
#: chardet judges a code page by the start of a text, so what tells it nothing is cut out.
_LONG_ASCII_RUN = re.compile(rb"[\t-~]{200,}")
_CODE_FENCE = re.compile(r"\s*```\w*(\n.*\n)```\s*$", re.DOTALL)  # as copied from a web page
_WRITABLE = 0o222  # the permission bits for writing


@dataclass(frozen=True)
class File:
    """A file's content, whether it was read from the disk or uploaded."""

    path: Path
    content: bytes
    encoding: str | None = None  # the encoding of its text, if the user has named it

    @property
    def name(self) -> str:
        return self.path.name


def as_path(given: object, remedy: str = "Give the name of a file.") -> Path:
    """The path that the user gave, with ~ for the home folder."""
    if not isinstance(given, str | os.PathLike):
        raise ModelError(f"{given!r:.60} is not a path.", remedy)
    return Path(given).expanduser()


def check_size(size: int, place: str, when: str = "") -> None:
    """Refuse input that is larger than the limit."""
    if size > MAX_FILE_BYTES:
        raise LimitError(
            f"the file is larger than the limit of {MAX_FILE_BYTES // 10**6} MB{when}.",
            "Remove what the model does not need, or build the model in Python.",
            place=place,
        )


def read_bytes(path: Path) -> bytes:
    """The content of a file that is within the size limit, and not empty."""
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


def decode(file: File) -> tuple[str, list[str]]:
    """A file's text with plain line ends, and a note if its code page had to be guessed.

    >>> decode(File(Path("pumps.csv"), "насос;0,1\\r\\n".encode("cp1251")))
    ('насос;0,1\\n', ['The text is read as cp1251, which is a guess. ...'])
    """
    encoding = file.encoding or _detect_encoding(file.content)
    not_text = ModelError(
        f"this is not text in {file.encoding or 'a known encoding'}, or it is cut short.",
        "Save it again as UTF-8, or name its encoding with encoding=.",
        command="Save it again as UTF-8.",
        editor="Save it again as UTF-8.",
        place=file.name,
    )
    try:
        text = file.content.decode(encoding)
    except (UnicodeError, LookupError, TypeError):
        raise not_text from None
    if "\0" in text:
        raise not_text

    text = unicodedata.normalize("NFC", text).lstrip("\ufeff").rstrip("\x1a")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    fenced = _CODE_FENCE.match(text)
    notes = []
    if encoding in CODE_PAGES and not file.encoding:
        notes = [
            f"The text is read as {encoding}, which is a guess. If names look wrong, save the file "
            "as UTF-8, or give encoding=."
        ]
    return (fenced[1] if fenced else text), notes


def _detect_encoding(content: bytes) -> str:
    """The likeliest of the encodings that the manual lists."""
    if content.isascii() and b"\0" not in content:
        return "ascii"  # as most files are. Importing chardet takes longer than reading one.
    import chardet

    guess = chardet.detect(
        _LONG_ASCII_RUN.sub(b"\n", content.rstrip(_END_OF_FILE)),
        include_encodings=(*_UNICODE, *CODE_PAGES),
        max_bytes=MAX_FILE_BYTES,
        compat_names=False,
    )
    return guess["encoding"] or "utf-8"


def write_atomically(path: Path, content: bytes) -> None:
    """Write the whole file or, on any failure, leave what was there.

    A symbolic link stays a link, and a file keeps its owner and its permissions.
    """
    try:
        _replace(path.expanduser().resolve(), content)
    except (OSError, ValueError, RuntimeError) as error:
        reason = error.strerror if isinstance(error, OSError) else error
        raise ModelError(
            f"cannot be written ({reason}).", "Choose another name or folder.", place=str(path)
        ) from None


def _replace(target: Path, content: bytes) -> None:
    """Write a draft beside the target, and rename it: the system does that in one step."""
    old = target.stat() if target.exists() else None
    if old and not target.is_file():
        raise ValueError("it is not a file")
    if old and not (old.st_mode & _WRITABLE and os.access(target, os.W_OK)):
        raise ValueError("it is read-only")

    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    draft.touch(0o600 if old else 0o666, exist_ok=False)  # private until it has the old permissions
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
