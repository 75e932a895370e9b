"""Roth et al. (2007), on one uniform lake of 18 ha with 3.3 km of shore."""

import math
from collections.abc import Iterator
from functools import cache, partial
from typing import Any

import geopandas as gpd
import pandas as pd
import shapely

from landweb.papers.comparison import Comparison
from landweb.papers.layouts import EAST, NORTH
from landweb.scenario.inspection import analyse
from landweb.scenario.running import run

FISH = ["benthivores", "juvenile_piscivores", "adult_piscivores"]

# Fish in year 50, 100 and 300, and in year 300 with angling from year 100.
_RUNS: dict[tuple[str, str], tuple[Any, ...]] = {
    ("undisturbed", "more"): ((23.6613, 16.7163, 46.5474), None, (23.6366, 16.9634, 47.1975), None),
    ("undisturbed", "less"): ((26.1995, 12.9058, 38.6205), None, (26.1958, 13.1650, 39.3711), None),
    ("development", "more"): (None, (0.2785, 9.0902, 30.2160), (0.0255, 12.1443, 37.2769), (20.1402, 1.7019, 5.0598)),
    ("development", "less"): (None, (21.5960, 1.4435, 7.6591), (24.9965, 0.9286, 4.3675), (26.1722, 0.1931, 0.8605)),
    ("windstorm", "more"): (
        (8.7593, 14.0505, 41.6698),
        (9.3136, 14.4384, 42.5674),
        (8.5213, 14.2434, 42.2042),
        (22.1485, 2.0201, 5.4822),
    ),
    ("windstorm", "less"): (
        (25.0518, 3.0692, 12.6645),
        (25.1730, 3.1579, 12.7708),
        (25.1277, 2.8801, 11.8423),
        (26.2167, 0.5107, 1.9020),
    ),
    ("boost", "more"): (
        (22.5646, 37.8551, 99.2589),
        (0.0085, 12.7149, 42.7311),
        (0, 17.9810, 55.0513),
        (15.0344, 3.8091, 9.9988),
    ),
}
_FOREST = {
    "development": {
        51: (480.6685, 1015.9239, 510.8611),
        60: (271.6766, 680.6702, 224.6385),
        100: (365.7467, 307.1491, 64.6945),
        300: (781.2508, 21.5823, 100.7234),
    },
    "windstorm": {
        51: (169.9333, 359.1650, 232.1069),
        60: (388.9267, 651.3651, 189.5088),
        100: (586.7526, 1045.0899, 179.7135),
        300: (485.0435, 1026.6018, 170.2697),
    },
}
_FIXED_WOOD = {
    (0, "more"): (16.0486, 1.2227, 6.6314),
    (50, "more"): (0, 8.0123, 27.5476),
    (150, "more"): (6.3013, 13.6233, 40.8491),
    (200, "more"): (11.3882, 14.9788, 43.7367),
    (50, "less"): (23.3806, 0.6930, 3.6803),
    (150, "less"): (25.0648, 2.2022, 9.3877),
    (200, "less"): (25.2506, 3.9638, 15.5144),
}
_CHOSEN = (
    "This reading of the fish equations was chosen because it gives such outcomes, so they are no evidence for it."
)


def uniform_lake() -> gpd.GeoDataFrame:
    half_difference = math.sqrt(825**2 - 180_000)
    return gpd.GeoDataFrame(
        geometry=[shapely.box(EAST, NORTH, EAST + 825 + half_difference, NORTH + 825 - half_difference)], crs=32617
    )


@cache
def history(case: str, vulnerability: str = "more", angling: bool = False, cell: float = 2000) -> pd.DataFrame:
    """The lake's means by year."""
    events = [{"at": "100 years", "action": "start_angling"}] * angling
    events += [{"at": "50 years", "action": "develop"}] * (case in ("development", "boost"))
    events += [{"at": "51 years", "action": "windstorm"}] * (case == "windstorm")
    parameters = {"windstorm": {"wood_delivery": 0.06}, "boost": {"invertebrates_on_wood": 400 * 0.00076}}.get(case, {})
    scenario = {"model": "lake-wood", "landscape": {"lakes": uniform_lake(), "cell": cell}, "events": events}
    result = run(scenario | {"parameters": {**parameters, "benthivore_vulnerability": vulnerability}})
    return pd.DataFrame(
        {name: result[f"{name}_mean"].values for name in (*FISH, "wood", "trees", "early_trees", "late_trees")}
    )


