"""One water body's kernel, integrated over the land of each cell."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from landweb.landscape.coverage import subcell_land
from landweb.landscape.grid import Window
from landweb.landscape.shorelines import Shore, land_fraction
from landweb.links.contours import contour_length
from landweb.links.kernels import Kernel
from landweb.links.shore_distance import BLOCK, CurveTable, ShoreCells, lay_curve

MOST_SAMPLES = 64
"""The most points a side at which a cell is sampled."""

_NODES = np.linspace(0, 1, 1025) ** 2
_SAMPLING_ERROR = 2.5e-3
_SHORE_SAMPLES = 4


@dataclass(frozen=True)
class Land:
    """The land of one tile: its share of each cell, and where it lies inside cells that are partly water."""

    window: Window
    fraction: np.ndarray
    shore_cells: ShoreCells

    @classmethod
    def between(cls, shores: list[Shore], window: Window, samples: int) -> Land:
        fraction = land_fraction(shores, window)
        rows, columns = np.divmod(np.flatnonzero((fraction > 0) & (fraction < 1)), window.shape[1])
        edges = np.concatenate([np.empty((0, 4)), *(shore.edges for shore in shores)])
        land = subcell_land(edges, rows + window.top, columns + window.left, max(samples, _SHORE_SAMPLES))
        numbers = np.arange(fraction.size // BLOCK**2).reshape(-1, window.shape[1] // BLOCK)
        blocks, places = numbers[rows // BLOCK, columns // BLOCK], rows % BLOCK * BLOCK + columns % BLOCK
        order = np.argsort(blocks, kind="stable")
        spans = np.searchsorted(blocks[order], np.stack([numbers, numbers + 1], axis=-1))
        return cls(window, fraction, ShoreCells(spans, places[order], land[order]))

    def shore_cells_in(self, window: Window) -> ShoreCells:
        blocks = tuple(slice(side.start // BLOCK, side.stop // BLOCK) for side in window.within(self.window))
        return self.shore_cells._replace(spans=self.shore_cells.spans[blocks].copy())


@dataclass(frozen=True)
class Footprint:
    """A kernel around one shore, cut at `reach` metres. Distance kernels need the contours' `excess`."""

    shore: Shore
    kernel: Kernel
    cell: float
    reach: float
    excess: np.ndarray | None = None

    @property
    def window(self) -> Window:
        """The whole blocks that hold every cell within reach."""
        return self.shore.window.grown(int(self.reach / self.cell) + 1).snapped(BLOCK)

    @property
    def samples(self) -> int:
        """The points a side that the cells nearest the shore need."""
        return int(_curve_table(self.kernel, self.cell, self.reach).samples[0])

    def distances(self) -> np.ndarray:
        """From the shore to each cell of its window, in cells: 0 inside it, and infinite beyond the reach."""
        window, reach = self.window, self.reach / self.cell
        table = _tabled(1 + reach * _NODES, np.ones(len(_NODES), np.int64), reach)
        dry = Land.between([], window, 1).shore_cells
        found = lay_curve(self.shore.edges, table, window.top, window.left, dry).astype(float)
        return np.where(land_fraction([self.shore], window) < 0.5, 0, np.where(found > 0, found - 1, np.inf))

    def on(self, land: Land, window: Window) -> np.ndarray:
        """The kernel's mean over the land of each cell of `window`, which is whole blocks of the tile."""
        table = _curve_table(self.kernel, self.cell, self.reach)
        if self.excess is not None:
            lengths = contour_length(self.excess, self.reach * _NODES)
            table = _tabled(table.nodes.real[:-1] / lengths, table.samples, table.reach)
        return lay_curve(self.shore.edges, table, window.top, window.left, land.shore_cells_in(window))


@lru_cache(maxsize=256)
def _curve_table(kernel: Kernel, cell: float, reach: float) -> CurveTable:
    distance = reach * _NODES
    values = kernel.curve(distance)
    return _tabled(values, _samples_needed(distance, values, cell), reach / cell)


def _tabled(values: np.ndarray, samples: np.ndarray, reach: float) -> CurveTable:
    ended, rises = np.append(values, 0), np.append(np.diff(values), [0, 0])
    return CurveTable((ended + 1j * rises).astype(np.complex64), samples, reach)


def _samples_needed(distance: np.ndarray, values: np.ndarray, cell: float) -> np.ndarray:
    """A midpoint sample of a square of side h is off by h^2 / 24 times the curve's Laplacian."""
    slope = np.gradient(values, distance, edge_order=2)
    laplacian = np.abs(np.gradient(slope, distance, edge_order=2)) + np.abs(slope) / np.maximum(distance, cell)
    # Where a curve rises from nothing, its error is measured against its peak.
    level = np.maximum.accumulate(values[::-1])[::-1] + np.finfo(float).tiny
    needed = np.ceil(cell * np.sqrt(laplacian / level / (24 * _SAMPLING_ERROR))).clip(1, MOST_SAMPLES)
    return np.maximum.accumulate(needed[::-1])[::-1].astype(np.int64)
