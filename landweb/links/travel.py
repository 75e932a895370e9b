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
    cost, best = np.full((rows + 2, columns + 2), np.inf), np.full((rows, columns), np.inf)
    front = [(0.0, 0, 0)][:0]
    for row, column in zip(*np.nonzero(distance <= _SEEDED)):  # noqa: B905  (numba's zip has no strict)
        front.append((distance[row, column] * resistance[row, column], row, column))
    heapq.heapify(front)
    while front:
        arrival, row, column = heapq.heappop(front)
        if arrival > limit:
            break
        if cost[row + 1, column + 1] < np.inf:
            continue
        cost[row + 1, column + 1] = arrival
        for i, j in ((row - 1, column), (row + 1, column), (row, column - 1), (row, column + 1)):
            if 0 <= i < rows and 0 <= j < columns and cost[i + 1, j + 1] == np.inf and distance[i, j] > _SEEDED:
                down, across, step = (
                    min(cost[i, j + 1], cost[i + 2, j + 1]),
                    min(cost[i + 1, j], cost[i + 1, j + 2]),
                    resistance[i, j],
                )
                if abs(down - across) >= step:
                    reached = min(down, across) + step
                else:
                    reached = (down + across + math.sqrt(2 * step**2 - (down - across) ** 2)) / 2
                if reached < best[i, j]:
                    best[i, j] = reached
                    heapq.heappush(front, (reached, i, j))
    return cost[1:-1, 1:-1]
