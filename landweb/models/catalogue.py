"""The built-in models by name."""

from landweb.engine.model import Model
from landweb.messages import InputError, suggestion
from landweb.models.shadow.model import ShadowModel

MODELS: dict[str, Model] = {model.name: model for model in (ShadowModel(),)}


def find_model(name: str) -> Model:
    if name not in MODELS:
        raise InputError(f"There is no model '{name}'. {suggestion(name, MODELS)}")
    return MODELS[name]
