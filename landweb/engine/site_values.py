"""A parameter's value at each site: one for all, or from a column, a raster, the land cover or a footprint."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from landweb.engine.footprints import FOOTPRINT_KEYS, Footprint, cover_at
from landweb.engine.settings import Settings
from landweb.landscape.grid import Grid
from landweb.landscape.sites import LAND, Sites
from landweb.messages import InputError, check_keys, counted, listing, suggestion, warn
from landweb.readers.layer import Layer
from landweb.readers.numerals import numbers
from landweb.readers.raster import Raster, open_raster
from landweb.units import conversion

_KEYS = {
    "column": ("column", "values", "default", "unit"),
    "raster": ("raster", "values", "default", "unit", "crs"),
    "land_cover": ("land_cover", "default"),
}


@dataclass
class SiteValues:
    """Reads the rules of one model's settings. Each raster is opened once."""

    settings: Settings
    cover: Raster | None = None
    _footprints: dict[int, Footprint] = field(default_factory=dict)
    _rasters: dict[int, Raster] = field(default_factory=dict)

    def at(self, name: str, sites: Sites, rule: Any = None, what: str = "", measured: Any = None) -> float | np.ndarray:
        """The value that `rule` gives, which by default is the parameter's own setting.

        `measured` values stand where there is no rule, and outside its footprint.
        """
        settings, what = self.settings, what or self.settings.key(name)
        rule = settings.given.get(name) if rule is None else rule
        if rule is None and measured is not None:
            settings.asked.add(settings.prefix + name)
            return measured
        if not isinstance(rule, Mapping):
            return settings.number(name) if rule is None else settings.quantity(name, rule, what)
        if "value" in rule:
            return self._within_footprint(name, sites, rule, what, measured)
        found, table = self._source(rule, sites, what)
        parameter = settings.parameter(name)
        if table is not None:
            values = self._looked_up(name, found, table, what)
            if "column" in rule and "default" in rule:
                _warn_of_unmatched(table, found, f"{what}: column '{rule['column']}'")
        else:
            factor = conversion(rule.get("unit", parameter.unit), parameter.unit, what, parameter.days_per_year)
            values = numbers(found, what).to_numpy() * factor
        if "default" in rule:
            values[np.isnan(values)] = settings.quantity(name, rule["default"], f"{what}.default")
        if (gaps := np.isnan(values) & (sites.size > 0)).any():
            missing = listing(repr(text) if text else "blanks" for text in map(_category, found[gaps].unique()[:50]))
            raise InputError(
                f"{what}: no value for {missing}, at {counted(int(gaps.sum()), 'site')} such as "
                f"{sites.label(int(gaps.argmax()))}. Give each a value, or set a default for the rest "
                f"({'*=VALUE in a list of values' if table else 'the key default, in a scenario'})."
            )
        if (wrong := ~parameter.allows(values) & (sites.size > 0)).any():
            site = int(wrong.argmax())
            raise InputError(f"{what} must be {parameter.limits}, but {sites.label(site)} has {found.iloc[site]}.")
        return np.nan_to_num(values, copy=False)

    def _within_footprint(
        self, name: str, sites: Sites, rule: Mapping[str, Any], what: str, measured: Any
    ) -> np.ndarray:
        check_keys(rule, ("value", "default", *FOOTPRINT_KEYS), what)
        if id(rule) not in self._footprints:
            self._footprints[id(rule)] = Footprint(rule, sites.landscape, what)
        chosen = self._footprints[id(rule)].of(sites, self.cover)
        if not chosen.any() and sites.kind != LAND:
            raise InputError(f"{what}: its footprint holds no {sites.kind}. Check its position and CRS.")
        if "default" in rule or measured is None:
            if (default := rule.get("default", self.settings.parameter(name).value)) is None:
                raise InputError(f"{what} needs a default, for the sites outside its footprint.")
            measured = self.at(name, sites, default, what, measured)
        return np.where(chosen, self.at(name, sites, rule["value"], what), measured)

    def _source(self, rule: Mapping[str, Any], sites: Sites, what: str) -> tuple[pd.Series, Any]:
        kind = next((kind for kind in _KEYS if kind in rule), None)
        check_keys(
            rule,
            _KEYS[kind] if kind else [*_KEYS, "series", "monthly", "days", "value", "values", "default", "unit"],
            what,
        )
        if kind is None:
            raise InputError(f"{what} must be a quantity, or a table with the key column, raster or land_cover.")
        if kind == "column":
            return sites.column(str(rule["column"])), rule.get("values")
        if kind == "land_cover":
            return pd.Series(cover_at(self.cover, sites, what)), rule["land_cover"]
        if id(rule) not in self._rasters:
            assumed = rule.get("crs") or (None if Layer(rule["raster"]).path else Grid.of(sites.landscape).crs)
            self._rasters[id(rule)] = open_raster(Layer(rule["raster"], crs=assumed))
        return pd.Series(sites.sample(self._rasters[id(rule)], "values" in rule)), rule.get("values")

    def _looked_up(self, name: str, found: pd.Series, table: Any, what: str) -> np.ndarray:
        if not isinstance(table, Mapping):
            raise InputError(f"{what} needs a table of values, such as {{ yes = 0.25, no = 1 }}.")
        values = {
            _category(key): self.settings.quantity(name, typed, f"{what} for '{key}'") for key, typed in table.items()
        }
        codes, kinds = pd.factorize(found, use_na_sentinel=False)
        return np.array([values.get(_category(kind), np.nan) for kind in kinds])[codes]


def _warn_of_unmatched(table: Mapping[str, Any], found: pd.Series, what: str) -> None:
    """A misspelt key would silently take the default."""
    present = set(map(_category, found.unique()))
    for key in (key for key in table if _category(key) not in present):
        warn(f"{what} never holds '{key}'. {suggestion(str(key), sorted(present))}")


def _category(value: Any) -> str:
    """One spelling for values that people take to be the same: "Yes " and "yes"; 1, 1.0 and true."""
    text = "" if pd.isna(value) else str(value).strip().casefold()
    try:
        return f"{float(text):.15g}"
    except ValueError:
        return {"true": "1", "false": "0"}.get(text, text)
