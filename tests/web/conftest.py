import pytest

from landweb.models.catalogue import find_model

OPTIONS = {
    "pond": {"seasonal_emergence": True, "adult_dispersal": True},
    "lake-wood": {},
    "lake-benthic": {},
    "river": {"nonnative_snails": True, "nonnative_fish": True, "fish_movement_distance": "500 m"},
    "shelf": {},
    "catchment": {},
}
WEBS = [
    "pond:pond",
    "pond:land",
    "lake-wood:shore",
    "lake-wood:lake",
    "lake-benthic:lake",
    "river:reach",
    "river:side_channel",
    "shelf:shelf",
    "catchment:land",
    "catchment:river_reach",
]


@pytest.fixture(scope="session", params=WEBS)
def bundled_web(request):
    """Each web of the bundled models, with its links wired and all its optional parts."""
    model, place = request.param.split(":")
    return find_model(model).settings(OPTIONS[model]).system.places[place].web
