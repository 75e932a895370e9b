"""Two studies of Mecklenburg County's ponds.

    python workflows/mecklenburg.py DATA OUT [stocking | roads]

`stocking`, the default, is fish stocking and pond loss, with uncertainty. Its options and ranges are invented.
`roads` is the frogs' shadow with and without roads. The roads are generated: they are not the county's.
"""

import sys
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely
from places import mecklenburg

import landweb

STUDY = {
    "landscape.cell": "100 m",
    "variants.stock-large-ponds.parameters.survival": {"value": 0.25, "where": "area_m2 > 10000"},
    "variants.lose-small-ponds.edits": [{"drain": True, "where": "area_m2 < 2000"}],
    "ensemble": {"members": 12, "maps": ["predation"], "compare": "predation_kg_per_day"},
    "ensemble.ranges": {"scale": ["120 m", "300 m"], "emergence": {"spread": "50%"}},
}

# All assumed.
HIGHWAY_SHARE, STREET_SHARE = 0.0, 0.3
BLOCK_METRES, BELTWAY_METRES, RADIALS, TUNNELS = 1500, 13_000, 6, 40


def generated_roads(ponds: gpd.GeoDataFrame, rng: np.random.Generator) -> gpd.GeoDataFrame:
    """A beltway and winding radial highways that stop all frogs, among streets that stop most."""
    county = ponds.union_all().convex_hull.buffer(BLOCK_METRES)
    centre = np.array(county.centroid.coords[0])

    def around_centre(radii: np.ndarray, angles: np.ndarray) -> np.ndarray:
        return centre + radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])

    turn = np.linspace(0, 2 * np.pi, 400, endpoint=False)
    highways = [shapely.LinearRing(around_centre(BELTWAY_METRES * (1 + 0.08 * np.sin(3 * turn)), turn))]
    outward = np.arange(0, 40_000, 200.0)
    for bearing in (np.arange(RADIALS) + rng.uniform(-0.3, 0.3, RADIALS)) * 2 * np.pi / RADIALS:
        winding = 0.06 * np.sin(outward / 3000 + rng.uniform(0, 2 * np.pi))
        highways.append(shapely.LineString(around_centre(outward, bearing + winding)))

    blocks = rng.uniform(county.bounds[:2], county.bounds[2:], (round(county.envelope.area / BLOCK_METRES**2), 2))
    streets = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(blocks), only_edges=True))
    roads = gpd.GeoDataFrame(
        {
            "name": ["generated highway"] * len(highways) + ["generated street"] * len(streets),
            "share": [HIGHWAY_SHARE] * len(highways) + [STREET_SHARE] * len(streets),
        },
        geometry=[*(shapely.LineString(highway) for highway in highways), *streets],
        crs=ponds.crs,
    )
    return roads.clip(county, sort=True)


def stocking(data: Path, output: Path) -> None:
    result = landweb.ensemble(mecklenburg(data, "shadow"), output / "mecklenburg", set=STUDY, overwrite=True)
    print(landweb.read_summary(result)["uncertainty"])


def roads(data: Path, output: Path) -> None:
    scenario, rng = mecklenburg(data, "shadow"), np.random.default_rng(0)
    ponds = gpd.read_file(scenario["landscape"]["ponds"])
    lines = generated_roads(ponds.set_geometry(ponds.make_valid()).to_crs(ponds.estimate_utm_crs()), rng)
    highways = lines[lines["share"] == HIGHWAY_SHARE].union_all()
    tunnels = gpd.GeoSeries(highways.interpolate(rng.uniform(0, highways.length, TUNNELS)), crs=lines.crs)
    changes = {
        "title": "Frogs among generated roads, which are not the county's",
        "landscape.barriers": {"path": lines, "share_column": "share"},
        "landscape.crossings": {"path": tunnels.to_frame("geometry")},
        "parameters": {"kernel": "amphibian", "max_pond_area": "10 ha"},
        "variants.no-roads.parameters.crosses_barriers": True,
    }
    result = landweb.run(scenario, output / "mecklenburg-roads", set=changes, overwrite=True)
    print(result["pond_shadow_area_m2"].median("pond").to_series())


if __name__ == "__main__":
    studies = {"stocking": stocking, "roads": roads}
    for name in sys.argv[3:] or ["stocking"]:
        studies[name](Path(sys.argv[1]), Path(sys.argv[2]))
