"""The `landweb` command. It parses, calls the public functions and prints."""

from landweb.cli.app import app


def main() -> None:
    app(prog_name="landweb")
