"""Fish stocking and pond loss across Mecklenburg County, with uncertainty. The options and ranges are invented.

python workflows/mecklenburg.py DATA OUT
"""

import sys
from pathlib import Path

from places import mecklenburg

import landweb

STUDY = {
    "landscape.cell": "100 m",
    "variants.stock-large-ponds.parameters.survival": {"value": 0.25, "where": "area_m2 > 10000"},
    "variants.lose-small-ponds.edits": [{"drain": True, "where": "area_m2 < 2000"}],
    "ensemble": {"members": 12, "maps": ["predation"], "compare": "predation_kg_per_day"},
    "ensemble.ranges": {"scale": ["120 m", "300 m"], "emergence": {"spread": "50%"}},
}

if __name__ == "__main__":
    data, output = map(Path, sys.argv[1:])
    result = landweb.ensemble(mecklenburg(data, "shadow"), output / "mecklenburg", set=STUDY, overwrite=True)
    print(landweb.read_summary(result)["uncertainty"])
