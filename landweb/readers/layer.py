"""A source of data, with what its user says about reading it."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, fields
from os import PathLike
from pathlib import Path
from typing import Any

from pyproj import CRS
from pyproj.crs import ProjectedCRS
from pyproj.crs.coordinate_operation import LambertAzimuthalEqualAreaConversion
from pyproj.exceptions import CRSError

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
    def of(cls, given: Any) -> "Layer":
        """A source, or a scenario's table of its `path` and options."""
        if not isinstance(given, dict):
            return given if isinstance(given, Layer) else cls(given)
        check_keys(given, ["path", *(field.name for field in fields(cls)[1:])], "layer", required="path")
        return cls(given["path"], **{key: value for key, value in given.items() if key != "path"})

    @property
    def path(self) -> Path | None:
        return Path(self.source) if isinstance(self.source, str | PathLike) else None

    @property
    def name(self) -> str:
        return self.path.name if self.path else f"The {type(self.source).__name__}"


def layer_crs(layer: Layer, stated: Any) -> CRS:
    """The CRS that the data state, or else the one that the user gave."""
    crs = CRS.from_user_input(stated) if stated else None
    # A GeoPackage saved without a CRS states a placeholder.
    if crs and (crs.is_geographic or crs.is_projected) and not crs.name.startswith("Undefined"):
        return crs.to_2d()
    if layer.crs is None:
        raise InputError(
            f"{layer.name} does not say what its coordinates mean. Give their CRS with --crs (crs in a "
            "scenario), such as EPSG:4326 for degrees or EPSG:27700 for the British National Grid."
        )
    return parse_crs(layer.crs)


def parse_crs(typed: Any) -> CRS:
    try:
        crs = CRS.from_user_input(typed)
    except CRSError:
        raise InputError(f"--crs {typed} is not a known CRS. Give a code such as EPSG:4326.") from None
    if not (crs.is_geographic or crs.is_projected):
        raise InputError(f"--crs {typed} is {crs.name}, which is neither a map projection nor degrees.")
    return crs.to_2d()
