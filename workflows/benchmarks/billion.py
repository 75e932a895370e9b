"""A shadow map of 100 000 generated ponds on a billion cells, and of 1% and 10% of that.

python workflows/benchmarks/billion.py [PONDS...]
"""

import sys
import tempfile
from pathlib import Path

from generated import generated_ponds
from measure import cost_of

import landweb

if __name__ == "__main__":
    for count in map(int, sys.argv[1:] or (1000, 10_000, 100_000)):
        with tempfile.TemporaryDirectory() as scratch:
            generated_ponds(count).to_file(layer := Path(scratch) / "ponds.gpkg")
            cost = cost_of("-m", "landweb", "shadow", layer, "--cell", 10, "-o", output := Path(scratch) / "out")
            with landweb.open_result(output) as result:
                cells = result["predation"].size
        print(
            f"{count:,} ponds, {cells / 1e6:,.0f} million cells: {cost.seconds:.0f} s, {cost.gigabytes:.2f} GB",
            flush=True,
        )
