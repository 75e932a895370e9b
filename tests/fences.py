"""Generated barriers, placed by metres from the middle of a UTM zone."""

import numpy as np
import rioxarray  # noqa: F401
import shapely
import xarray as xr

from tests.layouts import EAST, NORTH


class Frame:
    """Axes that are turned by an angle and shifted. A barrier runs along them, at `across` = 0."""

    def __init__(self, degrees, x=0.0, y=0.0):
        angle = np.radians(degrees)
        self.origin = np.array([x, y])
        self.axes = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])

    def points(self, *places):
        return self.origin + np.array(places, float) @ self.axes

    def line(self, *places):
        return shapely.LineString(self.points(*places))

    def across(self, grid):
        return (grid.x - EAST - self.origin[0]) * self.axes[0, 0] + (grid.y - NORTH - self.origin[1]) * self.axes[0, 1]

    def along(self, grid):
        return (grid.x - EAST - self.origin[0]) * self.axes[1, 0] + (grid.y - NORTH - self.origin[1]) * self.axes[1, 1]


def pixels(size, half_width):
    """A raster of ones."""
    centres = np.arange(-half_width + size / 2, half_width, size)
    ones = np.ones((len(centres), len(centres)), np.float32)
    return xr.DataArray(ones, {"y": NORTH - centres, "x": EAST + centres}).rio.write_crs(32617)


def thinnest_road(frame, size, half_width, value):
    """A raster of ones with a road one pixel wide, whose pixels may meet only at their corners."""
    ground = pixels(size, half_width)
    across = frame.across(ground) / (size * np.abs(frame.axes[0]).max())
    return ground.where((across <= -0.5) | (across > 0.5), value)
