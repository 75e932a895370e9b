"""Finding columns by name, and keeping the records that meet a condition."""

import re
import sqlite3
from collections.abc import Iterable, Sequence
from contextlib import closing

import pandas as pd

from landweb.messages import InputError, listing, suggestion

_BRACKETED = re.compile(r"[(\[]([^()\[\]]+)[)\]]\s*$")
_READ_ONLY = {sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ, sqlite3.SQLITE_FUNCTION}


def words(heading: object) -> list[str]:
    """The words of a heading in lower case: "AreaSqKm" and "area (sq km)" have the same."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(heading)).replace("²", "2").replace("^", "")
    return re.findall(r"[^\W_]+", spaced.casefold())


def find_column(table: pd.DataFrame, names: Iterable[str]) -> str | None:
    """The first of `names` that is a column, whatever its letter case and punctuation."""
    by_words = {"".join(words(heading)): heading for heading in table.columns}
    found = (name if name in table.columns else by_words.get("".join(words(name))) for name in names)
    return next(filter(None, found), None)


def find_labelled_column(table: pd.DataFrame, names: Sequence[str]) -> str | None:
    """As `find_column`, but a heading may also end in brackets, as in "time (h)"."""
    if found := find_column(table, names):
        return found
    for name in names:
        alike = [heading for heading in table if words(_BRACKETED.sub("", str(heading))) == words(name)]
        if len(alike) == 1:
            return alike[0]
    return None


def bracketed_unit(heading: str) -> str | None:
    found = _BRACKETED.search(str(heading))
    return found[1].strip() if found else None


def require_column(table: pd.DataFrame, name: str, file: str) -> str:
    if found := find_labelled_column(table, [name]):
        return found
    raise InputError(f"{file} has no column '{name}'. {suggestion(name, map(str, table.columns))}")


def matching(table: pd.DataFrame, condition: str, file: str) -> list[int]:
    """The positions of the rows that meet an SQL condition, as in a QGIS filter."""
    # SQLite would take a misspelt "column" for a text, and silently match all or nothing.
    strict = re.sub(r"""('(?:[^']|'')*')|"([^"`]*)\"""", lambda found: found[1] or f"`{found[2]}`", condition)
    columns = table.loc[:, ~table.columns.astype(str).str.casefold().duplicated()].reset_index(drop=True)
    columns = columns.apply(lambda column: column.replace("", None) if column.dtype.kind == "O" else column)
    with closing(sqlite3.connect(":memory:")) as database:
        columns.to_sql("records", database, index_label="landweb_position")
        database.set_authorizer(lambda action, *_: sqlite3.SQLITE_OK if action in _READ_ONLY else sqlite3.SQLITE_DENY)
        try:
            rows = database.execute(f"SELECT landweb_position FROM records WHERE {strict}").fetchall()
        except (sqlite3.Error, sqlite3.Warning) as error:
            raise InputError(
                f"{file}: cannot use --where {condition}: {error}. Put text in 'single quotes'. "
                f"The columns are {listing(table.columns, 40)}."
            ) from None
    if not rows:
        raise InputError(f"{file}: no record meets --where {condition}. Text must match in letter case too.")
    return sorted(position for (position,) in rows)
