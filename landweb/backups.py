"""Keeping a user's version of a file that landweb was told to write again."""

import shutil
from itertools import count
from pathlib import Path

from landweb.messages import warn


def back_up(path: Path) -> None:
    """Copy it to a free name beside it, such as scenario.old.toml."""
    names = (f"{path.stem}.old{number if number > 1 else ''}{path.suffix}" for number in count(1))
    copy = next(path.with_name(name) for name in names if not path.with_name(name).exists())
    shutil.copy2(path, copy)
    warn(f"{path} was replaced. It may have held your edits, so it is kept as {copy.name}.")
