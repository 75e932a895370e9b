"""Features from any source: GIS layers, zipped or not, tables of points, and a raster's water."""

import json
import warnings
import zipfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import xarray as xr
from pyogrio.errors import DataLayerError, DataSourceError

from landweb.messages import InputError, listing, note, warn
from landweb.readers.columns import matching
from landweb.readers.fill_values import Holds
from landweb.readers.layer import Layer, layer_crs, parse_crs
from landweb.readers.points import locate
from landweb.readers.raster import RASTERS, open_raster
from landweb.readers.table import TEXT_TABLES, WORKBOOKS, choose_layer, read_table
from landweb.readers.text import read_text, require_file

_IN_ARCHIVES = (".shp", ".gpkg", ".geojson", ".kml", ".fgb")
_KML_STYLING = ["timestamp", "begin", "end", "altitudeMode", "tessellate", "extrude", "visibility", "drawOrder", "icon"]


def read_features(layer: Layer, shape: str = "Polygon") -> gpd.GeoDataFrame:
    """The records that meet `layer.where`, indexed by their number in the file, with a CRS.

    Among several layers, one is taken unasked only if no other could hold the `shape` that is wanted.
    """
    features = _read(layer, shape)
    if features.empty:
        raise InputError(f"{layer.name} has no records.")
    if layer.where:
        features = features.iloc[matching(pd.DataFrame(features.drop(columns="geometry")), layer.where, layer.name)]
    _check_degrees(features, layer)
    return features


def _read(layer: Layer, shape: str) -> gpd.GeoDataFrame:
    suffix = layer.path.suffix.lower() if layer.path else ""
    if isinstance(layer.source, xr.DataArray) or suffix in RASTERS:
        return _numbered(open_raster(layer, Holds.CODES).outlines_of(layer.water_class))
    if layer.water_class:
        warn(f"{layer.name} is no raster, so its water class is not used.")
    if layer.layer and suffix in TEXT_TABLES:
        warn(f"{layer.name} has no layers or sheets, so '{layer.layer}' is not used.")
    if isinstance(layer.source, gpd.GeoDataFrame | gpd.GeoSeries):
        features = gpd.GeoDataFrame(geometry=layer.source) if layer.source.ndim == 1 else layer.source
    elif isinstance(layer.source, pd.DataFrame):
        return locate(_numbered(layer.source), layer)
    elif layer.path is None:
        raise InputError(f"A layer must be a path, a GeoDataFrame or a DataFrame, not {layer.source!r}.")
    elif suffix in TEXT_TABLES + WORKBOOKS + (".xls", ".ods"):
        return locate(read_table(layer.path, sheet=layer.layer, encoding=layer.encoding, decimal=layer.decimal), layer)
    else:
        features = _read_gis(layer, layer.path, shape)
    if not isinstance(features, gpd.GeoDataFrame):
        return locate(_numbered(features), layer)
    if features.geometry.name != "geometry":
        features = features.drop(columns="geometry", errors="ignore").rename_geometry("geometry")
    return _numbered(features.set_crs(layer_crs(layer, features.crs), allow_override=True))


def _numbered(table: pd.DataFrame) -> pd.DataFrame:
    return table.set_axis(range(1, len(table) + 1)).rename(columns=str)


