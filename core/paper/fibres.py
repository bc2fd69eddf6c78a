"""The picture of a torn edge: layers of matted fibres, and then loose ones with air between."""

import numpy as np

from ..arrays import Floats
from .noise import Perlin

TILE, FRINGE = 0.024, 0.0015  # metres of edge before it repeats; from a lip to the last loose fibre
LIP_END = 0.5  # of the picture's height, which starts at the print
SOLID_SPOT = 0.5, 0.2  # a UV that is not transparent
WIDTH, HEIGHT = 2048, 256
_LAYERS = 0.14, 0.31  # where one ends and the next shows beneath it
_MATTED, _LOOSE = 2600, 800  # fibres


def torn_edge(colour: tuple[float, float, float]) -> Floats:
    """(height, width, 4), in sRGB."""
    random = np.random.default_rng(0)
    noise, v = Perlin(random), np.linspace(0, 1, HEIGHT)[:, None]
    circle = np.exp(2j * np.pi * np.arange(WIDTH) / WIDTH)  # so that it joins up

    def wavy(row: float, size: float) -> Floats:
        return np.asarray(v - row - size * noise.layered(2.2 * circle + 40 * row, 4, 0.6))

    shade = np.full((HEIGHT, WIDTH), 0.9)
    for depth, row in enumerate(_LAYERS, 1):
        beyond = wavy(row, 0.07)
        shade -= (beyond > 0) * (0.2 * np.exp(-abs(beyond) / 0.018) + 0.015 * depth)
    rows, columns = _strokes(random.uniform(0, 0.6, _MATTED), 1.4, random)
    tones = random.uniform(-0.09, 0.13, (_MATTED, 1))
    shade[rows, columns] += tones
    shade[rows, columns - 1] += tones

    alpha = (wavy(LIP_END + 0.09, 0.08) < 0) | (v < LIP_END)
    rows, columns = _strokes(LIP_END + random.uniform(-0.08, 0.1, _LOOSE), 0.75, random)
    for shift in 0, 1:
        alpha[rows, columns - shift], shade[rows, columns - shift] = True, 1.0
    alpha[-3:] = False
    linear = (shade[..., None] * colour).clip(0, 1)
    return np.dstack([linear ** (1 / 2.2), alpha])


def _strokes(starts: Floats, spread: float, random: np.random.Generator) -> tuple[Floats, Floats]:
    """The rows and columns of curved lines, which lean by about `spread` from straight out."""
    count, steps = len(starts), np.linspace(0, 1, 160)
    lengths = 0.45 * HEIGHT * (0.15 + 0.85 * random.random((count, 1)) ** 3)
    angles = random.normal(0, spread, (count, 1)) + random.normal(0, 1.3, (count, 1)) * steps
    lines = np.cumsum(np.exp(1j * angles), axis=1) * lengths / len(steps)
    rows = (starts[:, None] * HEIGHT + lines.real).clip(0, HEIGHT - 1)
    return rows.astype(int), (random.uniform(0, WIDTH, (count, 1)) + lines.imag).astype(int) % WIDTH
