"""The shape of a flat sheet."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..arrays import Floats, Indices, Mask, Planar

A4_DIAGONAL = 0.3637  # metres; lengths in this package are stated for a sheet of that size


@dataclass(frozen=True, eq=False)
class Outline:
    points: Planar
    edges: Indices  # (edges, 2): its border, holes included, in any order
    # Inner edges that the new mesh must keep, such as those between materials or UV islands.
    seams: Indices = field(default_factory=lambda: np.zeros((0, 2), int))

    @classmethod
    def rectangle(cls, width: float, height: float) -> "Outline":
        corners = np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j]) / 2
        edges = np.array([(0, 1), (1, 2), (2, 3), (3, 0)])
        return cls(corners.real * width + 1j * corners.imag * height, edges)

    @cached_property
    def scale(self) -> float:
        """Against A4."""
        return float(np.hypot(np.ptp(self.points.real), np.ptp(self.points.imag))) / A4_DIAGONAL

    def contains(self, points: Planar) -> Mask:
        return encloses(self.points[self.edges], points)

    def border(self, spacing: float) -> Planar:
        """Points all along it, at most so far apart."""
        ends = self.points[self.edges]
        return np.concatenate([np.linspace(a, b, int(abs(b - a) / spacing) + 2) for a, b in ends])

    def spots(self, margin: float, heading: complex = 1) -> Planar:
        """A fine grid of places that are well on the paper."""
        turned, steps = self.points / heading, np.linspace(0, 1, 120)
        along, across = (part.min() + np.ptp(part) * steps for part in (turned.real, turned.imag))
        spots: Planar = (along[:, None] + 1j * across).ravel() * heading
        for offset in margin * np.array([0, 1, -1, 1j, -1j]):
            spots = spots[self.contains(spots + offset)]
        return spots

    def crossings(self, path: Planar) -> tuple[Floats, Indices]:
        """Where a polyline crosses the border, as fractional indices in order, and which edges."""
        starts, ends = self.points[self.edges].T
        steps, sides, apart = np.diff(path)[:, None], ends - starts, starts - path[:-1, None]
        with np.errstate(divide="ignore", invalid="ignore"):
            along, across = (cross(apart, other) / cross(steps, sides) for other in (sides, steps))
        step, edge = np.nonzero((along >= 0) & (along < 1) & (across >= 0) & (across <= 1))
        found = step + along[step, edge]
        return np.sort(found), edge[found.argsort()]


A4 = Outline.rectangle(0.210, 0.297)


def cross(a: Planar, b: Planar) -> Floats:
    product: Floats = (np.conj(a) * b).imag
    return product


def around(loop: Planar) -> Planar:
    """(segments, 2), from each point to the next and back to the first."""
    return np.column_stack([loop, np.roll(loop, -1)])


def encloses(segments: Planar, points: Planar) -> Mask:
    """By the even-odd rule, for (segments, 2) that make closed loops."""
    order = points.imag.argsort()
    ordered, inside = points[order], np.zeros(len(points), bool)
    spans = np.searchsorted(ordered.imag, np.sort(segments.imag, axis=1))
    for (start, end), (low, high) in zip(segments, spans, strict=True):
        if high > low:
            level = ordered[low:high] - start
            inside[low:high] ^= level.real < level.imag * (end - start).real / (end - start).imag
    return np.array(inside[order.argsort()])


def nearest(points: Planar, targets: Planar) -> tuple[Indices, Floats]:
    """For each point, its nearest target and the distance."""
    flat, offsets = np.stack([targets.real, targets.imag]), abs(targets) ** 2 / 2
    rows = np.column_stack([points.real, points.imag])
    chunks = np.array_split(rows, 1 + len(rows) * len(targets) // 500_000)
    found = np.concatenate([(offsets - chunk @ flat).argmin(1) for chunk in chunks])
    return found, abs(points - targets[found])
