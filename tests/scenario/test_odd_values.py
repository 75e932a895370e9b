"""Values that nobody means, which must get a message that names them."""

import pytest

import landweb
from landweb import InputError
from tests.layouts import disc, layer

SHADOW = {"model": "shadow", "landscape": {"ponds": layer(disc()), "cell": 200}}
WEBS = {
    "model": "custom",
    "landscape": SHADOW["landscape"],
    "time": {"duration": 1},
    "webs": {
        "pond": {"stocks": {"larvae": "1 g/m2"}, "fluxes": {"out": "larvae -> outside : 0.1 * larvae"}},
        "land": {"stocks": {"flies": "0 g/m2"}},
    },
    "links": [{"type": "emergence", "name": "flight", "flux": "pond.out", "to": "land.flies"}],
}


@pytest.mark.parametrize(
    ("scenario", "key", "value", "message"),
    [
        (SHADOW, "landscape.ponds", "~nobody at all.gpkg", "does not exist"),
        (SHADOW, "landscape.ponds", "a\0b", "cannot be the path of a file"),
        (SHADOW, "landscape.ponds", ".", "It is a folder"),
        (SHADOW, "landscape.rivers", {"path": "r.gpkg", "outlets": [[float("nan"), 1]]}, "outlets.*finite"),
        (SHADOW, "landscape.cell", 1e-300, "landscape.cell must be"),
        (SHADOW, "parameters.scale", 1e300, "scale must lie between"),
        (SHADOW, "parameters.resistance", {"raster": "cost.tif", "values": 3}, "takes its classes as a table"),
        (SHADOW, "totals.polygons", {"path": "a.gpkg", "where": ["x"]}, "totals.polygons.where must be text"),
        (SHADOW, "totals.polygons", "POINT (1 nan)", "nor WKT that can be read"),
        (SHADOW, "ensemble.ranges.scale", {"distribution": [], "low": 1, "high": 2}, "there is no distribution"),
        (SHADOW | {"model": "pond"}, "parameters.starvation", {"series": "a.csv", "column": {}}, "column must be text"),
        (WEBS, "webs.pond.stocks", {"tadpoles": "1 g/m2"}, "there is no stock 'larvae'"),
        (WEBS, "webs.pond.fluxes.gain", {"conversion_of": "out", "to": "", "yield": 1}, "there is no stock ''"),
    ],
)
def test_an_odd_value_is_named(tmp_path, monkeypatch, scenario, key, value, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=message):
        landweb.check(scenario, set={key: value})
