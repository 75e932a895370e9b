"""A source of data, with what its user says about reading it."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, fields
from functools import lru_cache
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from pyproj import CRS, Transformer
from pyproj.crs import ProjectedCRS
from pyproj.crs.coordinate_operation import LambertAzimuthalEqualAreaConversion
from pyproj.exceptions import CRSError, ProjError

from landweb.advice import ANY_LAYER, setting
from landweb.messages import InputError, check_keys

NOWHERE = CRS(ProjectedCRS(LambertAzimuthalEqualAreaConversion(0, 0), "Local metres, no real place").to_wkt())
"""The CRS of plain land that is on no real map. A raster that has it lies in the coordinates of any map."""


@dataclass(frozen=True)
class Layer:
    """A file, GeoDataFrame, DataFrame or DataArray, and options for what cannot be told from it.

    `layer` picks a layer or sheet, and `where` keeps the records that meet an SQL condition. `crs` is for
    data that state none. The columns and units are for points, and `water_class` and `nodata` are for a raster.
    """

    source: Any
    _: KW_ONLY
    layer: str | None = None
    where: str | None = None
    crs: Any = None
    x_column: str | None = None
    y_column: str | None = None
    area_column: str | None = None
    area_unit: str | None = None
    diameter_column: str | None = None
    diameter_unit: str | None = None
    water_class: Sequence[int] | None = None
    encoding: str | None = None
    decimal: str | None = None
    nodata: Sequence[float] | None = None

    @classmethod
    def of(cls, given: Any, key: str = ANY_LAYER) -> "Layer":
        """A source, or a scenario's table of its `path` and options. `key` is where the scenario gives it."""
        if isinstance(given, Layer):
            return ScenarioLayer(given.source, **{name: getattr(given, name) for name in OPTIONS}, place=key)
        if not isinstance(given, dict):
            return ScenarioLayer(given, place=key)
        check_keys(given, ["path", *OPTIONS], key, required="path")
        options = {name: _checked(name, value, key) for name, value in given.items() if name != "path"}
        return ScenarioLayer(given["path"], **options, place=key)

    @property
    def key(self) -> str:
        """Where a scenario gives the layer, such as landscape.lakes."""
        return ANY_LAYER

    def option(self, name: str, value: object = None) -> str:
        """One of its options, as the user would set it."""
        return setting(f"{self.key}.{name}", value)

    @property
    def path(self) -> Path | None:
        return Path(self.source) if isinstance(self.source, str | PathLike) else None

    @property
    def name(self) -> str:
        return self.path.name if self.path else f"The {type(self.source).__name__}"


OPTIONS = tuple(field.name for field in fields(Layer)[1:])


@dataclass(frozen=True)
class ScenarioLayer(Layer):
    """A layer that knows its `place` in a scenario, so that messages can name its keys in full."""

    place: str = ANY_LAYER

    @property
    def key(self) -> str:
        return self.place


def _checked(name: str, value: Any, key: str) -> Any:
    """An option other than the CRS takes either text or a list of numbers."""
    if value is None or name == "crs":
        return value
    if Layer.__annotations__[name] == str | None:
        if not isinstance(value, str | Real):
            raise InputError(f"{key}.{name} must be text in quotes, not {value!r}.")
        return str(value)
    numbers = list(value) if isinstance(value, Sequence | np.ndarray) else [value]
    if not all(isinstance(number, Real) for number in numbers):
        raise InputError(f"{key}.{name} must be a number, or a list of numbers, not {value!r}.")
    return numbers


def layer_crs(layer: Layer, stated: Any) -> CRS:
    """The CRS that the data state, or else the one that the user gave."""
    crs = CRS.from_user_input(stated) if stated else None
    # A GeoPackage saved without a CRS states a placeholder.
    if crs and (crs.is_geographic or crs.is_projected) and not crs.name.startswith("Undefined"):
        if not _is_on_earth(crs):
            raise InputError(
                f"{layer.name} is in {crs.name}, which cannot be placed on the Earth. Save it in another CRS."
            )
        return crs.to_2d()
    if layer.crs is None:
        raise InputError(
            f"{layer.name} does not say what its coordinates mean. Give their CRS with {layer.option('crs')}, "
            "such as EPSG:4326 for degrees or EPSG:27700 for the British National Grid."
        )
    return parse_crs(layer.crs)


def parse_crs(typed: Any) -> CRS:
    try:
        crs = CRS.from_user_input(typed)
    except (CRSError, TypeError, UnicodeError):
        raise InputError(f"The CRS '{typed}' is not known. Give a code such as EPSG:4326.") from None
    if not (crs.is_geographic or crs.is_projected):
        raise InputError(f"The CRS '{typed}' is {crs.name}, which is neither a map projection nor degrees.")
    if not _is_on_earth(crs):
        raise InputError(f"The CRS '{typed}' is {crs.name}, which cannot be placed on the Earth.")
    return crs.to_2d()


@lru_cache(maxsize=32)
def _is_on_earth(crs: CRS) -> bool:
    try:
        Transformer.from_crs(crs, 4326)
    except ProjError:
        return False
    return True
