"""Smooth lines, dots and numerals on an array, since a sidebar can show no other drawing."""

import numpy as np

from ..core.arrays import Floats, Planar

Colour = tuple[float, float, float]

# Each character is one stroke through points "xy" of a grid 4 wide and 8 high.
_STROKES = {
    "0": "10 30 42 46 38 18 06 02 10",
    "1": "16 38 30",
    "2": "07 18 38 47 45 01 00 40",
    "3": "07 18 38 47 45 34 24 34 43 41 30 10 01",
    "4": "30 38 03 02 42",
    "5": "48 08 05 35 44 41 30 10 01",
    "6": "38 28 06 01 10 30 41 44 35 15 04",
    "7": "08 48 10",
    "8": "14 05 07 18 38 47 45 34 14 03 01 10 30 41 43 34",
    "9": "10 20 42 47 38 18 07 04 13 33 44",
    "-": "14 44",
    ".": "20 20",
    "+": "04 44 24 26 22",
    "e": "40 10 01 04 15 35 44 43 03",
    "L": "08 00 40",
    "R": "00 08 38 47 45 34 04 24 40",
}
_ADVANCE = 6.2


class Canvas:
    """A square in which a point is x + iy, from 0 to 1, rightwards and upwards."""

    def __init__(self, size: int, background: Colour) -> None:
        self._size = size
        self.pixels: Floats = np.tile([*background, 1.0], (size, size, 1))
        centres = (np.arange(size) + 0.5) / size
        self._points = centres + 1j * centres[:, None]

    def line(self, points: Planar, width: float, colour: Colour) -> None:
        """Through the points, with round ends. One point makes a dot."""
        cover = np.zeros(self._points.shape)
        for start, stop in zip(points, points[1:] if len(points) > 1 else points, strict=False):
            box = self._box(start, stop, width)
            offsets, span = self._points[box] - start, stop - start
            shares = (offsets * span.conjugate()).real / (abs(span) ** 2 + 1e-18)
            inside = width / 2 - abs(offsets - shares.clip(0, 1) * span)
            cover[box] = np.maximum(cover[box], inside * self._size + 0.5)
        self._paint(cover, colour)

    def dot(self, point: complex, width: float, colour: Colour) -> None:
        self.line(np.array([point]), width, colour)

    def polygon(self, corners: Planar, colour: Colour) -> None:
        """Convex, and anticlockwise."""
        inside = np.full(self._points.shape, np.inf)
        for corner, edge in zip(corners, np.roll(corners, -1) - corners, strict=True):
            inside = np.minimum(inside, ((self._points - corner) / edge).imag * abs(edge))
        self._paint(inside * self._size + 0.5, colour)

    def text(self, text: str, at: complex, height: float, colour: Colour, align: float) -> None:
        """`align` is the share of the text that lies left of `at`."""
        unit = height / 8
        origin = at - unit * (align * (len(text) * _ADVANCE - 2) + 4j)
        for place, character in enumerate(text):
            stroke = np.array([int(xy[0]) + 1j * int(xy[1]) for xy in _STROKES[character].split()])
            width = unit * (1.8 if character == "." else 1.15)
            self.line(origin + unit * (stroke + place * _ADVANCE), width, colour)

    def _box(self, start: complex, stop: complex, margin: float) -> tuple[slice, slice]:
        def span(a: float, b: float) -> slice:
            low, high = (min(a, b) - margin) * self._size, (max(a, b) + margin) * self._size
            return slice(max(int(low) - 1, 0), max(int(high) + 2, 0))

        return span(start.imag, stop.imag), span(start.real, stop.real)

    def _paint(self, cover: Floats, colour: Colour) -> None:
        touched = cover > 0
        under = self.pixels[touched, :3]
        self.pixels[touched, :3] = under + (colour - under) * np.minimum(cover[touched, None], 1)
