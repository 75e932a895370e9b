"""What the engine needs from a model, and what it gives one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import xarray as xr

from landweb.engine.recording import Findings, Recorder
from landweb.engine.settings import Settings
from landweb.engine.workers import Workers
from landweb.readers.raster import Raster
from landweb.web.parameters import Option, Parameter


@dataclass(frozen=True)
class Terrain:
    """The landscape of a run. The model says how wide a margin it needs around the features, in metres."""

    with_margin: Callable[[float], xr.Dataset]
    cover: Raster | None = None


class Model(Protocol):
    name: str
    title: str

    @property
    def parameters(self) -> Sequence[Parameter | Option]: ...

    def run(self, terrain: Terrain, settings: Settings, recorder: Recorder, workers: Workers) -> Findings: ...
