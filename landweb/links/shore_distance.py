"""Compiled loops that lay a curve of distance-to-shore on cells.

Lengths are in cells. Squares of cells first drop the shore edges that cannot be nearest to any of their
points; the few that remain are measured against a whole block at once, in float32.
"""

import math
from typing import NamedTuple

import numba
import numpy as np

BLOCK = 32
"""Blocks sit on the grid's own lattice, so a cell's value does not depend on the tile that asks for it."""

_REGION = 4 * BLOCK
_BATCH = 1024
_HALF_DIAGONAL = math.sqrt(0.5)

compiled = numba.njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract", "nnan", "nsz"})


class CurveTable(NamedTuple):
    """A curve at the distances reach * (i / n)^2 for i = 0..n, which crowd near the shore.

    A last value of 0 stands for all beyond the reach, and `rises` lead from each value to the next.
    `samples` is the number of points a side that a cell needs when it comes that close to the shore.
    """

    values: np.ndarray
    rises: np.ndarray
    samples: np.ndarray
    reach: float


@compiled
def lay_curve(
    edges: np.ndarray, curve: CurveTable, top: int, left: int, shore_cells: np.ndarray, subcells: np.ndarray
) -> np.ndarray:
    """The curve's mean over the land of each cell, in whole blocks from the corner (top, left).

    `shore_cells` gives each cell that is partly water its row of `subcells`, and is -1 elsewhere.
    """
    rows, columns = shore_cells.shape
    means = np.zeros((rows, columns), np.float32)
    x, y = _lattice(BLOCK, float(BLOCK))
    distance, values = np.empty_like(x), np.empty_like(x)
    for region_row in range(0, rows, _REGION):
        for region_column in range(0, columns, _REGION):
            nearby = _possibly_nearest(edges, left + region_column, top + region_row, _REGION)
            for row in range(region_row, min(region_row + _REGION, rows), BLOCK):
                for column in range(region_column, min(region_column + _REGION, columns), BLOCK):
                    x0, y0 = left + column, top + row
                    closest = _distance_from(nearby, x0 + BLOCK / 2, y0 + BLOCK / 2) - BLOCK * _HALF_DIAGONAL
                    if closest > curve.reach:
                        continue
                    nearest = _possibly_nearest(nearby, x0, y0, BLOCK)
                    _measure(nearest, x0, y0, x, y, distance)
                    _look_up(curve, distance, values)
                    block = shore_cells[row : row + BLOCK, column : column + BLOCK]
                    if _samples_at(curve, closest) > 1 or _has_shore(shore_cells, row, column):
                        _refine(nearest, curve, x0, y0, distance, block, subcells, values)
                    for i in range(BLOCK):
                        line = means[row + i, column : column + BLOCK]
                        for j in range(BLOCK):
                            line[j] = values[i * BLOCK + j]
    return means


@compiled
def _refine(
    edges: np.ndarray,
    curve: CurveTable,
    x0: int,
    y0: int,
    distance: np.ndarray,
    shore_cells: np.ndarray,
    subcells: np.ndarray,
    values: np.ndarray,
) -> None:
    """Replace a block's centre values by means, in cells that are partly water or that the curve bends in."""
    shore_side, any_bend = round(math.sqrt(subcells.shape[1])), curve.samples[0] > 1
    # Points of many cells are measured together, since each call costs as much as hundreds of points.
    room = max(_BATCH, shore_side**2, curve.samples[0] ** 2)
    x, y, weight = np.empty(room, np.float32), np.empty(room, np.float32), np.empty(room, np.float32)
    owner, count = np.empty(room, np.int32), 0
    for cell in np.arange(BLOCK * BLOCK) if any_bend else _shore_cells_of(shore_cells):
        row, column = cell // BLOCK, cell % BLOCK
        shore_cell, side = shore_cells[row, column], 1
        if shore_cell >= 0:
            side = shore_side
        elif any_bend:
            side = _samples_at(curve, distance[cell] - _HALF_DIAGONAL)
        if side == 1:
            continue
        if count + side * side > room:
            _add_samples(edges, curve, x0, y0, x[:count], y[:count], weight, owner, values)
            count = 0
        values[cell], width = 0, 1 / side
        for down in range(side):
            for across in range(side):
                x[count], y[count], owner[count] = column + (across + 0.5) * width, row + (down + 0.5) * width, cell
                weight[count] = subcells[shore_cell, down * side + across] if shore_cell >= 0 else width * width
                count += 1
    _add_samples(edges, curve, x0, y0, x[:count], y[:count], weight, owner, values)


@compiled
def _add_samples(
    edges: np.ndarray,
    curve: CurveTable,
    x0: int,
    y0: int,
    x: np.ndarray,
    y: np.ndarray,
    weight: np.ndarray,
    owner: np.ndarray,
    values: np.ndarray,
) -> None:
    lengths, heights = np.empty_like(x), np.empty_like(x)
    _measure(edges, x0, y0, x, y, lengths)
    _look_up(curve, lengths, heights)
    for point in range(len(x)):
        values[owner[point]] += heights[point] * weight[point]


