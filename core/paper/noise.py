"""Perlin noise."""

import numpy as np

from ..arrays import Floats, Planar

_TILE = 128


class Perlin:
    def __init__(self, random: np.random.Generator) -> None:
        self._gradients = np.exp(2j * np.pi * random.random((_TILE, _TILE)))

    def __call__(self, points: Planar) -> Floats:
        """About -1 to 1, with features about one unit across."""
        x, y = np.floor(points.real).astype(int), np.floor(points.imag).astype(int)
        within = points - (x + 1j * y)
        u, v = (t**3 * (t * (6 * t - 15) + 10) for t in (within.real, within.imag))

        def corner(dx: int, dy: int) -> Floats:
            gradient = self._gradients[(x + dx) % _TILE, (y + dy) % _TILE]
            slope: Floats = (gradient.conj() * (within - complex(dx, dy))).real
            return slope

        low, high = (corner(0, dy) * (1 - u) + corner(1, dy) * u for dy in (0, 1))
        value: Floats = np.sqrt(2) * (low * (1 - v) + high * v)
        return value

    def layered(self, points: Planar, layers: int, falloff: float) -> Floats:
        """Each layer is finer than the last, and `falloff` times as strong."""
        weights = falloff ** np.arange(layers)
        values = np.array([self(points * 2.3**n + 17.3j * n) for n in range(layers)])
        return np.tensordot(weights / np.linalg.norm(weights), values, 1)
