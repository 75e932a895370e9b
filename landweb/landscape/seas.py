"""Seas from a bathymetry: their outlines, depths, zones and kinds of seabed."""

from dataclasses import dataclass
from functools import partial

import geopandas as gpd
import numpy as np
import rasterio.features
import shapely
import xarray as xr
from scipy import ndimage

from landweb.landscape.build import FeatureLayer, lazy_map
from landweb.landscape.crs import bent_to, to_map_crs
from landweb.landscape.grid import Grid, Window
from landweb.messages import InputError, counted, listing, note
from landweb.readers.layer import Layer
from landweb.readers.raster import Raster
from landweb.readers.vector import read_features

_DEEPER_THAN_POLDERS = 10.0
_GROUNDS = 4


@dataclass(frozen=True)
class Bathymetry:
    """`sign` turns the raster's values into depths in metres. `sediment` has 0 for rock, 1 mud, 2 sand and 3 gravel."""

    raster: Raster
    sign: float
    inshore_depth: float
    sediment: Raster | None

    @classmethod
    def of(cls, raster: Raster, holds: str | None, inshore_depth: float, sediment: Raster | None) -> "Bathymetry":
        if holds is None:
            holds = "elevation" if (raster.read() < 0).any() else "depth"
            note(f"{raster.name} was read as {holds}, by its signs. landscape.bathymetry_holds says otherwise.")
        return cls(raster, raster.metres() * (1 if holds == "depth" else -1), inshore_depth, sediment)

    def seas(self, regions: Layer | None, map_crs: object) -> FeatureLayer:
        """The sea within each region, or all of it as one."""
        depth = np.nan_to_num(self.raster.read() * self.sign)
        bodies, count = ndimage.label(depth > 0)
        if not count:
            raise InputError(f"{self.raster.name} holds no sea. Check landscape.bathymetry_holds.")
        # Beside the largest water, only what is deep and runs off the raster can be sea: the rest is lake or polder.
        at_edge = np.setdiff1d(np.concatenate([bodies[0], bodies[-1], bodies[:, 0], bodies[:, -1]]), 0)
        kept = {
            1 + np.bincount(bodies.ravel())[1:].argmax(),
            *at_edge[np.array(ndimage.maximum(depth, bodies, at_edge)) > _DEEPER_THAN_POLDERS],
        }
        if count > len(kept):
            note(
                f"{self.raster.name}: no sea reaches {counted(count - len(kept), 'hollow')} below sea level, which "
                "stay land."
            )
        is_sea = np.isin(bodies, list(kept))
        parts = [
            shapely.geometry.shape(part)
            for part, _ in rasterio.features.shapes(is_sea.view(np.uint8), is_sea, transform=self.raster.transform)
        ]
        outline = shapely.segmentize(shapely.multipolygons(parts), 4 * abs(self.raster.transform.a))
        features = gpd.GeoDataFrame(geometry=[outline], crs=self.raster.crs)
        if regions:
            features = read_features(regions)
            bent = bent_to(features.make_valid(), self.raster.crs)
            features = features.set_geometry(bent.intersection(shapely.make_valid(outline)).buffer(0))
            if features.is_empty.any():
                raise InputError(f"{regions.name}: record {listing(features.index[features.is_empty])} holds no sea.")
        features = to_map_crs(features, self.raster.name, map_crs).reset_index(drop=True)
        features = features.set_geometry(features.make_valid(method="structure", keep_collapsed=False))
        features.attrs["source_crs"] = self.raster.crs
        return FeatureLayer(features)

    def laid_on(self, landscape: xr.Dataset) -> xr.Dataset:
        grid, is_sea = Grid.of(landscape), landscape["sea_id"].variable > 0

        def lazily(raster: Raster, resampling: str) -> xr.Variable:
            return lazy_map(grid, lambda tile: partial(_read, raster, grid, tile, resampling), np.float32)

        depth = (lazily(self.raster, "bilinear") * self.sign).fillna(0).clip(0).where(is_sea)
        zones = xr.where(is_sea, 1 + (depth > self.inshore_depth), -1).astype(np.int32)
        marks = {"measure": "category", "classes": "inshore; offshore", "map_name": "zone", "painted_from": "sea"}
        maps = {
            "depth": (depth, {"long_name": "depth of the sea", "units": "m"}),
            "sea_zone": (zones, {"long_name": "zone", **marks}),
        }
        if self.sediment:
            if not np.isin(np.nan_to_num(self.sediment.read()), range(_GROUNDS)).all():
                raise InputError(f"{self.sediment.name} may hold only 0 (rock), 1 (mud), 2 (sand) and 3 (gravel).")
            ground = lazily(self.sediment, "mode").where(is_sea).fillna(-1).astype(np.int32)
            maps["sea_ground"] = ground, {"long_name": "0 rock, 1 mud, 2 sand, 3 gravel; -1 is unknown"}
        return landscape.assign({name: (("y", "x"), values.data, attrs) for name, (values, attrs) in maps.items()})


def _read(raster: Raster, grid: Grid, window: Window, resampling: str) -> np.ndarray:
    return raster.read_onto(grid.crs, grid.transform_of(window), window.shape, resampling).astype(np.float32)
