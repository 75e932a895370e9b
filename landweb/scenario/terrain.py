"""The landscape that a scenario's [landscape] table describes."""

from functools import cache

import rioxarray  # noqa: F401  (gives xarray its .rio)
import xarray as xr

from landweb.engine.model import Terrain
from landweb.engine.settings import Settings
from landweb.landscape.build import open_landscape, pond_landscape
from landweb.landscape.cover import UNKNOWN_CLASS
from landweb.landscape.grid import Grid
from landweb.landscape.waters import read_waters
from landweb.messages import InputError
from landweb.readers.layer import Layer
from landweb.readers.raster import open_raster
from landweb.scenario.schema import LandscapeTable
from landweb.units import magnitude


def read_terrain(table: LandscapeTable, settings: Settings | None = None) -> Terrain:
    cover = open_raster(table.land_cover.to_layer(table.crs)) if table.land_cover else None
    if table.dataset is not None:
        saved = open_landscape(table.dataset)
        if cover is None and "land_cover" in saved:
            classes = saved["land_cover"].where(saved["land_cover"] != UNKNOWN_CLASS).astype("float32")
            cover = open_raster(Layer(classes.rio.write_crs(Grid.of(saved).crs).compute()))
        return Terrain(lambda _: saved, cover)

    if table.ponds is None:
        raise InputError('landscape.ponds is missing. Name the pond layer, as in ponds = "ponds.gpkg".')
    cell = None if table.cell is None else magnitude(table.cell, "m", "landscape.cell")
    counts = settings.given.get("count") if settings else None
    additive = [str(counts["column"])] if isinstance(counts, dict) and "column" in counts else []
    ponds = read_waters(table.ponds.to_layer(table.crs), map_crs=table.crs, additive=additive)

    @cache
    def with_margin(margin: float) -> xr.Dataset:
        return pond_landscape(ponds, cell=cell, margin=margin, bounds=table.bounds, cover=cover)

    return Terrain(with_margin, cover)