@compiled
def _possibly_nearest(edges: np.ndarray, x0: int, y0: int, size: int) -> np.ndarray:
    """The edges that may be nearest somewhere in a square.

    The places that are nearer to a point than to an edge form a convex set. So an edge that is farther
    than one point of the shore at all four corners is farther throughout.
    """
    corners = ((x0, y0), (x0 + size, y0), (x0, y0 + size), (x0 + size, y0 + size))
    squared, rivals = np.empty((len(edges), 4)), np.empty((4, 4))
    for corner in range(4):
        x, y = corners[corner]
        winner = 0
        for edge in range(len(edges)):
            dx, dy = _offset(edges, edge, x, y)
            squared[edge, corner] = dx * dx + dy * dy
            if squared[edge, corner] < squared[winner, corner]:
                winner = edge
        dx, dy = _offset(edges, winner, x, y)
        for other in range(4):
            across, down = corners[other][0] - x + dx, corners[other][1] - y + dy
            rivals[corner, other] = (across**2 + down**2) * (1 + 1e-9) + 1e-9
    kept, count = np.empty_like(edges), 0
    for edge in range(len(edges)):
        beaten = False
        for rival in range(4):
            farther = True
            for corner in range(4):
                farther &= squared[edge, corner] > rivals[rival, corner]
            beaten |= farther
        if not beaten:
            for part in range(4):
                kept[count, part] = edges[edge, part]
            count += 1
    return kept[:count]


@numba.njit(inline="always")
def _offset(edges: np.ndarray, edge: int, x: float, y: float) -> tuple[float, float]:
    """From the nearest point of an edge to (x, y)."""
    ex, ey = edges[edge, 2] - edges[edge, 0], edges[edge, 3] - edges[edge, 1]
    px, py = x - edges[edge, 0], y - edges[edge, 1]
    along = min(max((px * ex + py * ey) / (ex * ex + ey * ey), 0.0), 1.0)
    return px - along * ex, py - along * ey


@compiled
def _distance_from(edges: np.ndarray, x: float, y: float) -> float:
    squared = np.inf
    for edge in range(len(edges)):
        dx, dy = _offset(edges, edge, x, y)
        squared = min(squared, dx * dx + dy * dy)
    return math.sqrt(squared)


@compiled
def _measure(edges: np.ndarray, x0: int, y0: int, x: np.ndarray, y: np.ndarray, distance: np.ndarray) -> None:
    """The distance to the nearest edge from the points (x0 + x, y0 + y)."""
    zero, one = np.float32(0), np.float32(1)
    distance[:] = np.inf
    for edge in range(len(edges)):
        ax, ay = np.float32(edges[edge, 0] - x0), np.float32(edges[edge, 1] - y0)
        ex, ey = np.float32(edges[edge, 2] - edges[edge, 0]), np.float32(edges[edge, 3] - edges[edge, 1])
        inverse = one / max(ex * ex + ey * ey, np.float32(1e-30))
        for point in range(len(x)):
            px, py = x[point] - ax, y[point] - ay
            along = min(max((px * ex + py * ey) * inverse, zero), one)
            dx, dy = px - along * ex, py - along * ey
            distance[point] = min(distance[point], dx * dx + dy * dy)
    for point in range(len(x)):
        distance[point] = math.sqrt(distance[point])


@compiled
def _look_up(curve: CurveTable, distance: np.ndarray, values: np.ndarray) -> None:
    table, rises, steps = curve.values, curve.rises, np.float32(len(curve.values) - 2)
    stretch = np.float32(steps * steps / curve.reach)
    # The arithmetic vectorises only while it is kept apart from the reading of the table.
    nodes = np.empty(len(distance), np.uint32)
    for point in range(len(distance)):
        place = np.minimum(np.sqrt(distance[point] * stretch), steps + np.float32(1))
        node = np.int32(place) if place <= steps else np.int32(len(table) - 1)
        nodes[point], values[point] = node, place - np.float32(node)
    for point in range(len(distance)):
        values[point] = table[nodes[point]] + values[point] * rises[nodes[point]]


@compiled
def _samples_at(curve: CurveTable, distance: float) -> int:
    if distance >= curve.reach:
        return 1
    return curve.samples[int((len(curve.samples) - 1) * math.sqrt(max(distance, 0.0) / curve.reach))]


@compiled
def _shore_cells_of(shore_cells: np.ndarray) -> np.ndarray:
    cells, count = np.empty(BLOCK * BLOCK, np.int64), 0
    for row in range(BLOCK):
        for column in range(BLOCK):
            cells[count] = row * BLOCK + column
            count += shore_cells[row, column] >= 0
    return cells[:count]


@compiled
def _has_shore(shore_cells: np.ndarray, top: int, left: int) -> bool:
    signs = np.int32(-1)
    for row in range(top, top + BLOCK):
        line = shore_cells[row, left : left + BLOCK]
        for column in range(BLOCK):
            signs &= line[column]
    return bool(signs >= 0)


@compiled
def _lattice(side: int, size: float) -> tuple[np.ndarray, np.ndarray]:
    """The centres of side x side equal parts of a square, row by row."""
    x, y = np.empty(side * side, np.float32), np.empty(side * side, np.float32)
    for point in range(side * side):
        x[point], y[point] = (point % side + 0.5) * size / side, (point // side + 0.5) * size / side
    return x, y
