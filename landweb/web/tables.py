"""A web as the table that a scenario file holds, and back."""

import math
import re
from collections.abc import Mapping
from typing import Any, get_args

from sympy import Symbol

from landweb.messages import InputError, check_keys, raise_together
from landweb.units import magnitude, number_and_unit
from landweb.web.declaration import Flux, Update, Web, known
from landweb.web.expressions import text_of
from landweb.web.parameters import Status
from landweb.web.series import Series

_SECTIONS = (
    "stocks",
    "junctions",
    "parameters",
    "definitions",
    "diagnostics",
    "tallies",
    "fluxes",
    "updates",
    "requirements",
)
_QUANTITY = re.compile(r"[-+]?[\d.][\d. ]*([eE][-+]?\d+)?(\s+[^\W\d].*|\s*/[^\W\d].*)?")
_ARROW = re.compile(r"\s*([\w.]+)\s*->\s*([\w.]+)\s*:(.*)", re.DOTALL)


def read_web(table: Mapping[str, Any], where: str, base: Web | None = None) -> Web:
    """The web that a table declares, or a copy of `base` with the table's additions."""
    check_keys(table, ("sites", "time_unit", "days_per_year", *_SECTIONS), where)
    if base and table.get("time_unit", base.time_unit) != base.time_unit:
        raise InputError(f"{where}: this web's rates are per {base.time_unit}, so additions must be too.")
    year = magnitude(table.get("days_per_year", 365), "1", f"{where}.days_per_year")
    web = base.copy() if base else Web(str(table.get("time_unit", "day")), year)
    with raise_together() as attempt:
        for section in _SECTIONS:
            for name, entry in _entries(table, section, where):
                with attempt():
                    _READERS[section](web, name, entry, f"{where}.{section}.{name}")
    for name in list(web.parameters):
        if any(Symbol(f"{name}.slope") in flux.rate.free_symbols for flux in web.all_fluxes if not base):
            web.slope(Symbol(name))
    return web


def web_table(web: Web) -> dict[str, Any]:
    """The table that `read_web` reads back as this web."""
    table = {
        "time_unit": web.time_unit,
        "days_per_year": web.days_per_year,
        "stocks": {
            name: {"start": text_of(stock.start), **_fields(stock, "unit", "meaning", "negligible", "group")}
            for name, stock in web.stocks.items()
        },
        "junctions": {name: junction.unit for name, junction in web.junctions.items()},
        "parameters": {
            name: _fields(parameter, "value", "unit", "meaning", "status", "source", "minimum", "maximum", "positive")
            for name, parameter in web.parameters.items()
        },
        "definitions": {name: text_of(term) for name, term in web.definitions.items() if name not in web.diagnostics},
        "diagnostics": {
            name: {"formula": text_of(web.definitions[name]), **_fields(output, "unit", "meaning", "classes")}
            for name, output in web.diagnostics.items()
        },
        "tallies": {
            name: {"formula": text_of(tally.formula), **_fields(tally, "unit", "meaning")}
            for name, tally in web.tallies.items()
        },
        "fluxes": {name: _flux_entry(flux) for name, flux in web.fluxes.items()},
        "updates": {name: _update_table(update) for name, update in web.updates.items()},
        "requirements": {message: text_of(condition) for condition, message in web.requirements},
    }
    return {key: value for key, value in table.items() if value}


def _entries(table: Mapping[str, Any], key: str, where: str) -> list[tuple[str, Any]]:
    if not isinstance(entries := table.get(key, {}), Mapping):
        raise InputError(f"{where}.{key} must be a table of names.")
    return list(entries.items())


def _table(entry: Any, first: str, others: tuple[str, ...], where: str) -> dict[str, Any]:
    table = dict(entry) if isinstance(entry, Mapping) else {first: entry}
    check_keys(table, (first, *others), where)
    for key in table.keys() & {"minimum", "maximum", "negligible"}:
        table[key] = table[key] if table[key] in (math.inf, -math.inf) else magnitude(table[key], "1", f"{where}.{key}")
    return table | {key: str(table[key]) for key in table.keys() & {"unit", "meaning", "source", "group"}}