def _read_gis(layer: Layer, path: Path, shape: str) -> pd.DataFrame:
    require_file(path)
    is_kml, is_json = path.suffix.lower() in (".kml", ".kmz"), path.suffix.lower() in (".geojson", ".json")
    try:
        with warnings.catch_warnings():
            # GDAL speaks of damaged records, which are counted and named once they are read.
            warnings.simplefilter("ignore")
            layers = _layers(path, layer.encoding)
            fitting = [name for name, (_, _, kind) in layers.items() if shape in kind or kind == "Unknown"]
            if is_kml and layer.layer is None:
                names = list(layers)  # a KML's folders only tidy its places
            else:
                names = [choose_layer(layer.layer, list(layers) if layer.layer else fitting or list(layers), path.name)]
                if len(layers) > 1 and layer.layer is None:
                    note(f"{path.name}: layer {names[0]} was read, as no other has the right kind of shape.")
            encoding = None if is_json else layer.encoding
            parts = [
                pyogrio.read_dataframe(*layers[name][:2], encoding=encoding, on_invalid="fix", force_2d=True)
                for name in names
            ]
    except (DataSourceError, DataLayerError, zipfile.BadZipFile, pyogrio.errors.FeatureError) as error:
        hint = " A shapefile needs its .shx and .dbf beside it." if path.suffix.lower() == ".shp" else ""
        raise InputError(f"{path.name} cannot be read as a GIS layer: {str(error).split(';')[0]}{hint}") from None
    except (UnicodeError, LookupError) as error:
        raise InputError(f"{path.name}: its text cannot be read ({error}). Give --encoding, such as cp1252.") from None
    features = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()
    if is_kml:
        features = features.drop(columns=_KML_STYLING, errors="ignore")
    # GeoJSON without a CRS is in degrees by its standard, which many files ignore.
    if is_json and layer.crs and len(features) and features.crs.is_geographic and not _in_degrees(features).any():
        features = features.set_crs(parse_crs(layer.crs), allow_override=True)
    return features


def _layers(path: Path, encoding: str | None) -> dict[str, tuple[str | bytes, str | None, str]]:
    """For each layer's name: what to open, its name there, and its kind of shape."""
    if path.suffix.lower() in (".geojson", ".json"):
        text = read_text(path, encoding)
        try:
            content = json.loads(text)
        except (ValueError, RecursionError) as error:
            raise InputError(f"{path.name} is not valid GeoJSON: {error}.") from None
        _check_records(content, path)
        return {path.stem: (text.encode(), None, "Unknown")}
    sources = [str(path)]
    if path.suffix.lower() in (".zip", ".kmz"):
        with zipfile.ZipFile(path) as archive:
            members = [name for name in archive.namelist() if not Path(name).name.startswith("._")]
        inside = [f"/vsizip/{{{path.resolve()}}}/{name}" for name in members if name.lower().endswith(_IN_ARCHIVES)]
        sources = inside or sources
    layers: dict[str, tuple[str | bytes, str | None, str]] = {}
    for source in sources:
        for name, kind in pyogrio.list_layers(source):
            if name != "layer_styles":
                label = f"{Path(source).parent.name}/{name}" if name in layers else name
                layers[label] = (source, name, kind or "")
    return layers


def _check_records(geojson: object, path: Path) -> None:
    """GDAL leaves out a record whose type is misspelt, without a word."""
    records = geojson.get("features") if isinstance(geojson, dict) else None
    for number, record in enumerate(records if isinstance(records, list) else [], 1):
        if isinstance(record, dict) and record.get("type", "Feature") != "Feature":
            raise InputError(f"{path.name}: record {number} has the type {record['type']!r}, which must be 'Feature'.")


def _in_degrees(features: gpd.GeoDataFrame) -> pd.Series:
    corners = features.bounds.dropna().abs()
    return (corners[["minx", "maxx"]].max(axis=1) <= 360) & (corners[["miny", "maxy"]].max(axis=1) <= 90)


def _check_degrees(features: gpd.GeoDataFrame, layer: Layer) -> None:
    possible = _in_degrees(features[np.isfinite(features.bounds).all(axis=1)])
    if features.crs.is_geographic and not possible.all():
        raise InputError(
            f"{layer.name} should be in degrees, but record {listing(possible.index[~possible])} lies beyond "
            "the globe. Longitude and latitude may be swapped (--x-column, --y-column), or the CRS is wrong (--crs)."
        )
    spans_metres = len(possible) and np.ptp(features.total_bounds.reshape(2, 2), axis=0).max() > 20
    if features.crs.is_projected and len(possible) > 1 and possible.all() and not spans_metres:
        raise InputError(
            f"{layer.name} is said to be in {features.crs.name}, but its coordinates look like degrees. "
            "Mend its CRS, or give --crs EPSG:4326 if it states none."
        )
