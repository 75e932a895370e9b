"""Tables of points: which columns hold the position, and which the size."""

import math
import re
from itertools import pairwise

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from landweb.messages import InputError, listing, note, warn
from landweb.readers.columns import find_column, require_column, words
from landweb.readers.layer import Layer, layer_crs, parse_crs
from landweb.readers.numerals import is_numeric, numbers
from landweb.units import conversion

_DEGREES = ({"lon", "long", "longitude", "lng"}, {"lat", "latitude"})
_PROJECTED = ({"x", "easting", "east", "xcoord", "utme", "utmx"}, {"y", "northing", "north", "ycoord", "utmn", "utmy"})
_AREA_UNITS = {
    **dict.fromkeys(("km2", "sqkm", "areasqkm", "squarekilometres", "squarekilometers"), "km2"),
    **dict.fromkeys(("m2", "sqm", "aream2", "squaremetres", "squaremeters"), "m2"),
    **dict.fromkeys(("ft2", "sqft", "squarefeet"), "ft2"),
    **dict.fromkeys(("ha", "hectare", "hectares", "areaha"), "ha"),
    **dict.fromkeys(("ac", "acre", "acres"), "acre"),
}
_LENGTH_UNITS = {"m": "m", "metres": "m", "meters": "m", "km": "km", "cm": "cm", "ft": "ft", "feet": "ft"}
_AREA_WORDS = {"area", "size", "acres", "hectares", "areasqkm", "aream2", "areaha"}
_OTHER_THINGS = {"catchment", "watershed", "drainage", "basin", "buffer", "sample", "mesh", "grain", "body", "clutch"}
_MULTIPLIER = re.compile(r"(?<![\d.])(10+|000s?|10\^\d|1e\d|thousands?|hundreds?|millions?)(?![\d.])", re.IGNORECASE)
_LEAST_TYPICAL_M2 = 10


def locate(table: pd.DataFrame, layer: Layer) -> gpd.GeoDataFrame:
    """The table with a geometry for each row, or none where its position is blank."""
    if not layer.x_column and (wkt := find_column(table, ("wkt", "geometry", "geom", "wkt_geom"))):
        shapes = shapely.from_wkt(table[wkt].astype(str).to_numpy(object), on_invalid="ignore")
        return gpd.GeoDataFrame(table.drop(columns=wkt), geometry=shapes, crs=layer_crs(layer, None))
    x, y = _coordinate_columns(table, layer)
    if _DEGREES[0] & set(words(x)):
        given = parse_crs(layer.crs or 4326)
        in_degrees = numbers(table[x], f"{layer.name}, column '{x}'").abs().median() <= 360
        crs = given if given.is_geographic or not in_degrees else CRS(4326)
    else:
        crs = layer_crs(layer, None)
    east, north = (numbers(table[axis], f"{layer.name}, column '{axis}'") for axis in (x, y))
    if crs.is_geographic:
        east, north = _signed(east, x, {"w", "west"}), _signed(north, y, {"s", "south"})
    points = np.where(np.isfinite(east + north), shapely.points(east, north), None)
    return gpd.GeoDataFrame(table, geometry=points, crs=crs)