def _read_stock(web: Web, name: str, entry: Any, where: str) -> None:
    table = _table(entry, "start", ("unit", "meaning", "negligible", "group"), where)
    if _QUANTITY.fullmatch(str(table.get("start", ""))):
        if "unit" in table:
            table["start"] = magnitude(table["start"], table["unit"], where, web.days_per_year)
        else:
            table["start"], table["unit"] = number_and_unit(table["start"], where)
    web.stock(name, **table)


def _read_parameter(web: Web, name: str, entry: Any, where: str) -> None:
    table = _table(entry, "value", ("unit", "meaning", "status", "source", "minimum", "maximum", "positive"), where)
    known(table.get("status", "assumed"), get_args(Status), "status", where)
    value = table.pop("value", None)
    if isinstance(value, Mapping):
        value = Series.from_table(value, f"{where}.value", web.days_per_year)
    elif value is not None and "unit" in table:
        value = magnitude(value, table["unit"], where, web.days_per_year)
    elif value is not None:
        value, table["unit"] = number_and_unit(value, where)
    if isinstance(value, float) and value < 0:
        table.setdefault("minimum", -math.inf)
    web.parameter(name, value, **table)


def _read_flux(owner: Web | Update, name: str, entry: Any, where: str) -> None:
    table = _table(entry, "flow", ("unit", "by"), where)
    if not (parts := _ARROW.fullmatch(str(table.get("flow")))):
        raise InputError(f'{where} must read "source -> destination : rate", with outside for an open end.')
    owner.flux(name, parts[1], parts[2], parts[3], table.get("unit", ""), by=table.get("by"))


def _read_update(web: Web, name: str, entry: Any, where: str) -> None:
    table = _table(entry, "every", ("first", "after_recording", "meaning", "fluxes", "set"), where)
    update = web.update(name, **{key: value for key, value in table.items() if key not in ("fluxes", "set")})
    for flux, flow in _entries(table, "fluxes", where):
        _read_flux(update, flux, flow, f"{where}.fluxes.{flux}")
    for parameter, value in _entries(table, "set", where):
        update.set(parameter, value)


def _read_diagnostic(web: Web, name: str, entry: Any, where: str) -> None:
    table = _table(entry, "formula", ("unit", "meaning", "classes"), where)
    web.diagnostic(name, table.pop("formula", None), classes=tuple(table.pop("classes", ())), **table)


def _read_tally(web: Web, name: str, entry: Any, where: str) -> None:
    table = _table(entry, "formula", ("unit", "meaning"), where)
    web.tally(name, table.pop("formula", None), **table)


_READERS: dict[str, Any] = {
    "stocks": _read_stock,
    "junctions": lambda web, name, unit, _: web.junction(name, str(unit)),
    "parameters": _read_parameter,
    "definitions": lambda web, name, formula, _: web.define(name, formula),
    "diagnostics": _read_diagnostic,
    "tallies": _read_tally,
    "fluxes": _read_flux,
    "updates": _read_update,
    "requirements": lambda web, message, condition, _: web.require(condition, message),
}


def _fields(item: Any, *names: str) -> dict[str, Any]:
    values = {name: getattr(item, name) for name in names}
    values |= {name: value.as_table() for name, value in values.items() if isinstance(value, Series)}
    return {name: value for name, value in values.items() if value not in (None, "", ())}


def _flux_entry(flux: Flux) -> Any:
    flow = f"{flux.source or 'outside'} -> {flux.destination or 'outside'} : {text_of(flux.rate)}"
    return {"flow": flow, **more} if (more := _fields(flux, "unit", "by")) else flow


def _update_table(update: Update) -> dict[str, Any]:
    return _fields(update, "every", "first", "after_recording", "meaning") | {
        "fluxes": {flux.name: _flux_entry(flux) for flux in update.fluxes},
        "set": {name: text_of(value) for name, value in update.settings.items()},
    }