def compare() -> list[Comparison]:
    return [*_forest_claims(), *_fish_claims(), *_sensitivity(), *_surface(), *_reference_runs()]


def _forest_claims() -> Iterator[Comparison]:
    row = partial(Comparison, "Forest and wood, against the paper", tolerance=1e-3, role="predicted")
    developed, storm = history("development"), history("windstorm")
    yield row(
        "Wood of the wood-poor lake",
        "logs/km",
        storm.wood[50],
        170.287,
        published=170,
        role="fitted",
        reason="The readings of Eq. 4 and of gamma were chosen to give it.",
    )
    yield row("After the storm", "logs/km", storm.wood[51], 232.107, published=240, agreement=0.04)
    least = developed.wood[:101].min()
    yield row(
        "Wood is almost gone within 50 years of development",
        "logs/km",
        least,
        56.3,
        holds=least < 0.11 * developed.wood[50],
        reason="It falls by 90%, and then returns to about 100.",
    )
    turning = float((developed.early_trees > developed.late_trees).idxmax())
    yield row("The forest turns early-successional", "year", turning, 95, holds=turning > 0, role="fitted")
    yield row(
        "Fewest trees under development",
        "/ha",
        developed.trees.min(),
        493,
        published=800,
        reason="Thinning only pauses at 800. A hard floor would prevent the switch in dominance.",
    )


def _fish_claims() -> Iterator[Comparison]:
    row = partial(Comparison, "Fish, against the paper", tolerance=0.01, role="fitted", reason=_CHOSEN)
    calm, more, less = history("undisturbed"), history("development"), history("development", "less")
    storm, storm_less, boost = history("windstorm"), history("windstorm", "less"), history("boost")
    unsteady = "No reading comes within a factor of 1.5 of both 12 and 28 kg/ha, so they serve only as a start."
    for name, ours, published in zip(FISH, (23.6366, 16.9634, 47.1975), (12, 2, 28), strict=True):
        yield row(
            f"Undisturbed {name.replace('_', ' ')}",
            "kg/ha",
            calm[name][300],
            ours,
            published=published,
            reason=unsteady,
        )

    def claim(words: str, value: float, reference: float, holds: bool, **more: Any) -> Comparison:
        return row(words, "ratio", value, reference, holds=bool(holds), absolute=1e-4, **more)

    def change(run: pd.DataFrame, name: str = "benthivores") -> float:
        return run[name][300] / run[name][50]

    def lead(run: pd.DataFrame, year: int) -> float:
        return run.benthivores[year] / run.adult_piscivores[year]

    yield claim("Piscivores dominate the undisturbed lake", lead(calm, 300), 0.5008, lead(calm, 300) < 1)
    yield claim("Wood-poor: a less vulnerable benthivore leads", lead(storm_less, 50), 1.978, lead(storm_less, 50) > 1)
    yield claim("Wood-poor: a more vulnerable one does not", lead(storm, 50), 0.2102, lead(storm, 50) < 1)
    lasting = max(abs(change(run, name) - 1) for run in (storm, storm_less) for name in FISH)
    yield claim("The storm has little lasting effect", lasting, 0.0649, lasting < 0.1, role="predicted", reason="")
    low = storm.benthivores[50:].min() / storm.benthivores[50]
    yield claim(
        "A long benthivore low follows the storm",
        low,
        0.97,
        low < 0.8,
        reason="Wood never falls much below its earlier level.",
    )
    first = max((run[name][50:101].min() / run[name][50]) for run in (more, less) for name in FISH)
    yield claim("Development first lowers all three pools", first, math.nan, first < 1, role="predicted", reason="")
    yield claim(
        "A more vulnerable benthivore is extirpated",
        change(more),
        0.00108,
        change(more) < 0.01,
        reason=f"{_CHOSEN} It is on a knife edge.",
    )
    yield claim("A less vulnerable one recovers", change(less), 0.954, change(less) > 0.9)
    for case, reference in (("more", 0.851), ("less", 0.999)):
        rescued = change(history("development", case, angling=True))
        yield claim(
            f"Angling rescues the {case} vulnerable benthivore",
            rescued,
            reference,
            rescued > 0.5,
            reason="It depends on the assumed angling effort.",
        )
    yield claim("The invertebrate boost does not", change(boost), 0, change(boost) < 0.01)
    raised = (boost[FISH].iloc[50] / calm[FISH].iloc[50]).min()
    yield claim(
        "The boost raises every pool at first",
        raised,
        0.954,
        raised > 1,
        reason="Piscivores double, but the benthivore falls by 5%.",
    )


