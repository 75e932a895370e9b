"""Text files in whatever encoding and line ends they were saved."""

import codecs
import os
import stat
from pathlib import Path

from landweb.advice import layer_setting
from landweb.messages import InputError, suggestion, warn

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def require_file(path: Path) -> None:
    """Refuse a path at which nothing can be read. Some formats are folders, so a folder passes."""
    try:
        status = path.stat()
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{path} does not exist. {_nearest_file(path)}".strip()) from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read: {getattr(error, 'strerror', None) or error}.") from None
    if not os.access(path, os.R_OK):
        raise InputError(f"{path} cannot be read: you have no permission.")
    if stat.S_ISREG(status.st_mode) and not status.st_size:
        raise InputError(f"{path} is empty.")


def _nearest_file(path: Path) -> str:
    try:
        neighbours = [other.name for other in path.parent.iterdir() if other.name.endswith(path.suffix)]
    except OSError:
        return ""
    return suggestion(path.name, neighbours) if neighbours else ""


def read_text(path: Path, encoding: str | None = None) -> str:
    """The file's text, with \\n at the end of each line."""
    require_file(path)
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    text = _decoded(content, encoding or _marked_encoding(content), path.name)
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{path.name} is not a text file. Check its extension, or save it again as UTF-8.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Latin text in UTF-16 has a zero in every other byte.
    even, odd = content[0:400:2], content[1:400:2]
    for zeros, encoding in ((odd, "utf-16-le"), (even, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2:
            return encoding
    return None


def encoding_advice() -> str:
    option = layer_setting("encoding")
    return f"give {option}, such as cp1250, or save it as UTF-8" if option else "save it as UTF-8"


def check_encoding(encoding: str) -> None:
    try:
        "text".encode(encoding)
    except (LookupError, ValueError):
        raise InputError(f"The encoding '{encoding}' is not known. Try utf-8, cp1252 or cp1250.") from None


def warn_of_guessed_encoding(name: str) -> None:
    warn(
        f"{name} is not UTF-8, and was read as Western European (cp1252). Numbers are not affected. If names "
        f"look wrong, {encoding_advice()}."
    )


def _decoded(content: bytes, encoding: str | None, name: str) -> str:
    check_encoding(encoding or "utf-8")
    try:
        return content.decode(encoding or "utf-8")
    except UnicodeError as error:
        if encoding:
            raise InputError(f"{name} is not {encoding} text ({error}), so {encoding_advice()}.") from None
    warn_of_guessed_encoding(name)
    return content.decode("cp1252", errors="replace")
