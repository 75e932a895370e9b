"""Stocks that move across the land. Coefficients are named parameters of the land's web."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import convolve1d

from landweb.links.kernels import Kernel
from landweb.links.stencils import NORTH, PER_LAND, WEST, carried, diffuse, scattered
from landweb.messages import InputError

LONGEST_JUMP = 150
"""In cells."""


@dataclass(frozen=True)
class Diffusion:
    """Random walk. Land of permeability 0 is a barrier, as water is."""

    stock: str
    diffusivity: str
    permeability: str | None = None


@dataclass(frozen=True)
class Advection:
    """Carried by wind or current."""

    stock: str
    east: str
    north: str


@dataclass(frozen=True)
class Taxis:
    """Up the gradient g of a stock or parameter, at speed x g / sqrt(g^2 + gradient^2)."""

    stock: str
    towards: str
    speed: str
    gradient: str


@dataclass(frozen=True)
class Jumps:
    """Flights over any ground, at a rate. One that would end on water, or past a closed edge, is not made."""

    stock: str
    rate: str
    kernel: Kernel


Movement = Diffusion | Advection | Taxis | Jumps

COEFFICIENT_UNITS = {
    "diffusivity": "m2/day",
    "permeability": "1",
    "east": "m/day",
    "north": "m/day",
    "speed": "m/day",
    "rate": "/day",
}


def cells_read(movement: Movement, cell: float) -> int:
    """How far one stage of a step looks."""
    if not isinstance(movement, Jumps):
        return 1 if isinstance(movement, Diffusion) else 2
    if (radius := math.ceil(movement.kernel.reach / cell) + 1) > LONGEST_JUMP:
        raise InputError(
            f"Jumps of {movement.stock} reach {radius} cells, and the limit is {LONGEST_JUMP}. "
            "Use larger cells, or lower the link's max_reach."
        )
    return radius


def jump_weights(jumps: Jumps, cell: float) -> np.ndarray:
    """The share that lands in each cell around, from anywhere in the middle one."""
    kernel, radius = jumps.kernel, cells_read(jumps, cell)
    side = 2 * min(math.ceil(8 * cell / kernel.scale), 32)
    offsets = (np.arange((2 * radius + 2) * side) + 0.5) / side - radius - 1
    distance = cell * np.hypot.outer(offsets, offsets)
    density = (
        kernel.curve(distance) / (1 if kernel.is_profile else distance) * (distance <= max(kernel.reach, cell / side))
    )
    tent = 1 - np.abs((np.arange(2 * side) + 0.5) / side - 1)
    for _ in range(2):
        density = convolve1d(density, tent, axis=0, mode="constant")[side - 1 : -side : side].T
    return np.ascontiguousarray(density / density.sum())


class Mover:
    """All the movement of one stock on one padded tile, in Heun steps that keep densities non-negative.

    `land` is the land fraction, `outside` marks cells beyond an edge that absorbs, and `field` gives a coefficient
    in the units of `COEFFICIENT_UNITS`, or a stock.
    """

    def __init__(
        self,
        movements: Sequence[Movement],
        field: Callable[..., np.ndarray],
        land: np.ndarray,
        outside: np.ndarray,
        own: tuple[slice, slice],
        cell: float,
    ) -> None:
        self.own, self.cell = own, cell
        self.taxis = [movement for movement in movements if isinstance(movement, Taxis)]
        diffusivity, passable = np.zeros(land.shape), land
        for walk in (movement for movement in movements if isinstance(movement, Diffusion)):
            permeability = field(walk.permeability, "permeability") if walk.permeability else np.ones(1)
            diffusivity += field(walk.diffusivity, "diffusivity") * permeability / cell**2
            passable = passable * (permeability > 0)
        faces = np.zeros((land.shape[0], 3, land.shape[1]))
        np.divide(1, land, faces[:, PER_LAND], where=(land > 0) & ~outside)
        # An absorbing edge holds density at 0 on the face itself, half a cell from the centre.
        for axis, plane in ((1, WEST), (0, NORTH)):
            faces[:, plane] = _at_faces(_harmonic, diffusivity, axis) * _at_faces(np.minimum, land, axis)
            faces[:, plane] *= 1 + _at_faces(np.not_equal, outside, axis)
        leaving = faces[:, WEST] + np.roll(faces[:, WEST], -1, 1) + faces[:, NORTH] + np.roll(faces[:, NORTH], -1, 0)
        leaks = sum(
            np.roll(faces[:, plane], -max(side, 0), axis) * np.roll(outside, -side, axis)
            for axis, plane in ((1, WEST), (0, NORTH))
            for side in (-1, 1)
        )
        rates = leaving * faces[:, PER_LAND]

        flows = [movement for movement in movements if isinstance(movement, Advection)]
        self.flowing = bool(flows or self.taxis)
        if self.flowing:
            self.outside, self.opening = outside, [_at_faces(np.minimum, passable, axis) / cell for axis in (1, 0)]
            east = sum((field(flow.east, "east") for flow in flows), np.zeros(land.shape))
            south = -sum((field(flow.north, "north") for flow in flows), np.zeros(land.shape))
            self.wind = [_at_faces(_mean, east, 1), _at_faces(_mean, south, 0)]
            seeking = sum((np.abs(field(taxis.speed, "speed")) for taxis in self.taxis), np.zeros(land.shape))
            for axis, wind, opening in zip((1, 0), self.wind, self.opening, strict=True):
                seek = _at_faces(_mean, seeking, axis)
                outward = (seek - wind).clip(0) * opening + np.roll((seek + wind).clip(0) * opening, -1, axis)
                rates += 2 * outward * faces[:, PER_LAND]

        self.flights = []
        for jumps in (movement for movement in movements if isinstance(movement, Jumps)):
            weights, rate = jump_weights(jumps, cell), field(jumps.rate, "rate")
            self.flights.append((weights, rate * land, rate * scattered(land, weights)))
            leaks += rate * land * scattered(outside.astype(float), weights)
            rates += rate

        self.fastest = float(rates[own].max())
        """The largest share of a cell that can leave it in a day."""
        mine = np.zeros(land.shape, bool)
        mine[own] = True
        self.leaking = np.flatnonzero(leaks * mine)
        self.leaks = np.ravel(leaks)[self.leaking]
        # Rows of open, even land are all alike, and are stored once.
        rows: dict[bytes, int] = {}
        self.kinds = np.array([rows.setdefault(row.tobytes(), len(rows)) for row in faces])
        self.faces = faces[np.unique(self.kinds, return_index=True)[1]]
        self.even = _even_rates(self.faces, self.kinds)

    def aim(self, field: Callable[..., np.ndarray]) -> None:
        """Set the velocities for the steps that follow, from the stocks as they are now."""
        if not self.flowing:
            return
        east, south = self.wind
        for taxis in self.taxis:
            goal = field(taxis.towards)
            slopes = [self._slope(goal, axis, opening > 0) for axis, opening in zip((1, 0), self.opening, strict=True)]
            pace = field(taxis.speed, "speed") / np.sqrt(
                slopes[0] ** 2 + slopes[1] ** 2 + field(taxis.gradient) ** 2 + 1e-300
            )
            east, south = east + _at_faces(_mean, pace * slopes[0], 1), south + _at_faces(_mean, pace * slopes[1], 0)
        self.speeds = east * self.opening[0], np.ascontiguousarray((south * self.opening[1]).T)

    def move(self, density: np.ndarray, step: float, steps: int) -> float:
        """Change `density` in place, and return the amount that left the map."""
        ahead, lost = np.zeros(density.shape), 0.0
        for _ in range(steps):
            for source, share, target in ((density, 1.0, ahead), (ahead, 0.5, density)):
                diffuse(source, self.faces, self.kinds, self.even, step, share, target)
                lost += float((self.leaks * source.ravel()[self.leaking]).sum())
                if self.flowing or self.flights:
                    change, leaving = self._other_changes(source)
                    target += share * step * change
                    lost += leaving
        return float(lost) * step / 2 * self.cell**2

    def _other_changes(self, density: np.ndarray) -> tuple[np.ndarray, float]:
        change, lost, per_land = np.zeros(density.shape), 0.0, self.faces[self.kinds, PER_LAND]
        if self.flowing:
            eastward = carried(density, self.speeds[0])
            southward = carried(np.ascontiguousarray(density.T), self.speeds[1]).T
            for axis, entering in ((1, eastward), (0, southward)):
                leaving = np.roll(entering, -1, axis)
                change += (entering - leaving) * per_land
                lost += (leaving * np.roll(self.outside, -1, axis) - entering * np.roll(self.outside, 1, axis))[
                    self.own
                ].sum()
        for weights, taking_off, landing_elsewhere in self.flights:
            change += (scattered(density * taking_off, weights) - density * landing_elsewhere) * (per_land > 0)
        return change, lost

    def _slope(self, values: np.ndarray, axis: int, is_open: np.ndarray) -> np.ndarray:
        """The mean slope across a cell's open faces, so that water and edges neither draw nor repel."""
        is_open = is_open & ~_at_faces(np.logical_or, self.outside, axis)
        rise = _at_faces(np.subtract, values, axis) * is_open / self.cell
        return (rise + np.roll(rise, -1, axis)) / np.maximum(is_open + 1.0 * np.roll(is_open, -1, axis), 1)


def _even_rates(faces: np.ndarray, kinds: np.ndarray) -> np.ndarray:
    """The rate through every face of a row's cells where there is only one, and 0 for other rows."""
    inner = faces[:, :, 1:]
    west, north, per_land = np.where(np.ptp(inner, axis=2) == 0, inner[:, :, 0], np.nan)[kinds].T
    return np.where((west == north) & (west == np.roll(north, -1)), np.nan_to_num(west * per_land), 0)


def _at_faces(combine: Callable[..., np.ndarray], values: np.ndarray, axis: int) -> np.ndarray:
    """Each cell combined with the one before it. The first wraps round, in a halo that nothing reads."""
    return combine(values, np.roll(values, 1, axis))


def _mean(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    return (one + other) / 2


def _harmonic(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    return 2 * one * other / np.maximum(one + other, 1e-300)
