"""The `landweb` command. It parses, calls the public functions and prints."""

import gc

from landweb.cli.app import app


def main() -> None:
    # Imports make a million objects that never become garbage, and searching them takes a tenth of a short run.
    gc.set_threshold(100_000)
    try:
        app(prog_name="landweb")
    finally:
        gc.freeze()
