"""The built-in models by name. Each is imported when it is first asked for."""

from importlib import import_module

from landweb.engine.model import Model
from landweb.messages import InputError, suggestion

MODELS = {
    "shadow": "shadow.model",
    "pond": "pond",
    "lake-wood": "lake.wood",
    "lake-benthic": "lake.benthic",
    "river": "river.model",
    "shelf": "shelf.model",
    "catchment": "catchment",
    "custom": "custom",
}


def find_model(name: str) -> Model:
    if name not in MODELS:
        raise InputError(f"There is no model '{name}'. {suggestion(name, MODELS)}")
    return import_module(f"landweb.models.{MODELS[name]}").MODEL
