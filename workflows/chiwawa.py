"""Drainage areas and slopes from the Chiwawa's elevation model, against those of NHDPlus.

python workflows/chiwawa.py DATA
"""

import sys
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely
import xarray as xr

import landweb

LEAST_AREA_KM2 = 10
NEAR_METRES = 200


def reaches_of(landscape: xr.Dataset) -> gpd.GeoDataFrame:
    columns = {"area": landscape["reach_drainage_area"].values, "slope": landscape["reach_bed_slope"].values}
    return gpd.GeoDataFrame(columns, geometry=shapely.from_wkt(landscape["reach_geometry"].values))


def main(data: Path) -> None:
    """Each NHDPlus line is compared with the DEM's reach that lies nearest its middle."""
    common = {"crs": "EPSG:26910", "cell": "1 km"}
    mapped = reaches_of(
        landweb.build_landscape(rivers=data / "rivers/chiwawa_nhdplus_flowlines.gpkg", longest_reach="99 km", **common)
    )
    derived = reaches_of(landweb.build_landscape(dem=data / "rivers/chiwawa_dem_90m.tif", **common))

    mapped = mapped[mapped["area"] >= LEAST_AREA_KM2]
    middles = mapped.set_geometry(mapped.interpolate(0.5, normalized=True))
    pairs = middles.sjoin_nearest(derived, max_distance=NEAR_METRES, lsuffix="mapped", rsuffix="derived")
    pairs = pairs[~pairs.index.duplicated()]
    print(f"{len(pairs)} of {len(mapped)} lines of {LEAST_AREA_KM2} km2 or more lie within {NEAR_METRES} m of a reach.")
    for name in ("area", "slope"):
        ratio = pairs[f"{name}_derived"] / pairs[f"{name}_mapped"]
        error = np.abs(ratio - 1)
        print(
            f"{name}: median ratio {ratio.median():.3f}, median error {error.median():.1%}, "
            f"{(error <= 0.1).sum()} within 10%, ratios from {ratio.min():.2f} to {ratio.max():.2f}"
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
