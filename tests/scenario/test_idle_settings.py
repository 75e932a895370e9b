"""A setting that changes nothing is most often a mistake, so it gets a warning."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx

import landweb
from tests.layouts import EAST, NORTH, disc, layer

BASE = {"model": "shadow", "landscape": {"ponds": layer(disc(0, 0, 60), fish=["yes"]), "cell": 100}}


def cover(east=0):
    coords = {"y": NORTH + np.array([3e3, -3e3]), "x": EAST + east + np.array([-3e3, 3e3])}
    return xr.DataArray(np.full((2, 2), 82, "float32"), coords).rio.write_crs(32617)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"parameters.survival": {"column": "fish", "values": {"yse": 0.1}, "default": 1}}, "Did you mean 'yes'"),
        ({"landscape.land_cover": cover(), "parameters.resistance": {"land_cover": {"28": 20}}}, "Class 28"),
        ({"parameters.resistance": cover(90_000)}, "no data on the map"),
        ({"landscape.land_cover": cover(90_000), "parameters.habitat_weights": {"82": 2}}, "no data on the map"),
        ({"parameters.target": layer(disc(90_000))}, "No animal settles in the target"),
        (
            {"landscape.land_cover": cover(), "landscape.edits": [{"cover_becomes": 41, "land_cover": 28}]},
            "next to none",
        ),
        ({"landscape.ponds.area_column": "fish"}, "holds no points"),
        (
            {"parameters": {"scale": 50, "species": [{"name": "a", "number": 1, "mass": 1, "kernel": "midge"}]}},
            "scale does nothing",
        ),
        ({"model": "pond", "time.duration": 1, "parameters.season_start": 30}, "unless seasonal_emergence"),
    ],
)
def test_a_setting_without_effect_is_named(changes, words):
    assert words in " ".join(landweb.read_summary(landweb.run(BASE, set=changes))["warnings"])


def test_a_pond_exactly_at_the_largest_area_still_breeds():
    ponds = pd.DataFrame({"lon": -94.6 + 0.01 * np.arange(8), "lat": 48.7, "area_ha": 1})
    summary = landweb.read_summary(landweb.shadow(ponds, cell=100, max_pond_area=1))
    assert summary["predators"] == approx(8 * 36_000)
