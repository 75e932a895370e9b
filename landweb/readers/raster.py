"""Rasters, read onto any grid with NaN where they have no data."""

import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from io import BytesIO

import geopandas as gpd
import numpy as np
import rasterio
import rasterio.features
import shapely
import xarray as xr
from affine import Affine
from pyproj import CRS, Transformer
from rasterio.enums import Resampling
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.vrt import WarpedVRT

from landweb.messages import InputError, listing, note, warn
from landweb.readers.arrays import as_geotiff
from landweb.readers.layer import NOWHERE, Layer, layer_crs
from landweb.readers.text import require_file

RASTERS = (".tif", ".tiff", ".img", ".asc", ".vrt", ".nc", ".jp2", ".bil")

_FILL_VALUES = (-9999, -32767, -32768, -99999)
_METRES = {"km": 1000.0, "dm": 0.1, "cm": 0.01, "mm": 0.001}
_SAMPLED_SIDE = 512


@dataclass(frozen=True)
class Patch:
    """A new value for the cells within `shapes` that hold one of the values `before`. Either may be left out."""

    value: float
    before: tuple[float, ...]
    shapes: gpd.GeoSeries | None

    def lay(self, values: np.ndarray, crs: CRS, x: np.ndarray, y: np.ndarray) -> None:
        chosen = np.isin(values, self.before) if self.before else np.ones(values.shape, bool)
        if self.shapes is not None:
            chosen &= shapely.contains_xy(self.shapes.to_crs(crs).union_all(), x, y)
        values[chosen] = self.value


