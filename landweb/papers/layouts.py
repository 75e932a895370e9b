"""The idealised ponds of McCoy, Barfield & Holt (2009)."""

from collections.abc import Sequence
from typing import Any

import geopandas as gpd
import shapely

RADIUS = 178.0
EAST, NORTH = 500_000.0, 3_300_000.0


def discs(offsets: Sequence[tuple[float, float]], **columns: Any) -> gpd.GeoDataFrame:
    """Round ponds of 356 m across, at offsets in metres from the middle of a UTM zone."""
    outlines = [shapely.Point(EAST + x, NORTH + y).buffer(RADIUS, quad_segs=256) for x, y in offsets]
    return gpd.GeoDataFrame(columns, geometry=outlines, crs="EPSG:32617")


def box(half_width: float, half_height: float) -> list[float]:
    return [EAST - half_width, NORTH - half_height, EAST + half_width, NORTH + half_height]
