"""A model's parameters with the user's values laid over them, checked and in the model's own units."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from landweb.engine.recording import UsedParameter
from landweb.landscape.features import feature_column
from landweb.messages import InputError, counted, listing, suggestion
from landweb.readers.numerals import numbers
from landweb.units import DAYS_PER_YEAR, conversion, magnitude, written
from landweb.web.parameters import Option, Parameter

SET_BY_USER = "set by you"

_COLUMN_KEYS = ("column", "values", "default", "unit")


class Settings:
    def __init__(
        self, declared: Iterable[Parameter | Option], given: Mapping[str, Any], days_per_year: float = DAYS_PER_YEAR
    ) -> None:
        self.declared = {setting.name: setting for setting in declared}
        self.given = {name: value for name, value in given.items() if value is not None}
        self.days_per_year = days_per_year
        for name in self.given.keys() - self.declared.keys():
            raise InputError(f"parameters.{name} is not known. {suggestion(name, self.declared)}")

    def option(self, name: str) -> Any:
        option = self.declared[name]
        assert isinstance(option, Option)
        value = self.given.get(name, option.value)
        if option.kind == "name" and not isinstance(value, str):
            raise InputError(f"parameters.{name} must be a name in quotes, not {value!r}.")
        if option.kind == "switch" and not isinstance(value, bool):
            raise InputError(f"parameters.{name} must be true or false, not {value!r}.")
        return value

    def optional_number(self, name: str) -> float | None:
        value = self.given.get(name, self._parameter(name).value)
        if isinstance(value, Mapping):
            raise InputError(f"parameters.{name} takes one quantity, and cannot vary from place to place.")
        return None if value is None else self.quantity(name, value)

    def number(self, name: str) -> float:
        value = self.optional_number(name)
        if value is None:
            raise InputError(f"parameters.{name} has no default, so it must be set.")
        return value

    def quantity(self, name: str, typed: Any, what: str = "") -> float:
        """One typed value of a parameter, in its unit and within its limits."""
        parameter, what = self._parameter(name), what or f"parameters.{name}"
        value = magnitude(typed, parameter.unit, what, self.days_per_year)
        if not _allowed(parameter, np.array(value)):
            raise InputError(f"{what} must be {_limits(parameter)}, not {typed}.")
        return value

    def per_feature(self, name: str, landscape: xr.Dataset, kind: str) -> np.ndarray:
        """A value for each pond, lake or reach: one for all, or from a column of their table."""
        rule = self.given.get(name)
        if not isinstance(rule, Mapping):
            return np.full(landscape.sizes[kind], self.number(name))
        check_keys(rule, _COLUMN_KEYS, f"parameters.{name}", required="column")
        column = feature_column(landscape, kind, str(rule["column"]))
        what = f"parameters.{name}, from column '{column.name}'"
        if "values" in rule:
            values = self._looked_up(name, column, rule["values"])
        else:
            unit = self._parameter(name).unit
            values = numbers(column, what) * conversion(rule.get("unit", unit), unit, what, self.days_per_year)
        if "default" in rule:
            values = values.fillna(self.quantity(name, rule["default"]))
        if (gaps := values.isna()).any():
            found = listing(repr(text) if text else "blanks" for text in column[gaps].map(_category).unique())
            raise InputError(
                f"{what}: no value for {found}, in {counted(gaps.sum(), kind)} ({listing(column.index[gaps])}). "
                "Give each a value, or set a default for the rest (*=VALUE in an option's list of values)."
            )
        if (wrong := ~_allowed(self._parameter(name), values.to_numpy())).any():
            raise InputError(
                f"{what} must be {_limits(self._parameter(name))}, but {kind} {listing(column.index[wrong])} "
                f"has {listing(column[wrong])}."
            )
        return values.to_numpy(dtype=float)

    def is_changed(self, name: str) -> bool:
        """Whether the user gave a value other than the default."""
        setting = self.declared[name]
        if name not in self.given:
            return False
        if setting.value is None or not isinstance(self.given[name], str | int | float):
            return True
        if isinstance(setting, Option):
            return bool(self.given[name] != setting.value)
        return not np.isclose(self.number(name), setting.value, rtol=1e-12, atol=0)

    def in_full(self) -> dict[str, Any]:
        """Every setting that has a value, as a scenario file states it."""
        defaults = {
            name: written(setting.value, setting.unit)
            if isinstance(setting, Parameter) and setting.unit != "1"
            else setting.value
            for name, setting in self.declared.items()
            if setting.value is not None
        }
        return defaults | self.given

    def used(self) -> list[UsedParameter]:
        in_full = self.in_full()
        return [
            UsedParameter(name, _described(in_full[name]), setting.meaning, SET_BY_USER)
            if self.is_changed(name)
            else UsedParameter(name, _described(in_full[name]), setting.meaning, setting.status, setting.source)
            for name, setting in self.declared.items()
            if name in in_full
        ]

    def _parameter(self, name: str) -> Parameter:
        parameter = self.declared[name]
        assert isinstance(parameter, Parameter)
        return parameter

    def _looked_up(self, name: str, column: pd.Series, table: Any) -> pd.Series:
        if not isinstance(table, Mapping):
            raise InputError(f"parameters.{name}.values must be a table such as {{ yes = 0.25, no = 1 }}.")
        values = {
            _category(key): self.quantity(name, typed, f"parameters.{name} for '{key}'") for key, typed in table.items()
        }
        return column.map(_category).map(values).astype(float)


def check_keys(table: Mapping[str, Any], known: Iterable[str], where: str, required: str = "") -> None:
    for key in table.keys() - set(known):
        raise InputError(f"{where}.{key} is not known. {suggestion(key, known)}")
    if required and required not in table:
        raise InputError(f"{where} needs the key '{required}'.")


def _category(value: Any) -> str:
    """One spelling for values that people take to be the same: "Yes " and "yes"; 1, 1.0 and true."""
    text = "" if pd.isna(value) else str(value).strip().casefold()
    try:
        return f"{float(text):.15g}"
    except ValueError:
        return {"true": "1", "false": "0"}.get(text, text)


def _allowed(parameter: Parameter, values: np.ndarray) -> np.ndarray:
    inside = np.isfinite(values) & (values >= parameter.minimum) & (values <= parameter.maximum)
    return inside & (values > 0) if parameter.positive else inside


def _limits(parameter: Parameter) -> str:
    lower = "above 0" if parameter.positive else f"at least {parameter.minimum:g}"
    return lower + (f" and at most {parameter.maximum:g}" if np.isfinite(parameter.maximum) else "")


def _described(value: Any) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{key}: {_described(item)}" for key, item in value.items())
    if isinstance(value, list | pd.DataFrame):
        return f"a table of {counted(len(value), 'row')}"
    return getattr(value, "name", None) or str(value)
