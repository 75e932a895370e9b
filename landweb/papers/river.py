"""Bellmore et al. (2017), on one reach of 16 km with landweb's parameter values."""

import math
from collections.abc import Iterator
from functools import cache, partial

import xarray as xr

from landweb.models.river.model import OUR_VALUES
from landweb.papers import river_ranges
from landweb.papers.comparison import Comparison
from landweb.papers.layouts import ACTIONS, WEBS, lone_reach
from landweb.scenario.inspection import analyse
from landweb.scenario.running import run

_STOCKS = ("periphyton", "detritus", "invertebrates", "fish", "snails", "nonnative_fish")
_MEANS = (
    (1601.0, 65.23, 188.8, 87.57, 0, 0),
    (774.9, 72.29, 38.68, 57.00, 388.1, 0),
    (1591.9, 65.01, 194.6, 43.81, 0, 72.80),
    (727.8, 69.11, 53.52, 10.06, 406.2, 69.61),
)
_GAINS = ((-1.75, 15.82, 27.26), (0.03, 24.47, 15.34), (-0.74, 7.41, 13.11), (0.12, 2.63, 1.95))
_PUBLISHED_GAINS = ((math.nan, 15, 29), (math.nan, 19, 16), (math.nan, 8, 13), (math.nan, 8, 3))
_CLEAN_CHAIN = {1: (1148, 160.1, 21.18), 4: (1125, 156.6, 20.74), 16: (1124, 155.8, 21.16), 64: (1124, 155.7, 21.21)}
_AGREES = "A prediction counts as met within 15%, or within 1.5 g/m."


@cache
def _treated(web: str, action: str = "") -> xr.Dataset:
    return run(lone_reach(drift=False, **WEBS[web]) | {"events": [{"at": 0, "action": action}] * bool(action)})


def _fish(web: str, action: str = "") -> float:
    return _treated(web, action)["reach_total_fish"].item()


def compare() -> list[Comparison]:
    return [*_fitted(), *_predicted(), *_webs(), *_one_evaluation(), *_chain(), *river_ranges.compare()]


def _fitted() -> Iterator[Comparison]:
    row = partial(
        Comparison, "Targets of the fit (no evidence for the model)", tolerance=0.01, role="fitted", reason=OUR_VALUES
    )
    base, basic = _fish("basic"), _treated("basic")
    yield row("Fish (the paper implies 85 to 95)", "g/m", base, 87.57, published=90, agreement=5 / 90)
    dominance = (basic["reach_periphyton"] / basic["reach_detritus"]).item()
    yield row("Periphyton is over 20 times detritus", "ratio", dominance, 24.5, holds=dominance > 20)
    for action, reference, published in zip(ACTIONS, (-2.0, 18.1, 31.1), (-2, 18, 31), strict=True):
        yield row(
            f"Response to {action}",
            "%",
            100 * (_fish("basic", action) / base - 1),
            reference,
            published=published,
            absolute=0.1,
        )
    for web, reference, published in (("snails", -34.9, -35), ("nonnative fish", -50.0, -50)):
        yield row(f"Response to {web}", "%", 100 * (_fish(web) / base - 1), reference, published=published)


def _predicted() -> Iterator[Comparison]:
    row = partial(Comparison, "Kept out of the fit", tolerance=0, absolute=0.1, role="predicted")
    both = 100 * (_fish("both invaders") / _fish("basic") - 1)
    yield row(
        "Response to both invaders",
        "%",
        both,
        -88.5,
        published=-75,
        reason="Too strong, though inside the paper's interval of -60 to -99%.",
    )
    for web, references, printed in list(zip(WEBS, _GAINS, _PUBLISHED_GAINS, strict=True))[1:]:
        for action, reference, published in list(zip(ACTIONS, references, printed, strict=True))[1:]:
            gain = _fish(web, action) - _fish(web)
            holds = abs(gain - published) <= max(1.5, 0.15 * published)
            yield row(
                f"Gain from {action}, with {web}",
                "g/m",
                gain,
                reference,
                published=published,
                holds=holds,
                reason=_AGREES,
            )


def _webs() -> Iterator[Comparison]:
    row = partial(
        Comparison, "Four webs by three actions, against a separate implementation", unit="g/m", tolerance=0.005
    )
    for web, means, gains in zip(WEBS, _MEANS, _GAINS, strict=True):
        for name, reference in ((name, mean) for name, mean in zip(_STOCKS, means, strict=True) if mean):
            yield row(
                f"{web}: {name.replace('_', ' ')}", ours=_treated(web)[f"reach_{name}"].item(), reference=reference
            )
        for action, reference in zip(ACTIONS, gains, strict=True):
            yield row(
                f"{web}: gain from {action}",
                ours=_fish(web, action) - _fish(web),
                reference=reference,
                tolerance=0,
                absolute=0.1,
            )


def _one_evaluation() -> Iterator[Comparison]:
    site = analyse("river", "reach", parameters={"drift": False, **WEBS["both invaders"]}, day=240)
    names = (*_STOCKS, "carcasses", "stranded_carcasses")
    rates = site.rates(
        {name: density * 41.9247 for name, density in zip(names, (30, 1, 4, 2, 5, 1, 2, 0.5), strict=True)}
    )
    for name, reference in zip(
        names, (-14.5406, -0.00485, 1.94534, 1.32611, 9.11731, 0.43980, -9.02318, -0.97312), strict=True
    ):
        yield Comparison(
            "Net rates on day 240", name.replace("_", " "), "g/m/day", rates[name], reference, 0, absolute=1e-4
        )


def _chain() -> Iterator[Comparison]:
    row = partial(Comparison, "The reach cut into pieces that drift links (our extension)", unit="g/m", tolerance=0.005)
    for pieces, references in _CLEAN_CHAIN.items():
        yield row(
            f"{pieces} pieces, supplied from upstream: fish",
            ours=run(lone_reach(pieces))["reach_fish"].mean().item(),
            reference=87.57,
        )
        clean = run(lone_reach(pieces, supplied_from_upstream=0))
        for name, reference in zip(("periphyton", "invertebrates", "fish"), references, strict=True):
            yield row(
                f"{pieces} pieces, clean inflow: {name}", ours=clean[f"reach_{name}"].mean().item(), reference=reference
            )
