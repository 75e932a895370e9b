"""Choosing sites: by number or name, by a condition, inside polygons, near points, or by land cover."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import shapely
import xarray as xr

from landweb.landscape.crs import bent_to
from landweb.landscape.features import feature_table, outlines
from landweb.landscape.grid import Grid
from landweb.landscape.sites import LAND, PATCH, Sites
from landweb.messages import InputError, listing, suggestion
from landweb.readers.columns import matching, words
from landweb.readers.layer import Layer
from landweb.readers.raster import Raster
from landweb.readers.vector import read_features
from landweb.units import magnitude

_LISTS = {"ponds": "pond", "lakes": "lake", "reaches": "reach"}
FOOTPRINT_KEYS = (*_LISTS, "where", "polygons", "points", "radius", "land_cover")


class Footprint:
    """The sites that meet every condition of a table. With no condition, that is all of them."""

    def __init__(self, table: Mapping[str, Any], landscape: xr.Dataset, label: str) -> None:
        self.table, self.landscape, self.label = table, landscape, label
        if ("points" in table) != ("radius" in table):
            raise InputError(f"{label}: points and radius go together.")
        self._near = []
        for key in table.keys() & {"polygons", "points"}:
            distance = magnitude(table["radius"], "m", f"{label}.radius") if key == "points" else 0.0
            self._near.append((shapely.STRtree(read_shapes(table[key], Grid.of(landscape).crs, key)), distance))

    def of(self, sites: Sites, cover: Raster | None) -> np.ndarray:
        chosen = np.ones(len(sites.size), bool)
        for key in self.table.keys() & _LISTS.keys():
            chosen &= self._among(sites, _LISTS[key], self._listed(key))
        if "where" in self.table:
            kind = "lake" if sites.kind == "shore" else sites.kind
            if kind in (LAND, PATCH):
                raise InputError(f"{self.label}.where needs a table of features, and the {kind} has none.")
            chosen &= self._among(sites, kind, matching(self._table(kind), str(self.table["where"]), self.label))
        for tree, distance in self._near:
            by_outline = distance and sites.kind in ("pond", "lake", "reach")
            shapes = outlines(self.landscape, sites.kind) if by_outline else shapely.points(*sites.position)
            near = tree.query(shapes, "dwithin", distance)[0]
            chosen &= np.isin(np.arange(len(chosen)), near)
        if "land_cover" in self.table:
            classes = [
                magnitude(code, "1", f"{self.label}.land_cover") for code in np.ravel(self.table["land_cover"]).tolist()
            ]
            chosen &= np.isin(cover_at(cover, sites, self.label), classes)
        return chosen

    def _among(self, sites: Sites, kind: str, rows: list[int]) -> np.ndarray:
        if (owners := sites.owners(kind)) is None:
            raise InputError(f"{self.label} acts on the {sites.kind}, so it cannot choose by {kind}. Use polygons.")
        return np.isin(owners, rows)

    def _table(self, kind: str) -> pd.DataFrame:
        if kind not in self.landscape.dims:
            raise InputError(f"{self.label} chooses by {kind}, and the landscape has none.")
        return pd.DataFrame(feature_table(self.landscape, kind).drop(columns="geometry"))

    def _listed(self, key: str) -> list[int]:
        kind, wanted = _LISTS[key], self.table[key]
        table = self._table(kind)
        names = table[[heading for heading in table if "name" in words(heading)]].astype(str)
        rows: list[int] = []
        for item in wanted if isinstance(wanted, list) else [wanted]:
            if isinstance(item, str):
                found = names.map(str.casefold).eq(item.strip().casefold()).any(axis=1)
                if found.sum() > 1 and kind != "reach":
                    raise InputError(
                        f"{self.label}: '{item}' could be {kind} {listing(table[kind][found])}. Give its number."
                    )
            else:
                found = table[kind] == magnitude(item, "1", f"{self.label}.{key}")
            if not found.any():
                hint = (
                    suggestion(item, names.to_numpy().ravel())
                    if isinstance(item, str)
                    else f"They run from 1 to {table[kind].max()}."
                )
                raise InputError(f"{self.label}: there is no {kind} {item!r}. {hint}")
            rows += np.flatnonzero(found).tolist()
        return rows


def cover_at(cover: Raster | None, sites: Sites, what: str) -> np.ndarray:
    if cover is None:
        raise InputError(f"{what} names land-cover classes, so it needs landscape.land_cover.")
    return sites.sample(cover, is_category=True)


def is_wkt(source: Any) -> bool:
    return isinstance(source, str) and bool(
        re.match(r"\s*(MULTI)?(POINT|POLYGON|LINESTRING)\s*\(", source, re.IGNORECASE)
    )


def read_shapes(source: Any, crs: Any, kind: str = "polygons") -> np.ndarray:
    """Shapes in the map's CRS, from a layer, a table of its path and options, or WKT in the map's coordinates."""
    if is_wkt(source):
        if (shape := shapely.from_wkt(source, on_invalid="ignore")) is None:
            raise InputError(f"'{source[:60]}' is neither a file nor WKT that can be read.")
        return shapely.make_valid(shapely.get_parts(shape))
    features = read_features(Layer.of(source), "Point" if kind == "points" else "Polygon")
    return shapely.make_valid(bent_to(features.geometry.dropna().make_valid(), crs).to_numpy())
