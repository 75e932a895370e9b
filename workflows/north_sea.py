"""The North Sea on two bathymetries, with a warmer sea and a demersal yield curve.

python workflows/north_sea.py DATA OUT
"""

import sys
from pathlib import Path

from places import north_sea

import landweb


def main(data: Path, output: Path) -> None:
    warmer = {"variants": {"warmer": {"parameters": {"warming": "2 degC"}}}}
    yields = {"sweep": {"demersal_fish.harvest_multiplier": [0.25, 2, 4]}}
    for name, study in (("north_sea_etopo5.tif", warmer), ("north_sea_east_gebco2024.nc", yields)):
        result = landweb.run(north_sea(data, name) | study, output / Path(name).stem, overwrite=True)
        inshore = float((result["sea_zone"] == 1).sum() / (result["sea_zone"] > 0).sum())
        print(f"{name}: {result['sea_area'].item() / 1e6:,.0f} km2 of sea, {inshore:.0%} inshore")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
