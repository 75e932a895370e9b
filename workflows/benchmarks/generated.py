"""Generated ponds for the benchmarks. They are no real place."""

import geopandas as gpd
import numpy as np
import shapely

PONDS_PER_KM2 = 1.0


def generated_ponds(count: int, seed: int = 0) -> gpd.GeoDataFrame:
    """Lobed ponds of 60 edges and about 0.2 ha, scattered over a square."""
    rng = np.random.default_rng(seed)
    side = 1000 * np.sqrt(count / PONDS_PER_KM2)
    centres = rng.uniform(-side / 2, side / 2, (count, 1, 2)) + np.array([500_000, 4_000_000])
    angles = np.linspace(0, 2 * np.pi, 60, endpoint=False)
    lobes = sum(0.15 * np.cos(k * angles + rng.uniform(0, 2 * np.pi, (count, 1))) for k in (2, 3, 5))
    radii = rng.lognormal(np.log(25), 0.5, (count, 1)) * (1 + lobes)
    rings = centres + radii[..., None] * np.stack([np.cos(angles), np.sin(angles)], axis=-1)
    return gpd.GeoDataFrame(geometry=shapely.polygons(rings), crs="EPSG:32617")
