"""Two checks of `landweb fit`: intervals on generated trap counts, and the shelf's score from a disturbed start.

python workflows/calibration.py [REPEATS]
"""

import sys
import tempfile

import geopandas as gpd
import numpy as np
import shapely

import landweb

TRUTH = {"scale": 130, "emergence": 20_000}
RADIUS, TRAP_AREA, CELL = 60, 400, 20


def covers(seed: int) -> list[bool]:
    """Counts come from the analytic shadow of a round pond, not from landweb's own map."""
    rng, scale = np.random.default_rng(seed), TRUTH["scale"]
    x, y = (np.floor(rng.uniform(-20, 20, (2, 80))) + 0.5) * CELL
    distance, animals = np.hypot(x, y) - RADIUS, TRUTH["emergence"] * np.pi * RADIUS**2 / 1e4
    counts = rng.poisson(TRAP_AREA * animals * np.exp(-distance / scale) / (2 * np.pi * scale * (RADIUS + scale)))
    traps = gpd.GeoDataFrame({"count": counts}, geometry=shapely.points(x + 5e5, y + 4e6), crs=32617)[distance > CELL]
    pond = gpd.GeoDataFrame(geometry=[shapely.Point(5e5, 4e6).buffer(RADIUS, 64)], crs=32617)
    observed = {
        "variable": "predator_density",
        "table": traps,
        "value": "count",
        "error": "poisson",
        "exposure": TRAP_AREA,
    }
    fit = {"parameters": {"scale": [50, 220], "emergence": [2000, 200_000]}, "observations": [observed]}
    found = landweb.read_summary(
        landweb.fit({"model": "shadow", "landscape": {"ponds": pond, "cell": CELL}, "fit": fit})
    )["fit"]
    return [found[name]["low_95"] <= value <= found[name]["high_95"] for name, value in TRUTH.items()]


def shelf_score() -> None:
    disturbed = {"phytoplankton.max_uptake": 1.9, "demersal_fish.max_uptake": 0.008}
    observed = {
        "variable": "indicators_model",
        "value": "indicators_observed",
        "error": "indicators_sd",
        "used": "indicators_used",
    }
    bounds = {name: [value / 2, 2.5 * value] for name, value in disturbed.items()}
    changes = {
        "landscape": {},
        "time.save_every": "20 years",
        **{f"parameters.{name}": value for name, value in disturbed.items()},
    }
    with tempfile.TemporaryDirectory() as folder:
        example = landweb.copy_example("shelf", folder)
        before = landweb.run(example, set=changes)
        after = landweb.fit(
            example, set=changes | {"fit": {"parameters": bounds, "observations": [observed], "most_runs": 24}}
        )
    print("Shelf score:", " to ".join(f"{landweb.read_summary(result)['score']:.3f}" for result in (before, after)))


if __name__ == "__main__":
    repeats = int(sys.argv[1]) if len(sys.argv) > 1 else 60
    hits = np.sum([covers(seed) for seed in range(repeats)], axis=0)
    print(f"Of {repeats} intervals of 95%, {hits[0]} hold the true scale and {hits[1]} the true emergence.")
    shelf_score()
