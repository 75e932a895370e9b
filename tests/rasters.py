"""Generated rasters, saved as GIS programs and data portals save them."""

import numpy as np
import rasterio
import xarray as xr
from affine import Affine
from pyproj import Transformer


def save_raster(path, values, transform, crs, unit=None, tags=None, **profile):
    """`values` may hold several bands."""
    bands = values.reshape(-1, *values.shape[-2:])
    place = {"crs": crs, "transform": transform, "height": bands.shape[1], "width": bands.shape[2]}
    with rasterio.open(path, "w", count=len(bands), dtype=bands.dtype, **place, **profile) as file:
        file.write(bands)
        file.update_tags(1, **(tags or {}))
        if unit:
            file.units = [unit] * len(bands)
    return path


def save_netcdf(path, values, longitude, latitude, order=("lat", "lon"), others=(), **attrs):
    coords = {
        "lon": ("lon", longitude, {"units": "degrees_east", "standard_name": "longitude"}),
        "lat": ("lat", latitude, {"units": "degrees_north", "standard_name": "latitude"}),
    }
    variables = {name: (("lat", "lon"), np.ones_like(values)) for name in others}
    variables["z"] = ("lat", "lon"), values, attrs
    xr.Dataset(variables, coords).transpose(*order).to_netcdf(path)
    return path


def centres_in(wanted_crs, transform, shape, crs):
    row, column = np.indices(shape) + 0.5
    return Transformer.from_crs(crs, wanted_crs, always_xy=True).transform(*transform @ (column, row))


def lattice_over(x, y, width, side, turned=0, mirrored=False):
    """The transform of a square of `side` cells that has its middle at x and y."""
    cell = Affine.scale(width / side, width / side * (1 if mirrored else -1))
    return Affine.translation(x, y) @ Affine.rotation(turned) @ cell @ Affine.translation(-side / 2, -side / 2)
