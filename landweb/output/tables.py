"""Features as GeoPackage layers, and as CSV tables that spreadsheets open safely."""

import re
from pathlib import Path

import geopandas as gpd
import pandas as pd

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[+-]?\d*\.?\d+([eE][+-]?\d+)?")


def write_layer(features: gpd.GeoDataFrame, name: str, path: Path) -> None:
    # Version 1.4 draws a warning from the GDAL in long-term releases of QGIS.
    features.to_file(path, layer=name, driver="GPKG", engine="pyogrio", dataset_options={"VERSION": "1.3"})


def write_table(features: gpd.GeoDataFrame, path: Path) -> None:
    """Write the columns, and for position a point inside each feature."""
    table = pd.DataFrame(features.drop(columns=features.geometry.name))
    for heading, values in _positions(features).items():
        while heading in table.columns.str.casefold():
            heading = f"map_{heading}"
        table[heading] = values
    for heading in table.select_dtypes(exclude="number"):
        table[heading] = table[heading].map(_inert)
    # Excel needs the byte-order mark to know that the file is UTF-8.
    table.rename(columns=_inert).to_csv(path, index=False, encoding="utf-8-sig", lineterminator="\r\n")


def _positions(features: gpd.GeoDataFrame) -> dict[str, pd.Series]:
    points = features.representative_point()
    degrees = points.to_crs("EPSG:4326")
    return {
        "x": points.x.round(2),
        "y": points.y.round(2),
        "longitude": degrees.x.round(7),
        "latitude": degrees.y.round(7),
    }


def _inert(text: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    runs = isinstance(text, str) and _FORMULA.match(text) and not _NUMBER.fullmatch(text)
    return f"'{text}" if runs else text
