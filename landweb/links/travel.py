"""Travel cost over a resistance map, by fast marching."""

import heapq
import math

import numba
import numpy as np

compiled = numba.njit(cache=True, nogil=True, error_model="numpy")

_SEEDED = 1.0


def travel_cost(distance: np.ndarray, resistance: np.ndarray, limit: float) -> np.ndarray:
    """The least cost from a shore to each cell, given each cell's straight `distance` from it. All is in cells.

    Marching overestimates slanting paths. Dividing by a march over even ground cancels most of that.
    """
    even, rough = (_march(distance, ground, 1.1 * limit + 3) for ground in (np.ones(distance.shape), resistance))
    with np.errstate(invalid="ignore"):
        return np.where(
            distance <= _SEEDED,
            distance * resistance,
            np.nan_to_num(distance * rough / even, nan=np.inf, posinf=np.inf),
        )


@compiled
def _march(distance: np.ndarray, resistance: np.ndarray, limit: float) -> np.ndarray:
    rows, columns = distance.shape
    cost, best = np.full((rows + 4, columns + 4), np.inf), np.full((rows, columns), np.inf)
    front = [(0.0, 0, 0)][:0]
    for row, column in zip(*np.nonzero(distance <= _SEEDED)):  # noqa: B905  (numba's zip has no strict)
        front.append((distance[row, column] * resistance[row, column], row, column))
    heapq.heapify(front)
    while front:
        arrival, row, column = heapq.heappop(front)
        if arrival > limit:
            break
        if cost[row + 2, column + 2] < np.inf:
            continue
        cost[row + 2, column + 2] = arrival
        for i, j in ((row - 1, column), (row + 1, column), (row, column - 1), (row, column + 1)):
            if 0 <= i < rows and 0 <= j < columns and cost[i + 2, j + 2] == np.inf and distance[i, j] > _SEEDED:
                reached = _arrival(cost, i + 2, j + 2, resistance[i, j])
                if reached < best[i, j]:
                    best[i, j] = reached
                    heapq.heappush(front, (reached, i, j))
    return cost[2:-2, 2:-2]


@compiled
def _arrival(cost: np.ndarray, row: int, column: int, step: float) -> float:
    """The eikonal equation at one cell, from the cells behind it along each axis."""
    (one, weight), (other, other_weight) = _upwind(cost, row, column, 1, 0), _upwind(cost, row, column, 0, 1)
    alone = min(one + step / weight, other + step / other_weight)
    if alone <= max(one, other):
        return alone
    a, b = weight**2, other_weight**2
    return (a * one + b * other + math.sqrt((a + b) * step**2 - a * b * (one - other) ** 2)) / (a + b)


@compiled
def _upwind(cost: np.ndarray, row: int, column: int, down: int, across: int) -> tuple[float, float]:
    """The slope along one axis is weight x (cost here - value). It is of second order where two cells are known."""
    side = 1 if cost[row + down, column + across] < cost[row - down, column - across] else -1
    near, far = cost[row + side * down, column + side * across], cost[row + 2 * side * down, column + 2 * side * across]
    return ((4 * near - far) / 3, 1.5) if far < near < np.inf else (near, 1.0)
