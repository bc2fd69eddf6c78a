"""A printed page to tear: a sunset over hills, above columns of mock type."""

import numpy as np

from ..arrays import Floats

WIDTH, HEIGHT = 840, 1188  # A4 at four pixels a millimetre
_PAPER, _INK = (0.9, 0.88, 0.82), (0.1, 0.11, 0.16)
_HILLS = (0.55, 0.16, 0.3), (0.25, 0.13, 0.32), (0.07, 0.12, 0.25)


def poster() -> Floats:
    """(HEIGHT, WIDTH, 4) sRGB and alpha, from the bottom row up."""
    y, x = (np.mgrid[:HEIGHT, :WIDTH] + 0.5) / 4  # millimetres
    page = np.ones((HEIGHT, WIDTH, 4))

    def paint(depth: Floats, colour: Floats | tuple[float, ...]) -> None:
        """`depth` is the distance inside the shape, which softens its edge."""
        cover = np.clip(4 * depth + 0.5, 0, 1)[..., None]
        page[..., :3] += cover * (np.asarray(colour) - page[..., :3])

    height = np.clip((y - 170) / 127, 0, 1)[..., None]
    page[..., :3] = (1 - height) * (0.98, 0.55, 0.2) + height * (0.7, 0.12, 0.22)
    paint(42 - np.hypot(x - 112, y - 215), (1.0, 0.78, 0.25))
    for row, colour in enumerate(_HILLS):
        ridge = 190 - 24 * row + 11 * np.sin(x / 29 + 2.1 * row) + 4 * np.sin(x / 11 + row)
        paint(ridge - y, colour)
    paint(100 - y, _PAPER)

    lines, letters = (y // 6).astype(int), (x // 2).astype(int)
    is_letter = np.random.default_rng(0).random((lines.max() + 1, letters.max() + 1)) > 0.17
    columns = np.minimum(42 - abs(abs(x - 105) - 46), 36 - abs(y - 48))
    paint(np.minimum(columns, 1.1 - abs(y % 6 - 3)) - 9 * ~is_letter[lines, letters], _INK)
    return page
