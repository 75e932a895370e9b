import pytest

import landweb
from tests.layouts import disc, layer

SCENARIO = {"model": "pond", "landscape": {"ponds": layer(disc(0, 0, 60)), "cell": 100}}


def test_every_table_s_mistakes_are_listed_at_once():
    mistaken = {
        "variants": {"late": {"events": [{"at": 0, "action": "stock_fsh"}]}},
        "totals": {"polygons": "counties.gpkg"},
        "ranking": {"parameters": {"scal": 100}},
        "ensemble": {"ranges": {"maturaton": [0, 1]}},
        "fit": {"parameters": {"scale": [300, 100]}, "observations": [{"variable": "adults", "table": "traps.csv"}]},
    }
    with pytest.raises(landweb.InputError) as raised:
        landweb.check(SCENARIO | mistaken)
    for mistake in ("variants.late", "counties.gpkg", "scal ", "maturaton", "low below high", "traps.csv"):
        assert mistake in str(raised.value)


def test_missing_regions_are_found_before_the_run():
    stages = []
    with pytest.raises(landweb.InputError, match=r"counties\.gpkg"):
        landweb.run(SCENARIO | {"totals": {"polygons": "counties.gpkg"}}, progress=lambda *said: stages.append(said))
    assert not stages


def test_a_missing_file_does_not_hide_wrong_quantities():
    mistakes = {"landscape.ponds": "none.gpkg", "parameters.fish_mortality": "1 m", "time.duration": "3 kg"}
    with pytest.raises(landweb.InputError, match=r"(?s)none\.gpkg.*fish_mortality.*time\.duration"):
        landweb.check(SCENARIO, set=mistakes)