@dataclass(frozen=True)
class Raster:
    """A path, or a GeoTIFF's bytes. It is opened for each read, so threads and other processes can share it."""

    name: str
    source: str | bytes
    crs: CRS
    transform: Affine
    shape: tuple[int, int]
    nodata: float | None = None
    unit: str = ""
    patches: tuple[Patch, ...] = ()
    tags: Mapping[str, str] = field(default_factory=dict, compare=False)
    """What it says of itself."""

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        x0, y0, x1, y1 = rasterio.transform.array_bounds(*self.shape, self.transform)
        return min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1)

    def crs_on(self, map_crs: CRS) -> CRS:
        """Its own CRS, or the map's if it has none."""
        return map_crs if self.crs == NOWHERE else self.crs

    def metres(self) -> float:
        """What its heights or depths are multiplied by to give metres."""
        if not self.unit and self.crs.is_projected and self.crs.axis_info[0].unit_conversion_factor != 1:
            warn(
                f"{self.name} is laid out in feet, but its values were read as metres. Else give its band the unit ft."
            )
        unit = self.unit.casefold()
        factor = 0.3048 if re.search(r"f(oo|ee)?t", unit) else _METRES.get(unit, 1.0)
        if factor != 1:
            note(f"{self.name} says that its values are in {self.unit}, so they were converted to metres.")
        return factor

    def read(self, dtype: str = "float32") -> np.ndarray:
        with _opened(self.source, self.name) as raster:
            values = raster.read(1, masked=True, out_dtype=dtype).filled(np.nan)
            values[values == self.nodata] = np.nan
            return values * raster.scales[0] + raster.offsets[0]

    def read_onto(self, crs: CRS, transform: Affine, shape: tuple[int, int], resampling: str) -> np.ndarray:
        target = {"crs": crs.to_wkt(), "transform": transform, "height": shape[0], "width": shape[1]}
        # GDAL's usual tolerance would make a cell's value depend on the window that asks for it.
        method = {"resampling": Resampling[resampling], "tolerance": 1e-7, "dtype": "float64", "nodata": np.nan}
        own_crs = self.crs_on(crs)
        with (
            _opened(self.source, self.name) as raster,
            WarpedVRT(raster, src_crs=own_crs.to_wkt(), src_nodata=self.nodata, **target, **method) as warped,
        ):
            values = warped.read(1) * raster.scales[0] + raster.offsets[0]
        for patch in self.patches:
            x, y = (
                transform.c + transform.a * (np.arange(shape[1]) + 0.5),
                transform.f + transform.e * (np.arange(shape[0]) + 0.5),
            )
            patch.lay(values, crs, x, y[:, None])
        return values

    def at(self, crs: CRS, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """The value of the cell under each point."""
        own_crs = self.crs_on(crs)
        x, y = Transformer.from_crs(crs, own_crs, always_xy=True).transform(x, y)
        rows, columns = map(np.asarray, rasterio.transform.rowcol(self.transform, x, y, op=np.floor))
        inside = (rows >= 0) & (rows < self.shape[0]) & (columns >= 0) & (columns < self.shape[1])
        values = np.full(len(x), np.nan)
        values[inside] = self.read("float64")[rows[inside].astype(int), columns[inside].astype(int)]
        for patch in self.patches:
            patch.lay(values, own_crs, x, y)
        return values

    def outlines_of(self, classes: Sequence[int] | None) -> gpd.GeoDataFrame:
        """A polygon for each patch of cells of these classes."""
        values = self.read()
        chosen = np.isin(values, classes or [])
        if not chosen.any():
            present = listing((f"{code:g}" for code in np.unique(values[~np.isnan(values)])), 20)
            raise InputError(
                f"{self.name} is a raster, whose values are {present}. Say which of them is water with "
                "--water-class (11 in NLCD, 80 in ESA WorldCover)."
            )
        patches = rasterio.features.shapes(chosen.view(np.uint8), chosen, transform=self.transform)
        return gpd.GeoDataFrame(geometry=[shapely.geometry.shape(patch) for patch, _ in patches], crs=self.crs)


def open_raster(layer: Layer) -> Raster:
    if layer.path:
        require_file(layer.path)
        source: str | bytes = str(layer.path.resolve())
    elif isinstance(layer.source, xr.DataArray):
        source = as_geotiff(layer.source)
    else:
        raise InputError(f"A raster must be a file or an xarray DataArray, not {type(layer.source).__name__}.")
    with _opened(source, layer.name) as raster:
        if raster.count != 1:
            raise InputError(f"{layer.name} has {raster.count or 'several'} bands or variables. Save the one to use.")
        if raster.transform.is_identity:
            raise InputError(f"{layer.name} does not say where it lies. Save it as a GeoTIFF with its position.")
        if raster.nodata == 0:
            warn(f"{layer.name} has 0 as its nodata value, so cells of 0 count as unknown, not as none.")
        axes = CRS(raster.crs.to_wkt()).axis_info if raster.crs else []
        tags = raster.tags() | raster.tags(1)
        unit = raster.units[0] or tags.get("units") or (axes[2].unit_name if len(axes) > 2 else "")
        nodata = _nodata(raster, layer.name)
        return Raster(layer.name, source, _crs(raster, layer), raster.transform, raster.shape, nodata, unit, tags=tags)


def _crs(raster: rasterio.DatasetReader, layer: Layer) -> CRS:
    if not raster.crs:
        return layer_crs(layer, "EPSG:4326" if "degrees_north" in raster.tags().values() else None)
    stated = CRS(raster.crs.to_wkt())
    if stated.name == NOWHERE.name:
        return NOWHERE if layer.crs is None else layer_crs(layer, None)
    return layer_crs(layer, stated)


def _nodata(raster: rasterio.DatasetReader, name: str) -> float | None:
    """Many files use a fill value and do not declare it."""
    if raster.nodata is not None and not np.isnan(raster.nodata):
        return raster.nodata
    least = np.nanmin(
        raster.read(1, out_shape=tuple(min(side, _SAMPLED_SIDE) for side in raster.shape)).astype(float), initial=0
    )
    if least not in _FILL_VALUES and least > -1e30:
        return raster.nodata
    warn(f"{name} holds {least:g} and does not declare it as nodata, but it was read so.")
    return float(least)


@contextmanager
def _opened(source: str | bytes, name: str) -> Iterator[rasterio.DatasetReader]:
    warnings.filterwarnings("ignore", category=NotGeoreferencedWarning)
    try:
        with rasterio.open(BytesIO(source) if isinstance(source, bytes) else source) as raster:
            yield raster
    except RasterioError as error:
        raise InputError(f"{name} cannot be read as a raster: {error.__cause__ or error}") from None
