"""One tile of the land, which stays with its worker. Only edge strips and sums for each water body travel."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from sympy import Basic, Symbol

from landweb.engine.motion import TileMotion
from landweb.engine.places import apply_change, fastest_rate
from landweb.landscape.grid import Window
from landweb.links.movement import COEFFICIENT_UNITS
from landweb.links.weights import Weights
from landweb.units import conversion
from landweb.web.state import SiteFailure, State

Part = tuple[slice, slice]


@dataclass(frozen=True)
class Orders:
    """For every tile: so many `moves` of `move_step` days, then the web's own `span` of time, if any."""

    time: float
    moves: int = 0
    move_step: float = 0.0
    span: tuple[float, float] | None = None


@dataclass
class Tile:
    """`exports` are the parts of it that others need for their halos, and `imports` are where theirs go."""

    window: Window
    padded: Window
    cell: float
    state: State
    motion: TileMotion
    exports: list[Part]
    imports: list[Part]
    weights: dict[str, Weights]
    moved_off: np.ndarray = field(init=False)
    _claims: dict[str, np.ndarray] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.moved_off = np.zeros(len(self.state.stocks))
        self.own = self.window.within(self.padded)

    def prepare_moves(self, time: float) -> float:
        """Take up the coefficients as they are now, and return the fastest rate of leaving a cell."""
        return self.motion.prepare(self._fields(time))

    def strips(self, rows: list[int]) -> list[np.ndarray]:
        return [self._maps[rows, *part] for part in self.exports]

    def step(
        self,
        orders: Orders,
        rows: list[int],
        outlets: Mapping[str, tuple[str, list[int]]],
        halos: list[np.ndarray],
        inflows: Mapping[str, tuple[str, np.ndarray]],
    ) -> tuple[list[np.ndarray], dict[str, tuple[np.ndarray, float]]] | SiteFailure:
        """Returns its edge strips, and for each outlet the sums for its sources and the amount beyond their reach."""
        if orders.moves:
            for part, halo in zip(self.imports, halos, strict=True):
                self._maps[rows, *part] = halo
            densities = dict(zip(self.state.program.stocks, self._maps, strict=True))
            lost = self.motion.move(densities, self._fields(orders.time), orders.move_step, orders.moves)
            self.moved_off += [lost.get(stock, 0.0) for stock in densities]
        if orders.span is None:
            return self.strips(rows), {}
        for inlet, (shadow, amounts) in inflows.items():
            self.state.set(inlet, self._arriving(shadow, amounts))
        try:
            self.state.advance(*orders.span)
        except SiteFailure as failure:
            return failure
        return self.strips(rows), {name: self._returning(*outlet) for name, outlet in outlets.items()}

    def change(self, time: float, *arguments: Any) -> tuple[int, list[float]] | SiteFailure:
        try:
            return apply_change(self.state, time, *arguments)
        except SiteFailure as failure:
            return failure

    def maps(self, formulas: Sequence[Basic], time: float) -> tuple[np.ndarray, np.ndarray]:
        """Formulas and then tallies per m2 of land, and the land fraction."""
        values = np.concatenate(
            [self.state.evaluate(formulas, time), self.state.tallies[len(self.state.program.carried) :]]
        )
        return values.reshape(-1, *self.padded.shape)[:, *self.own], self._size / self.cell**2

    def totals(self) -> np.ndarray:
        return np.concatenate([(self.state.stocks * self.state.size).sum(axis=1), self.state.sums, self.moved_off])

    def fastest_rate(self, time: float, spacing: int) -> float:
        """From the cells on a lattice that does not depend on the tiles."""
        row, column = np.mgrid[self.padded.slices]
        return fastest_rate(self.state, np.flatnonzero((row % spacing == 0) & (column % spacing == 0)), time)

    def contents(self, names: Sequence[str]) -> np.ndarray:
        """All that a checkpoint needs: stocks, tallies, and these parameters."""
        rows = [*self.state.stocks, *self.state.tallies, *map(self.state.get, names)]
        return np.reshape(rows, (-1, *self.padded.shape))[:, *self.own]

    @property
    def _maps(self) -> np.ndarray:
        return self.state.stocks.reshape(-1, *self.padded.shape)

    @property
    def _size(self) -> np.ndarray:
        return self.state.size.reshape(self.padded.shape)[self.own]

    def _fields(self, time: float) -> Any:
        program = self.state.program

        def field(name: str, role: str | None = None) -> np.ndarray:
            values = self.state.evaluate([Symbol(name)], time).reshape(self.padded.shape)
            if role is None:
                return values
            return values * conversion(
                program.web.parameters[name].unit, COEFFICIENT_UNITS[role], name, program.web.days_per_year
            )

        return field

    def _arriving(self, shadow: str, amounts: np.ndarray) -> np.ndarray | float:
        if not len(amounts):
            return 0.0
        density, size = np.zeros(self.padded.shape), self._size
        np.divide(self.weights[shadow].spread(amounts, self.window.shape), size, density[self.own], where=size > 0)
        return density.ravel()

    def _returning(self, shadow: str, rows: list[int]) -> tuple[np.ndarray, float]:
        """Each cell's amount is shared among the sources in proportion to their kernels there."""
        weights, tallies = self.weights[shadow], self.state.tallies
        if shadow not in self._claims:
            claims = weights.spread(np.ones(weights.sources), self.window.shape)
            self._claims[shadow] = np.divide(1, claims, claims, where=claims > 0)
        amounts = sum(tallies[row].reshape(self.padded.shape)[self.own] for row in rows) * self._size
        tallies[rows] = 0
        share = self._claims[shadow]
        return weights.collect(amounts * share), float(amounts.sum(where=share == 0))
