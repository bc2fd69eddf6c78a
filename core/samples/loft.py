"""Closed, rounded surfaces through a few cross sections."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .. import vector
from ..arrays import Vectors
from .curves import eased

Section = tuple[float, float, float, float]  # place on the axis, half width, half depth, offset


@dataclass(frozen=True, eq=False)
class LoftedSurface:
    vertices: Vectors
    faces: list[tuple[int, ...]]  # anticlockwise from outside

    def mirrored(self) -> "LoftedSurface":
        return LoftedSurface(self.vertices * (-1, 1, 1), [face[::-1] for face in self.faces])


def loft(
    origin: Vectors,
    axis: Vectors,
    deep: Vectors,
    sections: Sequence[Section],
    rings: int = 20,
    around: int = 20,
    squareness: float = 0.0,
) -> LoftedSurface:
    """Depths and offsets run along `deep`. The first and last sections have no size.

    `squareness` takes the sections from ellipses, at 0, towards rectangles, at 1.
    """
    places, widths, depths, offsets = np.array(sections).T
    # Rings crowd at the ends, where the surface curves most.
    at = places[0] + np.ptp(places) * (1 - np.cos(np.linspace(0, np.pi, rings + 2))) / 2

    def radii(keyed: Vectors) -> Vectors:
        # A squared radius that meets zero at a slope makes a dome.
        slopes = 2 * np.diff(keyed**2) / np.diff(places)
        squared = eased(at, list(zip(places, keyed**2, strict=True)), slopes[0], slopes[-1])
        result: Vectors = np.sqrt(np.maximum(squared, 0))
        return result

    wide = vector.unit(vector.cross(deep, axis))
    deep = vector.cross(axis, wide)
    angles = np.linspace(0, 2 * np.pi, around, endpoint=False)
    outline = np.stack([np.cos(angles), np.sin(angles)])
    power = 2 / (1 - squareness)
    x, y = outline / (abs(outline) ** power).sum(0) ** (1 / power)
    shifts = eased(at, list(zip(places, offsets, strict=True)))
    points = (
        origin
        + at[:, None, None] * axis
        + np.outer(radii(widths), x)[..., None] * wide
        + (np.outer(radii(depths), y) + shifts[:, None])[..., None] * deep
    )
    vertices = np.concatenate([points[1:-1].reshape(-1, 3), points[[0, -1], 0]])
    return LoftedSurface(vertices, _faces(rings, around))


def ball(
    centre: Vectors, radii: float | tuple[float, float, float], around: int = 16
) -> LoftedSurface:
    sections = [(-1, 0, 0, 0), (0, 1, 1, 0), (1, 0, 0, 0)]
    unit = loft(np.zeros(3), vector.Z, vector.Y, sections, around // 2 + 1, around)
    return LoftedSurface(centre + unit.vertices * radii, unit.faces)


def _faces(rings: int, around: int) -> list[tuple[int, ...]]:
    last, pole = (rings - 1) * around, rings * around
    faces: list[tuple[int, ...]] = []
    for a in range(around):
        b = (a + 1) % around
        faces += [(r + a, r + b, r + around + b, r + around + a) for r in range(0, last, around)]
        faces += [(pole, b, a), (pole + 1, last + a, last + b)]
    return faces
