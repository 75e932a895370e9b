"""The `landweb` command. It parses, calls the public functions and prints."""

import gc
import io
import sys

from landweb.cli.app import app
from landweb.cli.mishaps import UNFORESEEN, explain


def main() -> None:
    # Imports make a million objects that never become garbage, and searching them takes a tenth of a short run.
    gc.set_threshold(100_000)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name may be in a script that the terminal lacks
    try:
        app(prog_name="landweb")
    except Exception as error:
        explain(error)
        sys.exit(UNFORESEEN)
    finally:
        gc.freeze()
