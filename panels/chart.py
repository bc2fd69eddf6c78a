"""The velocities that a library covers and those that a route asks for, as pixels."""

from dataclasses import dataclass

import numpy as np
from mathutils.geometry import convex_hull_2d

from ..core import series
from ..core.arrays import Floats, Mask, Planar
from .canvas import Canvas

TURNING, SIDEWAYS = 1, 2  # columns of a velocity; forward is 0
PAPER, GRID, INK = (0.11, 0.11, 0.11), (0.27, 0.27, 0.27), (0.82, 0.82, 0.82)
COVERED, CLIP = (0.15, 0.22, 0.32), (0.45, 0.7, 1.0)
ASKED, OUTSIDE = (0.98, 0.85, 0.35), (1.0, 0.25, 0.25)
MARKS = ("clip", "mirrored", "asked", "outside")

_SIZE, _MARK_SIZE = 256, 32
_LOW, _HIGH = 0.17 + 0.13j, 0.93 + 0.95j  # the corners of the plot
_TEXT = 0.048
_LEAST_REACH = {TURNING: 30.0, SIDEWAYS: 0.3}


@dataclass(frozen=True, eq=False)
class Coverage:
    """Velocities are rows of forward m/s, angular rad/s and lateral m/s; left is positive."""

    samples: Floats
    mirrored: Mask
    asked: Floats  # in order of time
    outside: Mask


def chart(coverage: Coverage, across: int) -> Floats:
    """(rows, columns, RGBA), bottom row first: forward speed up, the character's left leftwards."""
    factor = np.degrees(1) if across == TURNING else 1.0
    samples, asked = (
        1j * rows[:, 0] - factor * rows[:, across] for rows in (coverage.samples, coverage.asked)
    )
    values = np.concatenate([samples, asked, [0.5j]])
    reach = 1.12 * max(abs(values.real).max(), _LEAST_REACH[across])
    low, high = min(values.imag.min(), 0), values.imag.max()
    low, high = low - 0.08 * (high - low), high + 0.08 * (high - low)

    def place(points: Planar) -> Planar:
        x, y = (points.real / reach + 1) / 2, (points.imag - low) / (high - low)
        placed: Planar = _LOW + x * (_HIGH - _LOW).real + 1j * y * (_HIGH - _LOW).imag
        return placed

    canvas = Canvas(_SIZE, PAPER)
    corners = np.unique(place(np.append(samples, 0)).round(4))
    hull = corners[convex_hull_2d([(corner.real, corner.imag) for corner in corners.tolist()])]
    if len(hull) > 2:
        canvas.polygon(hull, COVERED)
    canvas.line(np.append(hull, hull[0]), 0.03, COVERED)
    for x in ticks(-reach, reach, 5):
        ends = place(x + 1j * np.array([low, high]))
        canvas.line(ends, 0.004 if x else 0.008, GRID)
        canvas.text(f"{abs(x):g}", ends[0] - 0.065j, _TEXT, INK, align=0.5)
    for y in ticks(low, high, 6):
        ends = place(np.array([-reach, reach]) + 1j * y)
        canvas.line(ends, 0.004 if y else 0.008, GRID)
        canvas.text(f"{y:g}", ends[0] - 0.025, _TEXT, INK, align=1)
    canvas.text("L", _LOW + 0.01 + 0.04j, _TEXT, INK, align=0)
    canvas.text("R", complex(_HIGH.real, _LOW.imag + 0.04), _TEXT, INK, align=1)

    for point, mirrored in zip(place(samples), coverage.mirrored, strict=True):
        _sample(canvas, point, 0.042, mirrored)
    route = place(asked)
    canvas.line(_thinned(route), 0.009, ASKED)
    for start, stop in series.runs(coverage.outside):
        canvas.line(_thinned(route[start:stop]), 0.024, OUTSIDE)
    return canvas.pixels


def mark(name: str) -> Floats:
    """One of MARKS, for the legend."""
    canvas = Canvas(_MARK_SIZE, PAPER)
    if name in ("clip", "mirrored"):
        _sample(canvas, 0.5 + 0.5j, 0.6, name == "mirrored")
    else:
        width, colour = (0.12, ASKED) if name == "asked" else (0.3, OUTSIDE)
        canvas.line(np.array([0.25 + 0.25j, 0.75 + 0.75j]), width, colour)
    return canvas.pixels


def ticks(low: float, high: float, most: int) -> Floats:
    """Round values within a range."""
    least = (high - low) / most
    steps = 10.0 ** np.floor(np.log10(least)) * np.array([1, 2, 5, 10])
    step = steps[steps > least][0]
    found: Floats = np.arange(int(np.ceil(low / step)), int(np.floor(high / step)) + 1) * step
    return found


def _sample(canvas: Canvas, point: complex, width: float, hollow: bool) -> None:
    canvas.dot(point, width, CLIP)
    if hollow:
        canvas.dot(point, 0.62 * width, PAPER)


def _thinned(points: Planar) -> Planar:
    """Without the points that share a pixel with the one before."""
    cells = np.round(points * _SIZE / 2)
    kept: Planar = points[np.diff(cells, prepend=np.inf) != 0]
    return kept
