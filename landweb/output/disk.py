"""Failures to write, put in words that say what to do."""

import errno
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from landweb.messages import InputError

_FULL = "the disk is full. Free some space, use larger cells, or write to another disk"
_FORBIDDEN = "it is read-only, or a file in it is open in another program. Mend that, or write elsewhere"
_REASONS = {
    errno.ENOSPC: _FULL,
    errno.EDQUOT: _FULL,
    errno.EFBIG: "a file is larger than this disk allows. Use larger cells, or write to another disk",
    errno.EROFS: _FORBIDDEN,
}
_NEARLY_FULL_BYTES = 2**20


@contextmanager
def explained_failures(target: Path, earlier: BaseException | None = None, sequel: str = "") -> Iterator[None]:
    """Raise an InputError for a failure of the disk, whether it came `earlier` or comes inside the block.

    The message ends with `sequel`.
    """
    if isinstance(earlier, Exception) and (reason := _reason(earlier, target) or _denial(earlier, target)):
        raise InputError(f"Cannot write {target}: {reason}. {sequel}".rstrip()) from earlier
    try:
        yield
    except Exception as error:
        if reason := _reason(error, target) or _system_reason(error):
            raise InputError(f"Cannot write {target}: {reason}. {sequel}".rstrip()) from error
        raise


def _reason(error: Exception, target: Path) -> str | None:
    if isinstance(error, InputError):
        return None
    # HDF5, GDAL and SQLite pass on the system's words at best, and often not even those.
    words = f"{error} {error.__cause__} {error.__context__}"
    for code, reason in _REASONS.items():
        if os.strerror(code) in words:
            return reason
    with suppress(OSError):
        if shutil.disk_usage(target if target.is_dir() else target.parent).free < _NEARLY_FULL_BYTES:
            return _FULL
    return None


def _denial(error: Exception, target: Path) -> str | None:
    """A refusal of a file within the target. One of an input is not about writing."""
    if isinstance(error, PermissionError) and Path(str(error.filename)).is_relative_to(target.absolute()):
        return _FORBIDDEN
    return None


def _system_reason(error: Exception) -> str | None:
    if isinstance(error, PermissionError):
        return _FORBIDDEN
    if isinstance(error, OSError) and error.errno:
        return os.strerror(error.errno).lower() + (f" ({error.filename})" if error.filename else "")
    return None
