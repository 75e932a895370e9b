"""Changing a landscape's ponds after it is built."""

import geopandas as gpd
import numpy as np
import shapely
import xarray as xr

from landweb.landscape.build import FeatureLayer, make_landscape, relaid
from landweb.landscape.features import outlines
from landweb.landscape.grid import Grid
from landweb.landscape.shorelines import water_kinds
from landweb.messages import InputError


def drained(landscape: xr.Dataset, chosen: np.ndarray) -> xr.Dataset:
    """The chosen ponds become land. The others keep their numbers."""
    return relaid(landscape.isel(pond=~chosen), landscape)


def dug(landscape: xr.Dataset, ponds: gpd.GeoDataFrame, numbers: list[int]) -> xr.Dataset:
    """New ponds, which are blank in the columns that they lack."""
    for kind in water_kinds(landscape):
        new, old = shapely.STRtree(shapes := outlines(landscape, kind)).query(ponds.geometry.to_numpy(), "intersects")
        if (overlaps := shapely.area(shapely.intersection(ponds.geometry.to_numpy()[new], shapes[old])) > 1e-3).any():
            raise InputError(
                f"A pond to be dug overlaps {kind} {landscape[kind].values[old[overlaps][0]]}. Move it, or drain that "
                "first."
            )
    added = make_landscape({"pond": FeatureLayer(ponds)}, Grid.of(landscape)).drop_dims(["y", "x"])
    columns = {}
    for name, column in landscape.data_vars.items():
        if column.dims == ("pond",):
            blank = np.full(
                len(ponds), "" if column.dtype.kind in "OU" else np.nan, object if column.dtype.kind in "OU" else float
            )
            columns[name] = (
                "pond",
                np.concatenate([column.values, added[name].values if name in added else blank]),
                column.attrs,
            )
    index = "pond", np.append(landscape["pond"].values, numbers).astype(np.int32), landscape["pond"].attrs
    return relaid(landscape.drop_dims("pond").assign_coords(pond=index).assign(columns), landscape)
