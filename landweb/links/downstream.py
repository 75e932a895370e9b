"""Routes along a river network: drift, the sum of all upstream, and movement both ways."""

import numba
import numpy as np
from scipy.sparse import coo_array, diags_array
from scipy.sparse.linalg import splu

from landweb.landscape.reaches import upstream_first
from landweb.landscape.sites import Features
from landweb.links.routes import Delivery, Diagnose

compiled = numba.njit(cache=True, nogil=True, error_model="numpy")

OUTLET, TRAPPED = "outlet", "trapped"


class _AlongRivers:
    def __init__(self, reaches: Features, _: Features) -> None:
        landscape = reaches.landscape
        ends = [landscape[f"reach_{end}_node"].values for end in ("top", "foot")]
        self.tops, self.feet = nodes = np.unique(ends, return_inverse=True)[1].reshape(2, -1)
        self.order, self.length, self.is_wet = upstream_first(nodes), reaches.size, reaches.size > 0
        share = landscape["reach_fork_share"].values
        # An edited landscape may have lost one arm of a fork.
        self.share = share / np.bincount(self.tops, share)[self.tops]
        self.is_head, self.is_last = ~np.isin(self.tops, self.feet), ~np.isin(self.feet, self.tops)

    def sweep(self, added: np.ndarray, passing: np.ndarray) -> np.ndarray:
        """The load that enters each reach from above, if each adds to it and lets a share of it pass."""
        return _sweep(self.order, self.tops, self.feet, self.share, added, passing)

    def carry(self, amounts: np.ndarray, diagnose: Diagnose) -> Delivery:
        raise NotImplementedError

    def read(self, values: np.ndarray, diagnose: Diagnose) -> np.ndarray:
        raise NotImplementedError


class UpstreamSum(_AlongRivers):
    """Reads a value per metre, summed over all the river above each reach."""

    def read(self, values: np.ndarray, diagnose: Diagnose) -> np.ndarray:
        return self.sweep(values * self.length, np.ones(values.shape))


class Drift(_AlongRivers):
    """What is detached along a reach travels an exponential distance, whose mean is the term `distance`.

    Where the term `supplied` is 1, a head takes in the load of an endless river like itself. Where `trapping` is 1,
    all that enters a reach is spilt as TRAPPED. What passes the last reaches is spilt as OUTLET.
    """

    def __init__(self, reaches: Features, _: Features, distance: str, supplied: str, trapping: str) -> None:
        super().__init__(reaches, _)
        self.terms = distance, supplied, trapping

    def carry(self, amounts: np.ndarray, diagnose: Diagnose) -> Delivery:
        distance, supplied, trapping = map(diagnose, self.terms)
        lengths = self.length / np.maximum(distance, 1e-9) + 1e-300
        staying = -np.expm1(-lengths)
        balanced = np.where(self.is_wet, amounts / lengths, 0)
        imported = balanced * (supplied * self.is_head)
        passing, added = (1 - staying) * (1 - trapping), balanced * staying + imported * (1 - staying)
        entering = self.sweep(added, passing)
        trapped = entering * trapping
        settled = (amounts - balanced * staying).clip(0) + (entering - trapped + imported) * staying
        leaving = (entering * passing + added) * self.is_last
        return Delivery(settled * self.is_wet, gained=float(imported.sum()), spills={OUTLET: leaving, TRAPPED: trapped})


class Wandering(_AlongRivers):
    """Moves of an exponential `distance` in metres, up or down, which end evenly over the bed of the term `width`."""

    def __init__(self, reaches: Features, _: Features, distance: float, width: str) -> None:
        super().__init__(reaches, _)
        self.distance, self.width = distance, width
        self._solvers: list = []

    def carry(self, amounts: np.ndarray, diagnose: Diagnose) -> Delivery:
        self._solvers = self._solvers or [self._solver(width) for width in diagnose(self.width)]
        padding = np.zeros(self._solvers[0][0].shape[0] - len(self.length))
        arrived = [
            bed * solver.solve(np.append(own, padding))[: len(bed)]
            for own, (solver, bed) in zip(amounts, self._solvers, strict=True)
        ]
        return Delivery(np.array(arrived))

    def _solver(self, width: np.ndarray) -> tuple:
        """(1 - distance^2 x the network's Laplacian), over the reaches and the junctions between them."""
        count, bed = len(self.length), np.where(self.is_wet, width * self.length, 0)
        conductance = np.tile(2 * self.distance**2 * bed / np.maximum(self.length, 1e-9) ** 2, 2)
        size = count + max(self.tops.max(), self.feet.max()) + 1
        joins = coo_array(
            (conductance, (np.tile(np.arange(count), 2), count + np.append(self.tops, self.feet))), (size, size)
        )
        joins = joins + joins.T
        diagonal = joins.sum(axis=1) + np.append(bed, np.zeros(size - count))
        return splu((diags_array(np.where(diagonal > 0, diagonal, 1)) - joins).tocsc()), bed


@compiled
def _sweep(
    order: np.ndarray, tops: np.ndarray, feet: np.ndarray, share: np.ndarray, added: np.ndarray, passing: np.ndarray
) -> np.ndarray:
    entering, load = np.empty(added.shape), np.empty(max(tops.max(), feet.max()) + 1)
    for member in range(len(added)):
        load[:] = 0
        for reach in order:
            entering[member, reach] = load[tops[reach]] * share[reach]
            load[feet[reach]] += entering[member, reach] * passing[member, reach] + added[member, reach]
    return entering