def _sensitivity() -> Iterator[Comparison]:
    row = partial(Comparison, "Sensitivity to 10% either way", tolerance=0.02, role="predicted")
    base = {"catchability": 0.01, "benthivores_refuge": 100, "juvenile_piscivores_refuge": 100}
    steady = _steady(base)
    for name, reference in zip(FISH, (26.0583, 3.2515, 8.7011), strict=True):
        yield row(f"Base {name.replace('_', ' ')}", "kg/ha", steady[name], reference, tolerance=1e-3)
    forest = analyse("lake-wood", "shore").web.parameters
    names = [
        name
        for name in forest
        if name.startswith(("early", "late", "tree_capacity", "snag_fall", "toppling", "wood_delivery", "wood_sinking"))
    ]
    shifts = []
    for name, factor in ((name, factor) for name in names for factor in (0.9, 1.1)):
        start = analyse("lake-wood", "shore", parameters={name: forest[name].value * factor}).trajectory([0]).iloc[0]  # type: ignore[operator]
        shifts.append(
            100 * (_steady(base | {"mean_wood": start.early_wood + start.late_wood}) / steady - 1).abs().max()
        )
    yield row("Forest parameters move the fish by under 3%", "%", max(shifts), 1.76, holds=max(shifts) < 3)
    cases = (
        ("benthivores_crowding", 0.02, "benthivores", (11.1, -9.1)),
        ("benthivores_growth_cap", 0.53, "benthivores", (-10.2, 10.2)),
        ("fecundity", 0.28, "adult_piscivores", (-27, 27)),
        ("catchability", 0.01, "adult_piscivores", (8.6, -7.3)),
    )
    for name, value, fish, references in cases:
        for factor, reference in zip((0.9, 1.1), references, strict=True):
            shift = 100 * (_steady(base | {name: value * factor})[fish] / steady[fish] - 1)
            yield row(
                f"{fish} are sensitive to {name} x {factor}".replace("_", " "),
                "%",
                shift,
                reference,
                holds=abs(shift) > 5,
            )


def _surface() -> Iterator[Comparison]:
    for (wood, case), references in _FIXED_WOOD.items():
        for fishing in (0, 0.01, 0.02):
            site = analyse(
                "lake-wood",
                "lake",
                parameters={"mean_wood": wood, "benthivore_vulnerability": case, "catchability": fishing},
            )
            settled = site.trajectory([3000 if not fishing else 500]).iloc[0]
            for name, reference in list(zip(FISH, references, strict=True))[:: 2 if fishing else 1]:
                label = f"{name.replace('_', ' ')} at {wood} logs/km, q = {fishing}, {case} vulnerable"
                yield Comparison(
                    "Equilibria over wood and fishing",
                    label,
                    "kg/ha",
                    settled[name],
                    math.nan if fishing else reference,
                    1e-3,
                    absolute=1e-3,
                )


def _reference_runs() -> Iterator[Comparison]:
    row = partial(Comparison, "Runs, against separate implementations")
    for case, years in _FOREST.items():
        for year, references in years.items():
            for name, reference in zip(("early_trees", "late_trees", "wood"), references, strict=True):
                unit = "logs/km" if name == "wood" else "/ha"
                yield row(
                    f"{case}, year {year}: {name.replace('_', ' ')}", unit, history(case)[name][year], reference, 1e-5
                )
    for (case, vulnerability), states in _RUNS.items():
        for (year, angling), references in zip(
            ((50, False), (100, False), (300, False), (300, True)), states, strict=True
        ):
            for name, reference in zip(FISH, references or (), strict=False):
                label = (
                    f"{case}, {vulnerability} vulnerable{', angled' * angling}, year {year}: {name.replace('_', ' ')}"
                )
                yield row(
                    label, "kg/ha", history(case, vulnerability, angling)[name][year], reference, 1e-3, absolute=1e-3
                )


def _steady(parameters: dict[str, float]) -> pd.Series:
    return analyse("lake-wood", "lake", parameters=parameters).equilibrium(dict(zip(FISH, (26, 3, 9), strict=True)))