def point_areas(table: pd.DataFrame, layer: Layer) -> pd.Series:
    """Each point's area in m2, from a column of areas or of diameters."""
    if layer.area_column and layer.diameter_column:
        raise InputError("Give --area-column or --diameter-column, not both.")
    own = [heading for heading in table if not _OTHER_THINGS & set(words(heading)) and is_numeric(table[heading])]
    areas = [heading for heading in own if _AREA_WORDS & set(words(heading)) or _is_surface(heading)]
    diameters = [heading for heading in own if {"diameter", "diam"} & set(words(heading))]
    if areas and diameters and not (layer.area_column or layer.diameter_column):
        squared = numbers(table[diameters[0]], f"{layer.name}, column '{diameters[0]}'") ** 2
        if not _proportional(table[areas[0]], squared):
            raise InputError(
                f"{layer.name}: the size could be {listing(map(repr, areas + diameters))}. Choose with --area-column "
                "or --diameter-column."
            )
    if layer.diameter_column or (diameters and not areas and not layer.area_column):
        heading = _size_column(table, layer, layer.diameter_column, diameters, "diameter", _LENGTH_UNITS)
        unit = layer.diameter_unit or _unit_in(heading, _LENGTH_UNITS)
        if unit is None:
            warn(f"{layer.name}: '{heading}' states no unit, and was read as metres. Else give --diameter-unit.")
        metres = numbers(table[heading], f"{layer.name}, column '{heading}'")
        return math.pi / 4 * metres * metres.abs() * conversion(unit or "m", "m", "--diameter-unit") ** 2
    heading = _size_column(table, layer, layer.area_column, areas, "area", _AREA_UNITS)
    values = numbers(table[heading], f"{layer.name}, column '{heading}'")
    if not layer.area_unit and (multiplier := _MULTIPLIER.search(heading)):
        raise InputError(
            f"{layer.name}: '{heading}' may count in units of {multiplier[0]}. Multiply the column out, or say what "
            "one of its numbers means with --area-unit."
        )
    unit = layer.area_unit or _unit_in(heading, _AREA_UNITS)
    if unit is None:
        if not values.median() >= _LEAST_TYPICAL_M2:
            raise InputError(
                f"{layer.name}: '{heading}' states no unit, and its median of {values.median():g} is small for "
                "square metres. Give --area-unit, such as ha, acres, km2 or m2."
            )
        warn(f"{layer.name}: '{heading}' states no unit, and was read as m2. Else give --area-unit.")
    return values * conversion(_AREA_UNITS.get(unit or "m2", str(unit)), "m2", "--area-unit")


def _signed(degrees: pd.Series, heading: str, negative: set[str]) -> pd.Series:
    """Under a heading such as "Longitude (W)", people leave the minus out."""
    if not negative & set(words(heading)) or {"e", "east", "n", "north"} & set(words(heading)) or degrees.min() < 0:
        return degrees
    note(f"The degrees of '{heading}' have no sign, and were read as negative, as the heading says.")
    return -degrees


def _is_surface(heading: str) -> bool:
    return "surface" in words(heading) and set(words(heading)) <= {"surface", "pond", "lake", "water", *_AREA_UNITS}


def _coordinate_columns(table: pd.DataFrame, layer: Layer) -> tuple[str, str]:
    if layer.x_column and layer.y_column:
        return require_column(table, layer.x_column, layer.name), require_column(table, layer.y_column, layer.name)
    if not (layer.x_column or layer.y_column):
        # Degrees come first, because they need no CRS.
        for names in (_DEGREES, _PROJECTED):
            xs, ys = ([heading for heading in table if axis & set(words(heading))] for axis in names)
            if len(xs) > 1 or len(ys) > 1:
                xs, ys = ([h for h in found if is_numeric(table[h]) and "dms" not in words(h)] for found in (xs, ys))
            if len(xs) == len(ys) == 1:
                return xs[0], ys[0]
            if xs and ys:
                break
    raise InputError(
        f"{layer.name}: cannot tell which columns hold the position. Give both --x-column (easting or "
        f"longitude) and --y-column. The columns are {listing(table.columns, 40)}."
    )


def _size_column(
    table: pd.DataFrame, layer: Layer, chosen: str | None, found: list[str], noun: str, units: dict[str, str]
) -> str:
    if chosen:
        return require_column(table, chosen, layer.name)
    if len(found) == 1:
        if set(words(found[0])) - {noun, *units}:
            note(f"{layer.name}: each {noun} was read from '{found[0]}'. Else give --{noun}-column.")
        return found[0]
    if not found:
        raise InputError(
            f"{layer.name} holds points, and each needs a size. Name its column with --area-column or "
            f"--diameter-column. The columns are {listing(table.columns, 40)}."
        )
    with_unit = [heading for heading in found if _unit_in(heading, units)]
    if with_unit and all(_proportional(table[with_unit[0]], table[other]) for other in found):
        note(f"{layer.name}: {listing(map(repr, found))} give the same {noun}s, and '{with_unit[0]}' was used.")
        return with_unit[0]
    raise InputError(f"{layer.name}: the {noun} could be {listing(map(repr, found))}. Choose with --{noun}-column.")


def _proportional(one: pd.Series, other: pd.Series) -> bool:
    """Whether two columns measure the same thing, perhaps in different units."""
    ratios = (numbers(one, str(one.name)) / numbers(other, str(other.name))).dropna()
    return bool((abs(ratios / ratios.median() - 1) < 0.05).mean() > 0.75)


def _unit_in(heading: str, units: dict[str, str]) -> str | None:
    parts = words(heading)
    return next((units[word] for word in [*map("".join, pairwise(parts)), *parts] if word in units), None)
