"""Compiled loops that lay a curve of distance-to-shore on cells.

Lengths are in cells. Squares of cells first drop the shore edges that cannot be nearest to any of their
points; the few that remain are measured against a whole block at once, in float32.
"""

import math
from typing import Any, NamedTuple

import numba
import numpy as np

BLOCK = 32
"""Blocks sit on the grid's own lattice, so a cell's value does not depend on the tile that asks for it."""

_REGION = 4 * BLOCK
_BATCH = 1024
_HALF_DIAGONAL = math.sqrt(0.5)

_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract", "nnan", "nsz"}}
# Only `lay_curve` is called from Python, and leaving out the others' wrappers shortens the first run.
_UNWRAPPED: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
compiled = numba.njit(**_OPTIONS, **_UNWRAPPED)
# A signed index might count from the end, and testing for that keeps a loop from being vectorised.
unsigned = np.uintp


class CurveTable(NamedTuple):
    """A curve at the distances reach * (i / n)^2 for i = 0..n, which crowd near the shore.

    Each of the `nodes` holds a value, and the rise to the next as its imaginary part, so that one read fetches both.
    A last node of 0 stands for all beyond the reach.
    `samples` is the number of points a side that a cell needs when it comes that close to the shore.
    """

    nodes: np.ndarray
    samples: np.ndarray
    reach: float


class ShoreCells(NamedTuple):
    """The cells that are partly water, block by block.

    `spans` holds each block's first row and end in the other two. `places` numbers a cell within its block,
    and `land` shares its land among a square of points.
    """

    spans: np.ndarray
    places: np.ndarray
    land: np.ndarray


