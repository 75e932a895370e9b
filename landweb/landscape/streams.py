"""A river network from an elevation model, by pyflwdir."""

import geopandas as gpd
import numpy as np

from landweb.landscape.crs import to_map_crs
from landweb.landscape.reaches import Network
from landweb.messages import InputError, optional_library
from landweb.readers.raster import Raster


def streams_of(dem: Raster, least_area: float, map_crs: object) -> Network:
    """The channels that drain at least so many km2. Hollows are filled."""
    pyflwdir = optional_library("pyflwdir", "dem", "A river network from landscape.dem")
    heights = np.nan_to_num(dem.read() * dem.metres(), nan=-9999)
    flow = pyflwdir.from_dem(heights, nodata=-9999, transform=dem.transform, latlon=dem.crs.is_geographic)
    area = flow.upstream_area("km2") * (
        1 if dem.crs.is_geographic else dem.crs.axis_info[0].unit_conversion_factor ** 2
    )
    channels = [
        one
        for one in flow.streams(area >= least_area)
        if not one["properties"]["pit"] or one["properties"]["idx"] != one["properties"]["idx_ds"]
    ]
    if not channels:
        raise InputError(f"No channel in {dem.name} drains {least_area:g} km2. Lower landscape.least_drainage_area.")
    streams = gpd.GeoDataFrame.from_features(channels, dem.crs)
    tops, feet = streams["idx"].to_numpy(), streams["idx_ds"].to_numpy()
    features = to_map_crs(streams[["geometry"]].set_axis(streams.index + 1), dem.name, map_crs)
    features.attrs["source_crs"] = dem.crs
    filled = pyflwdir.dem.fill_depressions(heights, nodata=-9999)[0].ravel()
    slope = (filled[tops] - filled[feet]) / features.length.to_numpy()
    nodes = np.unique([tops, feet], return_inverse=True)[1].reshape(2, -1)
    return Network(dem.name, features, nodes, np.full(len(tops), np.nan), area.ravel()[tops], slope)
