"""The last word on an error that landweb did not foresee."""

import platform
import sys
import tempfile
import textwrap
import traceback

from landweb.version import __version__

UNFORESEEN = 1


def explain(error: Exception) -> None:
    """Say in short what went wrong, and keep the details in a file, since a long run is slow to repeat."""
    if isinstance(error, OSError) and error.strerror and error.filename:
        cause = f"{error.filename}: {error.strerror}."
    else:
        words = textwrap.shorten(f"{type(error).__name__}: {error}", 200)
        cause = (
            f"landweb met a problem that it did not foresee ({words}). It may be a fault in landweb, or odd input "
            "that it should have explained."
        )
    print(f"Error: {cause}", file=sys.stderr)
    setting = f"landweb {__version__}, Python {platform.python_version()}, {platform.platform()}\n{sys.argv[1:]}\n\n"
    details = setting + "".join(traceback.format_exception(error))
    try:
        with tempfile.NamedTemporaryFile("wb", prefix="landweb-error-", suffix=".txt", delete=False) as file:
            file.write(details.encode(errors="backslashreplace"))
    except OSError:
        print(details, file=sys.stderr)
    else:
        print(f"The details, for a bug report, are in {file.name}", file=sys.stderr)
