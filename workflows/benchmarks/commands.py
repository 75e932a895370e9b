"""Whole runs on real places, each three times in a new process, with start-up and all output.

python workflows/benchmarks/commands.py DATA [NAME...]
"""

import sys
import tempfile
from pathlib import Path

from measure import cost_of

sys.path.append(str(Path(__file__).parents[1]))
import places

import landweb
from landweb.papers.layouts import lone_reach

PARTS = ("pond", "lake-wood", "lake-benthic", "river")


def yahara_part(data: Path, model: str) -> places.Scenario:
    parameters = {"forest_cover": places.FOREST} if model == "lake-wood" else {}
    return places.yahara(data) | {
        "model": model,
        "parameters": parameters,
        "time": {"duration": "20 years", "save_every": "1 year"},
    }


def river_members(_: Path) -> places.Scenario:
    ranges = {name: {"spread": "25%"} for name in ("periphyton_growth", "periphyton_crowding", "fish_max_intake")}
    return lone_reach(drift=False) | {"ensemble": {"members": 10_000, "ranges": ranges}}


RUNS = {
    "vilas": places.vilas,
    "methow": places.methow,
    "north-sea": places.north_sea,
    "river-members": river_members,
    "yahara": places.yahara,
    **{f"yahara-{model}": lambda data, model=model: yahara_part(data, model) for model in PARTS},
    "mecklenburg-pond": places.mecklenburg,
}

if __name__ == "__main__":
    data, names = Path(sys.argv[1]), sys.argv[2:]
    if names[:1] == ["--run"]:
        scenario = RUNS[names[1]](data)
        (landweb.ensemble if "ensemble" in scenario else landweb.run)(scenario, names[2], overwrite=True)
        sys.exit()
    for name in names or RUNS:
        with tempfile.TemporaryDirectory() as folder:
            costs = [cost_of(__file__, data, "--run", name, folder) for _ in range(3)]
        seconds = ", ".join(f"{cost.seconds:.1f}" for cost in costs)
        print(f"{name}: {seconds} s, {costs[-1].gigabytes:.2f} GB", flush=True)
