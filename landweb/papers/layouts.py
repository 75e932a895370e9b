"""The papers' idealised places: round ponds, and one long reach with its webs and actions."""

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


WEBS = {
    "basic": {},
    "snails": {"nonnative_snails": True},
    "nonnative fish": {"nonnative_fish": True},
    "both invaders": {"nonnative_snails": True, "nonnative_fish": True},
}
ACTIONS = ("plant_riparian", "add_carcasses", "reconnect_side_channel")


def lone_reach(pieces: int = 1, **parameters: Any) -> dict[str, Any]:
    line = gpd.GeoDataFrame(geometry=[shapely.linestrings([[EAST, NORTH], [EAST + 16_000, NORTH]])], crs=32617)
    landscape = {"rivers": line, "longest_reach": 16_000 / pieces, "cell": 4000}
    return {"model": "river", "landscape": landscape, "parameters": parameters, "time": {"save_every": "10 years"}}
