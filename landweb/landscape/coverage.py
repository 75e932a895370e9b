"""The exact share of each cell that lies inside an outline.

Each edge adds the signed area between itself and the east side of its row; a running sum along the row
then leaves the area inside. Coordinates are in cells, and an edge is (x0, y0, x1, y1).
"""

import math

import numba
import numpy as np

ROUNDING = 1e-9

compiled = numba.njit(cache=True, nogil=True, error_model="numpy")


@compiled
def coverage(edges: np.ndarray, left: float, top: float, rows: int, columns: int, zoom: float) -> np.ndarray:
    """The share inside closed rings, for cells of side 1 / zoom whose corner is (left, top)."""
    steps = np.zeros((rows, columns + 1))
    for edge in edges:
        x0, y0 = (edge[0] - left) * zoom, (edge[1] - top) * zoom
        x1, y1 = (edge[2] - left) * zoom, (edge[3] - top) * zoom
        low, high = max(min(y0, y1), 0.0), min(max(y0, y1), rows)
        if low >= high:
            continue
        slope = (x1 - x0) / (y1 - y0)
        for row in range(int(low), math.ceil(high)):
            start, end = max(low, row), min(high, row + 1)
            xa, xb = x0 + (start - y0) * slope, x0 + (end - y0) * slope
            _add_crossing(steps[row], min(xa, xb), max(xa, xb), math.copysign(end - start, y1 - y0))
    inside = np.empty((rows, columns))
    for row in range(rows):
        total = 0.0
        for column in range(columns):
            total += steps[row, column]
            inside[row, column] = abs(total)
    return inside


@compiled
def _add_crossing(steps: np.ndarray, west: float, east: float, height: float) -> None:
    columns = len(steps) - 1
    if east <= 0:
        steps[0] += height
    elif west < columns:
        width = east - west
        if west < 0:
            steps[0] += height * -west / width
        for column in range(int(max(west, 0.0)), min(int(east) + 1, columns)):
            start, end = max(west, column), min(east, column + 1)
            part = height * (end - start) / width if width > 0 else height
            offset = (start + end) / 2 - column
            steps[column] += part * (1 - offset)
            steps[column + 1] += part * offset


@compiled
def subcell_land(edges: np.ndarray, rows: np.ndarray, columns: np.ndarray, zoom: int) -> np.ndarray:
    """Where the land lies inside each listed cell: zoom x zoom weights that sum to 1. Rows must be sorted."""
    weights = np.empty((len(rows), zoom * zoom), np.float32)
    crossing = edges
    for cell in range(len(rows)):
        row = rows[cell]
        if cell == 0 or row != rows[cell - 1]:
            kept = 0
            crossing = np.empty_like(edges)
            for edge in edges:
                if min(edge[1], edge[3]) < row + 1 and max(edge[1], edge[3]) > row:
                    for part in range(4):
                        crossing[kept, part] = edge[part]
                    kept += 1
            crossing = crossing[:kept]
        water = coverage(crossing, float(columns[cell]), float(row), zoom, zoom, float(zoom)).ravel()
        total = 0.0
        for part in range(len(water)):
            # The floor keeps the sum above 0 in a cell whose land is only a rounding error.
            weights[cell, part] = max(1 - water[part], ROUNDING**2)
            total += weights[cell, part]
        for part in range(len(water)):
            weights[cell, part] /= total
    return weights
