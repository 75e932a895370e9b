"""From a TOML file or a dict, and any --set values, to a checked scenario with absolute paths."""

import re
import tomllib
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from landweb.engine.footprints import is_wkt
from landweb.messages import InputError
from landweb.readers.layer import Layer
from landweb.readers.text import read_text
from landweb.scenario.layers import LAYERS, layer_table
from landweb.scenario.schema import Scenario, checked
from landweb.web.declaration import Web
from landweb.web.tables import web_table

ScenarioSource = str | PathLike[str] | Mapping[str, Any]

_PATH_KEYS = {
    "path",
    "dataset",
    "raster",
    "series",
    "polygons",
    "points",
    "species",
    "habitat_weights",
    "observations",
    "hydraulics",
    "dig",
    "table",
    "target",
}


def load_scenario(source: ScenarioSource, changes: Mapping[str, Any] | None = None) -> Scenario:
    """Paths in a file are relative to it. Those in a dict or in `changes` are relative to the working folder."""
    if isinstance(source, Mapping):
        name, document = "scenario", _copied(source)
    else:
        path = Path(source)
        path = path / "scenario.toml" if path.is_dir() else path
        name, document = str(path), _parsed(path)
        _anchor_paths(document, path.parent)
    _anchor_paths(document, Path.cwd())
    for key, value in (changes or {}).items():
        _assign(document, key, _copied(value))
        _anchor_paths(document, Path.cwd())
    return checked(document, name)


def parse_assignment(text: str) -> tuple[str, Any]:
    """KEY=VALUE as typed after --set. A value that is not TOML, such as 60 years, is text."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not (key and equals):
        raise InputError(f"--set takes KEY=VALUE, as in --set landscape.cell='20 m', not '{text}'.")
    try:
        return key, tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        return key, value


def _parsed(path: Path) -> dict[str, Any]:
    text = read_text(path)
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        hint = 'Text and quantities need straight quotes, as in cell = "20 m".'
        if "\\" in text:
            hint += " Write Windows paths with / or in 'single quotes'."
        raise InputError(f"{path} is not valid TOML: {error}. {hint}") from None


def _copied(value: Any) -> Any:
    """A copy of the tables, which shares the data sets inside them."""
    if isinstance(value, Web):
        return web_table(value)
    if isinstance(value, Layer):
        return layer_table(value)
    if isinstance(value, dict):
        return {str(key): _copied(item) for key, item in value.items() if item is not None}
    return [_copied(item) for item in value] if isinstance(value, list | tuple) else value


def _assign(document: dict[str, Any], key: str, value: Any) -> None:
    *parents, last = re.sub(r"\[(\d+)\]", r".\1", key).split(".")
    if parents[:1] == ["parameters"] and isinstance(document.get("parameters"), dict):
        document["parameters"].pop(key.removeprefix("parameters."), None)
    table: Any = document
    for depth, part in enumerate(parents):
        if parents[:depth] == ["landscape"] and part in LAYERS and part in table:
            table[part] = layer_table(table[part])
        table = table[_place(part, table, key)] if isinstance(table, list) else table.setdefault(part, {})
        if not isinstance(table, dict | list):
            raise InputError(f"Cannot set {key}, because {'.'.join(parents[: depth + 1])} is not a table.")
    table[_place(last, table, key) if isinstance(table, list) else last] = value


def _place(part: str, entries: list[Any], key: str) -> int:
    """Entries count from 1, as they do in messages."""
    if not (part.isdecimal() and 1 <= int(part) <= len(entries)):
        raise InputError(f"Cannot set {key}: '{part}' must be the number of an entry, from 1 to {len(entries)}.")
    return int(part) - 1


def _anchor_paths(table: Any, folder: Path) -> None:
    """Make every path absolute, in tables at any depth."""
    for key, value in table.items() if isinstance(table, dict) else enumerate(table):
        name = str(key).rpartition(".")[2]
        if name == "landscape" and isinstance(value, dict):
            value.update({layer: layer_table(value[layer]) for layer in value.keys() & LAYERS})
        if name in _PATH_KEYS and isinstance(value, str | PathLike) and not is_wkt(value):
            table[key] = (folder / Path(str(value).replace("\\", "/")).expanduser()).resolve()
        elif name not in ("webs", "values", "species", "habitat_weights", "hydraulics", "gears") and isinstance(
            value, dict | list
        ):
            _anchor_paths(value, folder)
