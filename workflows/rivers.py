"""The Methow with its gauged flow, and the Chiwawa from its elevation model.

python workflows/rivers.py DATA OUT
"""

import sys
from pathlib import Path

import pandas as pd
from places import methow

import landweb


def main(data: Path, output: Path) -> None:
    result = landweb.run(methow(data), output / "methow", overwrite=True)
    reaches = result[["reach_total_fish", "reach_mean_flow", "reach_bed_slope"]].to_dataframe()
    sizes = pd.cut(reaches["reach_mean_flow"], [0, 0.1, 1, 10, 100])
    table = reaches.groupby(sizes).agg(
        reaches=("reach_total_fish", "count"), slope=("reach_bed_slope", "median"), fish=("reach_total_fish", "median")
    )
    print("Methow by mean flow in m3/s, with median slope and median fish in g/m:", table.to_string(), sep="\n")

    # The Chiwawa has no gauge here, so the default seasons stand for its outlet.
    chiwawa = {
        "model": "river",
        "landscape": {"dem": data / "rivers/chiwawa_dem_90m.tif"},
        "time": {"save_every": "5 days"},
    }
    summary = landweb.read_summary(landweb.run(chiwawa, output / "chiwawa", overwrite=True))
    print(f"Chiwawa: {summary['reaches']} reaches, {summary['fish_g_per_m']:.3g} g/m of fish")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
