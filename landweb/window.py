"""Rectangles of cells."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass


@dataclass(frozen=True)
class Window:
    """A rectangle of cells. It may reach beyond the grid, whose lattice goes on."""

    top: int
    left: int
    bottom: int
    right: int

    @property
    def shape(self) -> tuple[int, int]:
        return self.bottom - self.top, self.right - self.left

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.top, self.bottom), slice(self.left, self.right)

    def within(self, outer: Window) -> tuple[slice, slice]:
        """Where this window lies in an array that holds `outer`."""
        return (
            slice(self.top - outer.top, self.bottom - outer.top),
            slice(self.left - outer.left, self.right - outer.left),
        )

    def overlap(self, other: Window) -> Window | None:
        top, left = max(self.top, other.top), max(self.left, other.left)
        bottom, right = min(self.bottom, other.bottom), min(self.right, other.right)
        return Window(top, left, bottom, right) if top < bottom and left < right else None

    def grown(self, cells: int) -> Window:
        return Window(self.top - cells, self.left - cells, self.bottom + cells, self.right + cells)

    def snapped(self, size: int) -> Window:
        """The smallest window that holds this one and has its edges on multiples of `size`."""
        top, left = self.top // size * size, self.left // size * size
        return Window(top, left, -(-self.bottom // size) * size, -(-self.right // size) * size)

    def tiles(self, size: int) -> Iterator[Window]:
        """The whole tiles that cover this window, row by row. One has its corner at cell (0, 0)."""
        for top in range(self.top // size * size, self.bottom, size):
            for left in range(self.left // size * size, self.right, size):
                yield Window(top, left, top + size, left + size)
