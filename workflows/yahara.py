"""What follows across the Yahara's borders from clearing the riparian forest, and from stocking the ponds.

    python workflows/yahara.py DATA OUT

The links across borders are hypotheses, so the effects are also worked out over wide ranges of them.
"""

import sys
from pathlib import Path

import pandas as pd
from places import yahara

import landweb

VARIANTS = {
    "clear-forest": {"events": [{"at": 0, "set": {"lake_wood.forest_cover": 0, "river_bank.forest_cover": 0}}]},
    "stock-ponds": {"events": [{"at": 0, "action": "stock_fish"}]},
}
RANGES = {
    "river.emerging_share": [0.05, 0.5],
    "lake_benthic.emerging_share": [0.05, 0.5],
    "lake_benthic.gain_from_animals": [0.1, 0.9],
    "lake_benthic.gain_from_organic_matter": [0.01, 0.3],
    "wet_per_dry_mass": [3, 7],
}


def main(data: Path, output: Path) -> None:
    scenario = yahara(data) | {"variants": VARIANTS}
    landweb.run(scenario, output / "yahara", overwrite=True)
    coarse = {"landscape.cell": "200 m", "time.duration": "5 years", "ensemble": {"members": 6, "ranges": RANGES}}
    landweb.ensemble(scenario, output / "yahara-ranges", set=coarse, overwrite=True)
    table = pd.read_csv(output / "yahara-ranges/tables/uncertainty.csv").query(
        "difference_p05 != 0 or difference_p95 != 0"
    )
    table["sign_holds"] = table["difference_p05"] * table["difference_p95"] > 0
    print(table[["result", "scenario", "p50", "difference_p05", "difference_p95", "sign_holds"]].to_string(index=False))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