@numba.njit(cache=True, nogil=True, **_OPTIONS)
def lay_curve(edges: np.ndarray, curve: CurveTable, top: int, left: int, shore_cells: ShoreCells) -> np.ndarray:
    """The curve's mean over the land of each cell, in the blocks of `shore_cells` from the corner (top, left)."""
    rows, columns = BLOCK * shore_cells.spans.shape[0], BLOCK * shore_cells.spans.shape[1]
    means = np.zeros((rows, columns), np.float32)
    x, y = _lattice(np.int64(BLOCK), float(BLOCK))
    distance, values = np.empty_like(x), np.empty_like(x)
    for region_row in range(0, rows, _REGION):
        for region_column in range(0, columns, _REGION):
            nearby = _possibly_nearest(edges, left + region_column, top + region_row, float(_REGION))
            for row in range(region_row, min(region_row + _REGION, rows), BLOCK):
                for column in range(region_column, min(region_column + _REGION, columns), BLOCK):
                    x0, y0 = left + column, top + row
                    closest = _distance_from(nearby, x0 + BLOCK / 2, y0 + BLOCK / 2) - BLOCK * _HALF_DIAGONAL
                    if closest > curve.reach:
                        continue
                    nearest = _possibly_nearest(nearby, x0, y0, float(BLOCK))
                    _measure(nearest, x0, y0, x, y, distance)
                    _look_up(curve, distance, values)
                    if _samples_at(curve, closest) > 1:
                        _refine_bends(nearest, curve, x0, y0, distance, values)
                    first, end = shore_cells.spans[row // BLOCK, column // BLOCK]
                    if end > first:
                        places, land = shore_cells.places[first:end], shore_cells.land[first:end]
                        _refine(nearest, curve, x0, y0, places, land, values)
                    for i in range(BLOCK):
                        for j in range(BLOCK):
                            means[unsigned(row + i), unsigned(column + j)] = values[i * BLOCK + j]
    return means


@compiled
def _refine_bends(
    edges: np.ndarray, curve: CurveTable, x0: int, y0: int, distance: np.ndarray, values: np.ndarray
) -> None:
    """Replace a block's centre values by means, in the cells across which the curve bends."""
    places, counts = np.empty((curve.samples[0] + 1, len(distance)), np.int64), np.zeros(curve.samples[0] + 1, np.int64)
    for cell in range(len(distance)):
        side = _samples_at(curve, distance[cell] - _HALF_DIAGONAL)
        places[side, counts[side]] = cell
        counts[side] += 1
    for side in range(2, len(counts)):
        if counts[side]:
            evenly = np.full((1, side * side), 1 / (side * side), np.float32)
            _refine(edges, curve, x0, y0, places[side, : counts[side]], evenly, values)


@compiled
def _refine(
    edges: np.ndarray, curve: CurveTable, x0: int, y0: int, places: np.ndarray, weights: np.ndarray, values: np.ndarray
) -> None:
    """Give some cells of a block their mean over a square of points. `weights` has a row for each, or one for all."""
    points = weights.shape[1]
    across, down = _lattice(round(math.sqrt(points)), 1.0)
    # Points of many cells are measured together, since each call costs as much as hundreds of points.
    step = max(_BATCH // points, 1)
    for first in range(0, len(places), step):
        cells = places[first : first + step]
        x = np.empty(len(cells) * points, np.float32)
        y, lengths, heights = np.empty_like(x), np.empty_like(x), np.empty_like(x)
        for number, cell in enumerate(cells):
            row, column = np.float32(cell // BLOCK), np.float32(cell % BLOCK)
            for point in range(points):
                at = unsigned(number * points + point)
                x[at], y[at] = column + across[point], row + down[point]
        _measure(edges, x0, y0, x, y, lengths)
        _look_up(curve, lengths, heights)
        for number, cell in enumerate(cells):
            own, mean = unsigned(min(first + number, len(weights) - 1)), 0.0
            for point in range(points):
                mean += heights[unsigned(number * points + point)] * weights[own, point]
            values[cell] = mean


@compiled
def _possibly_nearest(edges: np.ndarray, x0: int, y0: int, size: float) -> np.ndarray:
    """The edges that may be nearest somewhere in a square.

    The places that are nearer to a point than to an edge form a convex set. So an edge that is farther
    than one point of the shore at all four corners is farther throughout.
    """
    west, north = float(x0), float(y0)
    corners = ((west, north), (west + size, north), (west, north + size), (west + size, north + size))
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
    """The distance to the nearest edge from points of a block, which are given from its corner (x0, y0)."""
    zero, one, measured = np.float32(0), np.float32(1), (np.float32(1e30), np.float32(1e30))
    distance[:] = np.inf
    for edge in range(len(edges)):
        ax, ay = np.float32(edges[edge, 0] - x0), np.float32(edges[edge, 1] - y0)
        bx, by = np.float32(edges[edge, 2] - x0), np.float32(edges[edge, 3] - y0)
        ex, ey = np.float32(edges[edge, 2] - edges[edge, 0]), np.float32(edges[edge, 3] - edges[edge, 1])
        is_before = BLOCK * (max(ex, zero) + max(ey, zero)) <= ax * ex + ay * ey
        is_after = BLOCK * (min(ex, zero) + min(ey, zero)) >= bx * ex + by * ey
        if is_before or is_after:
            # Far from the shore, most blocks face only one end of an edge, which its neighbour shares.
            if (end := (ax, ay) if is_before else (bx, by)) != measured:
                measured = end
                for point in range(len(x)):
                    dx, dy = x[point] - end[0], y[point] - end[1]
                    distance[point] = min(distance[point], dx * dx + dy * dy)
            continue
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
    table, steps = curve.nodes.view(np.uint64), np.float32(len(curve.nodes) - 2)
    stretch = np.float32(steps * steps / curve.reach)
    # The arithmetic vectorises only while it is kept apart from the reading of the table.
    numbers, found = np.empty(len(distance), np.uint32), np.empty(len(distance), np.uint64)
    for point in range(len(distance)):
        place = np.minimum(np.sqrt(distance[point] * stretch), steps + np.float32(1))
        number = np.int32(place) if place <= steps else np.int32(len(table) - 1)
        numbers[point], values[point] = number, place - np.float32(number)
    for point in range(len(distance)):
        found[point] = table[numbers[point]]
    nodes = found.view(np.complex64)
    for point in range(len(distance)):
        values[point] = nodes[point].real + values[point] * nodes[point].imag


@compiled
def _samples_at(curve: CurveTable, distance: float) -> int:
    if distance >= curve.reach:
        return 1
    return curve.samples[int((len(curve.samples) - 1) * math.sqrt(max(distance, 0.0) / curve.reach))]


@compiled
def _lattice(side: int | np.int64, size: float) -> tuple[np.ndarray, np.ndarray]:
    """The centres of side x side equal parts of a square, row by row."""
    x, y = np.empty(side * side, np.float32), np.empty(side * side, np.float32)
    for point in range(side * side):
        x[point], y[point] = (point % side + 0.5) * size / side, (point // side + 0.5) * size / side
    return x, y
