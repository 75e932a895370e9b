"""Transfers while they run. Each arrives as a steady inflow over a step, so equilibria do not depend on the step.

A source that advances before its destination has sent all that is to arrive. For one that advances later, the
inflow is predicted to be the same as last step's, and the difference is settled in the next.
"""

from typing import Any

import numpy as np

from landweb.engine.land import Land
from landweb.engine.places import Patches, Running
from landweb.engine.system import Shadow, Transfer
from landweb.engine.wiring import carried_amount, inlet


class Carrier:
    """Amounts are kept by the sites of the end that is not land."""

    def __init__(
        self, link: Transfer, source: Running, destination: Running, is_predicted: bool, earlier: list["Carrier"]
    ) -> None:
        self.link: Transfer = link
        self.feeders: list[Carrier] = [
            carrier for carrier in earlier if link.spill and carrier.link.name in link.fluxes
        ]
        self.passed_on: dict[str, float] = {}
        """The totals of the spills that other links take up."""
        self._spills: dict[str, np.ndarray] = {}
        for feeder in self.feeders:
            feeder.passed_on[link.spill] = 0.0
        self.source, self.destination, self.is_predicted = source, destination, is_predicted
        self.scale, self.unit = carried_amount(self.feeders[0].link if self.feeders else link, source.place)
        waters = destination if isinstance(destination, Patches) else source
        assert isinstance(waters, Patches)
        self.in_transit, self.arrived = np.zeros((2, *waters.shape))
        self.lost = self.gained = self.mispredicted = self.elapsed = 0.0
        if isinstance(link.route, Shadow):
            self.shadow = link.route.prefix
            if isinstance(source, Land):
                source.outlets[link.name] = self.shadow, [source.program.carried.index(flux) for flux in link.fluxes]
        else:
            assert isinstance(source, Patches)
            self.route = link.route(source.sites, waters.sites)

    def collect(self, start: float, end: float) -> None:
        """Take what the source has just sent."""
        source = self.source
        if isinstance(source, Land):
            amounts, lost = source.outflows.pop(self.link.name)
        elif isinstance(source, Patches):
            amounts, lost = self._taken_over() if self.feeders else source.take(self.link.fluxes), 0.0
            if isinstance(self.destination, Patches):
                delivery = self.route.carry(amounts, source.diagnose((start + end) / 2))
                amounts, self._spills = delivery.amounts, dict(delivery.spills)
                lost = delivery.lost + sum(
                    float(spill.sum()) for name, spill in self._spills.items() if name not in self.passed_on
                )
                self.gained += delivery.gained * self.scale
        self.lost += lost * self.scale
        self.in_transit += amounts * self.scale
        self.arrived += amounts * self.scale
        self.elapsed += end - start

    def open(self, days: float) -> None:
        """Set the inflow for the next so many days."""
        expected = self.arrived * (days / self.elapsed) if self.is_predicted and self.elapsed else 0
        if self.is_predicted:
            self.mispredicted += float(np.abs(self.in_transit).sum())
        amounts = np.maximum(self.in_transit + expected, 0)
        self.in_transit -= amounts
        self.arrived[:], self.elapsed = 0, 0.0
        destination, name = self.destination, inlet(self.link)
        rates = amounts / (days * destination.pace)
        if isinstance(destination, Land):
            spread = destination.spreads[self.shadow]
            whole = spread.on_map + spread.off_map
            per_weight = np.divide(1, whole, out=np.zeros(len(whole)), where=whole > 0)
            destination.inflows[name] = self.shadow, rates[0] * per_weight
            self.lost += float(amounts[0] @ np.where(whole > 0, spread.off_map * per_weight, 1))
        elif isinstance(destination, Patches):
            size = destination.size
            destination.state.set(name, np.divide(rates, size, out=np.zeros(size.shape), where=size > 0).ravel())
            self.lost += float(amounts.sum(where=size == 0))

    def _taken_over(self) -> np.ndarray:
        spills = [feeder._spills.pop(self.link.spill) for feeder in self.feeders]
        for feeder, spill in zip(self.feeders, spills, strict=True):
            feeder.passed_on[self.link.spill] += float(spill.sum()) * self.scale
        return np.sum(spills, axis=0)

    def save(self, group: Any) -> None:
        group.update(in_transit=self.in_transit, arrived=self.arrived, passed_on=list(self.passed_on.values()))
        group.update(totals=[self.lost, self.gained, self.mispredicted, self.elapsed])

    def load(self, group: Any) -> None:
        self.in_transit, self.arrived = group["in_transit"][...], group["arrived"][...]
        self.passed_on = dict(zip(self.passed_on, group["passed_on"][...].tolist(), strict=True))
        self.lost, self.gained, self.mispredicted, self.elapsed = group["totals"][...].tolist()
