"""Generated ponds, placed by metres from the middle of a UTM zone."""

import geopandas as gpd
import numpy as np
import shapely
import xarray as xr

EAST, NORTH = 500_000, 3_300_000


def layer(*shapes, **columns):
    return gpd.GeoDataFrame(columns, geometry=gpd.GeoSeries(shapes).translate(EAST, NORTH), crs=32617)


def disc(x=0, y=0, radius=178):
    return shapely.Point(x, y).buffer(radius, quad_segs=128)


def blob(rng, x, y, radius):
    angles = np.linspace(0, 2 * np.pi, 24, endpoint=False)
    radii = radius * rng.uniform(0.4, 1.3, 24)
    return shapely.Polygon(np.column_stack([x + radii * np.cos(angles), y + radii * np.sin(angles)]))


def bounds(west, south, east, north):
    return [EAST + west, NORTH + south, EAST + east, NORTH + north]


def total(result, name="predator_density"):
    return float(result[name].astype(float).sum()) * float(result.x[1] - result.x[0]) ** 2


def distances(result, shape):
    points = shapely.points(*np.meshgrid(result.x - EAST, result.y - NORTH))
    return xr.DataArray(shapely.distance(shape, points), dims=("y", "x"))
