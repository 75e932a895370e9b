"""Both lake models on Vilas County, lake-wood on Mendota, and an outside check of the wood.

python workflows/lakes.py DATA OUT
"""

import sys
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from matplotlib.figure import Figure
from places import FOREST, vilas

import landweb

# The rule, fixed before the comparison: each cabin develops 40 m of shore, and has done so for 50 years.
METRES_PER_CABIN, YEARS_DEVELOPED = 40, 50


def check_against_christensen(data: Path, output: Path) -> None:
    """Each surveyed lake is a strip, whose western part is developed."""
    survey = pd.read_csv(data / "lakes/christensen1996_woody_debris.csv")
    developed, rows = (
        (survey["CABIN"] * METRES_PER_CABIN / 1000).clip(upper=1),
        1000 * np.arange(len(survey)) + 5_100_000,
    )
    lakes = gpd.GeoDataFrame(geometry=shapely.box(500_000, rows, 504_000, rows + 10), crs=32616)
    ends = np.where(developed < 1, 500_000 + 4000 * developed, 504_100)
    lots = gpd.GeoDataFrame(geometry=shapely.box(499_900, rows - 100, ends, rows + 100)[developed > 0], crs=32616)
    scenario = {
        "model": "lake-wood",
        "landscape": {"lakes": lakes, "cell": 10},
        "time": {"duration": f"{YEARS_DEVELOPED} years"},
    }
    result = landweb.run(scenario | {"events": [{"at": 0, "action": "develop", "polygons": lots}]})
    predicted, observed = result["lake_wood"].isel(time=-1).values, survey["CWD.DENS"].to_numpy()
    error = predicted - observed
    words = f"RMS error {np.sqrt(np.mean(error**2)):.0f}, bias {error.mean():+.0f} logs/km, "
    words += f"r = {np.corrcoef(predicted, observed)[0, 1]:.2f}"
    print(f"16 lakes of Christensen et al. (1996): {words}; the observations' sd is {observed.std():.0f}")
    figure = Figure((4.5, 4.5), 150, layout="constrained")
    axes = figure.add_subplot(
        xlabel="Observed wood (logs/km)", ylabel="Predicted wood (logs/km)", xlim=(0, 1000), ylim=(0, 1000)
    )
    axes.set_title(words, size=9)
    axes.axline((0, 0), slope=1, color="grey", linewidth=0.6)
    axes.plot(observed, predicted, "o")
    figure.savefig(output / "christensen.png")


def main(data: Path, output: Path) -> None:
    output.mkdir(parents=True, exist_ok=True)
    check_against_christensen(data, output)
    storm = {"at": "80 years", "action": "windstorm"}
    cabins = {"at": "50 years", "action": "develop", "where": "area_m2 > 500000"}
    landweb.run(vilas(data) | {"events": [cabins, storm]}, output / "vilas-wood", overwrite=True)
    landweb.run(
        vilas(data, "lake-benthic") | {"parameters": {"littoral": "shore"}}, output / "vilas-benthic", overwrite=True
    )
    lake = landweb.Layer(data / "lakes/yahara_study_lakes.shp", where="LAKE_NAME LIKE '%Mendota%'")
    mendota = {
        "model": "lake-wood",
        "landscape": {"lakes": lake, "land_cover": data / "landcover/mendota_nlcd.tif"},
        "parameters": {"forest_cover": FOREST},
        "events": [{"at": 0, "action": "develop", "land_cover": [21, 22, 23, 24]}],
    }
    print(
        "Mendota:",
        landweb.read_summary(landweb.run(mendota, output / "mendota", overwrite=True))["wood_per_km"],
        "logs/km",
    )


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
