"""The Landscape: an xarray dataset of land, water and features on one grid."""

import uuid
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import dask.array
import geopandas as gpd
import numpy as np
import xarray as xr
from numpy.typing import DTypeLike

from landweb.landscape.cover import cover_classes
from landweb.landscape.extent import choose_grid, gap, map_bounds
from landweb.landscape.features import features_to_dataset, outlines
from landweb.landscape.grid import GRID_MAPPING, Grid, Window
from landweb.landscape.shorelines import Shorelines, land_fraction, water_numbers
from landweb.messages import InputError
from landweb.readers.raster import Raster

FORMAT = 1

_CHUNK = 512
_OUR_POND_NAMES = ("pond_id", "pond_area")


def pond_landscape(
    ponds: gpd.GeoDataFrame,
    *,
    cell: float | None,
    margin: float,
    bounds: Sequence[float] | None = None,
    cover: Raster | None = None,
) -> xr.Dataset:
    """Clean ponds on a grid that holds `bounds`, or else the ponds and a margin. The rasters are lazy."""
    west, south, east, north = ponds.total_bounds
    extent = (west - margin, south - margin, east + margin, north + margin)
    if bounds is not None:
        chosen = map_bounds(bounds, ponds.attrs["source_crs"], ponds.crs, extent)
        if gap(chosen, extent) > 0:
            raise InputError(
                f"--bounds {' '.join(f'{side:.10g}' for side in bounds)} lie {gap(chosen, extent) / 1000:,.1f} km "
                "beyond the reach of any pond. Give west, south, east and north in the pond layer's CRS."
            )
        extent = chosen
    grid = choose_grid(extent, ponds.crs, cell, snap=bounds is None)

    landscape = features_to_dataset(ponds, "pond", _OUR_POND_NAMES).assign_coords(grid.coords())
    landscape["pond_area"] = (
        "pond",
        ponds.area.to_numpy(),
        {"long_name": "area of the pond", "units": "m2", "column": "area_m2"},
    )
    water = Shorelines(ponds.geometry.to_numpy(), landscape["pond"].values, grid)
    landscape["land_fraction"] = _open_land(water, grid)
    landscape["pond_id"] = _lazy_map(
        grid,
        lambda tile: partial(water_numbers, water.within(tile), tile),
        np.int32,
        long_name="number of the pond that covers most of the cell's water; 0 is none",
    )
    if cover is not None:
        landscape["land_cover"] = _lazy_map(
            grid,
            lambda tile: partial(cover_classes, cover, grid, tile),
            np.int32,
            long_name="commonest land-cover class; -1 is unknown",
        )
    return landscape.assign_attrs(title="landweb landscape", landweb_landscape_format=FORMAT)


def open_landscape(source: Path | xr.Dataset) -> xr.Dataset:
    """A landscape that a user saved or edited, checked."""
    name = "The landscape" if isinstance(source, xr.Dataset) else str(source)
    landscape = source.copy() if isinstance(source, xr.Dataset) else _open_file(source)
    if landscape.attrs.get("landweb_landscape_format", FORMAT) > FORMAT:
        raise InputError(f"{name} was saved by a newer landweb. Upgrade landweb to use it.")
    if missing := {"land_fraction", "pond_geometry", "pond_area", GRID_MAPPING} - set(landscape.variables):
        raise InputError(f"{name} lacks {', '.join(sorted(missing))}. Make it with landweb.build_landscape.")
    if landscape["pond_area"].dims != ("pond",) or not landscape.sizes["pond"]:
        raise InputError(f"{name} has no table of ponds. Choose ponds with a list: landscape.sel(pond=[3]).")
    if not (landscape["pond_area"] > 0).all():
        raise InputError(f"{name} has a pond_area that is not above 0. Drop that pond with drop_sel.")
    grid = Grid.of(landscape)
    landscape = landscape.transpose(..., "y", "x").assign_coords(grid.coords())
    edited = landscape["land_fraction"].chunk(_CHUNK)
    if not ((edited >= 0) & (edited <= 1)).all():
        raise InputError(f"{name} has a land_fraction that is missing or outside 0 to 1.")
    water = Shorelines(outlines(landscape, "pond"), landscape["pond"].values, grid)
    land = _open_land(water, grid)
    # An edit can take land away, but a pond that is still listed keeps its water.
    landscape["land_fraction"] = land.copy(data=np.minimum(land.data, edited.data.astype(np.float32)))
    return landscape


def _open_file(path: Path) -> xr.Dataset:
    try:
        return xr.load_dataset(path, engine="netcdf4", decode_coords="all")
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be opened as a saved landscape: {error}") from None


def _open_land(water: Shorelines, grid: Grid) -> xr.Variable:
    return _lazy_map(
        grid,
        lambda tile: partial(land_fraction, water.within(tile), tile),
        np.float32,
        long_name="share of the cell that is land",
        units="1",
    )


def _lazy_map(
    grid: Grid, task_for: Callable[[Window], Callable[[], np.ndarray]], dtype: DTypeLike, **attrs: Any
) -> xr.Variable:
    """A map whose chunks each carry only what they need, so that a part of it is cheap to compute."""
    name = f"landscape-{uuid.uuid4().hex}"
    tasks = {(name, tile.top // _CHUNK, tile.left // _CHUNK): (task_for(tile),) for tile in grid.tiles(_CHUNK)}
    chunks = dask.array.core.normalize_chunks(_CHUNK, grid.shape)
    values = dask.array.Array(tasks, name, chunks, meta=np.empty((0, 0), dtype))
    return xr.Variable(("y", "x"), values, attrs, encoding={"grid_mapping": GRID_MAPPING})
