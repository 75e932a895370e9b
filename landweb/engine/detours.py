"""Shadows that go around barriers: a kernel of travel cost in place of straight distance."""

import threading
import uuid
from collections import OrderedDict
from dataclasses import dataclass, field

import numpy as np

from landweb.landscape.cover import Habitat
from landweb.landscape.grid import Grid, Window
from landweb.links.footprint import Footprint
from landweb.links.travel import travel_cost
from landweb.messages import InputError
from landweb.readers.raster import Raster

_KEPT_CELLS = 60_000_000

_lock = threading.Lock()
_kept: OrderedDict[tuple, np.ndarray] = OrderedDict()


@dataclass(frozen=True)
class Resistance:
    """The cost of a metre in each cell: a raster's values, a value for each of its classes, or one for all.

    A cell takes the highest resistance in it, so that a thin barrier has no holes.
    """

    ground: Raster | Habitat | None
    default: float
    token: str = field(default_factory=lambda: uuid.uuid4().hex)

    def weakening(self, grid: Grid, footprint: Footprint, window: Window) -> np.ndarray:
        """The kernel at the travel cost over the kernel at the straight distance, in part of its window."""
        key = self.token, footprint.shore.number, footprint.kernel, footprint.reach
        with _lock:
            factors = _kept.pop(key, None)
        if factors is None:
            distance, kernel = footprint.distances(), footprint.kernel
            cost = travel_cost(distance, self._on(grid, footprint.window), footprint.reach / grid.cell)
            with np.errstate(invalid="ignore", divide="ignore"):
                factors = np.nan_to_num(kernel.curve(cost * grid.cell) / kernel.curve(distance * grid.cell)).astype(
                    np.float32
                )
        # A pond is asked for once by each tile that it reaches, and marching needs its whole window.
        with _lock:
            _kept[key] = factors
            while len(_kept) * factors.size > _KEPT_CELLS and len(_kept) > 1:
                _kept.popitem(last=False)
        return factors[window.within(footprint.window)]

    def _on(self, grid: Grid, window: Window) -> np.ndarray:
        if self.ground is None:
            return np.full(window.shape, self.default)
        if isinstance(self.ground, Habitat):
            return self.ground.on(grid, window, np.max).weight.astype(float)
        values = np.nan_to_num(
            self.ground.read_onto(grid.crs, grid.transform_of(window), window.shape, "max"),
            nan=self.default,
            posinf=1e9,
        )
        if values.min() < 1:
            raise InputError(
                f"{self.ground.name} has a resistance of {values.min():g}. The easiest ground must have 1."
            )
        return values
