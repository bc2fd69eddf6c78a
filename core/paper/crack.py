"""The crack's ragged detail: a walk through the weakest fibres near its main line (Eq. 2)."""

from dataclasses import dataclass

import numpy as np

from .. import series
from ..arrays import Floats, Planar
from ..errors import MotionsmithError
from .course import CrackProgress
from .noise import Perlin
from .options import PAPERS, TearOptions
from .outline import Outline

SPACING = 0.0005  # metres between its vertices
WIDE_SPACING = 0.0008  # the same, in styles that have much more of it
STRESS_WIDTH = 0.004  # the Gaussian's standard deviation
FIBRE_PATCH = 0.009  # the size of the coarsest noise
FIBRE_LAYERS, FIBRE_FALLOFF = 5, 0.62
HEADING_LENGTH = 0.012  # metres over which the line's direction is smoothed
# Steeper than this, a tooth would catch on the other side as the two turn about the tip.
STEEPEST = 0.8
_SUBDIVISIONS = 5  # of the widest sideways step


@dataclass(frozen=True, eq=False)
class Crack:
    """All that it would be, however far it tears."""

    points: Planar
    headings: Planar  # of the main line at each point, unit
    reached: Floats  # (frames,): the tip, as a fractional index; the last index once it is through
    piece: int = 1  # the number of that on one of its sides

    @property
    def is_through(self) -> bool:
        return bool(self.reached[-1] >= len(self.points) - 1)

    @property
    def torn(self) -> Planar:
        return self.points[: int(np.ceil(self.reached[-1])) + 1]

    @property
    def lengths(self) -> Floats:
        """(frames,): how much of it is open."""
        return series.at(series.lengths_along(self.points), self.reached)

    def left_side(self, reach: float) -> Planar:
        """A loop round all on the left hand's side of one that runs from edge to edge."""
        first, last = self.headings[[0, -1]] * reach
        start, end = self.points[0] - first, self.points[-1] + last
        far = -4j * (end - start)
        return np.concatenate([[start], self.points, [end, end + far, start + far]])


def roughen(
    progress: CrackProgress,
    outline: Outline,
    options: TearOptions,
    random: np.random.Generator,
    spacing: float = SPACING,
) -> Crack:
    """From edge to edge."""
    spacing *= outline.scale / options.resolution
    lengths = series.lengths_along(progress.line)
    crossings, _ = outline.crossings(progress.line)
    inside = series.at(lengths, crossings.max(initial=0))
    marks: Floats = np.arange(-2 * spacing, inside + 0.05 * outline.scale, spacing)
    line = np.interp(marks, lengths, progress.line)
    line[:2] = 2 * line[2] - line[[4, 3]]  # it starts outside, so that it surely crosses the edge
    points, headings = ragged(line, outline.scale, options, random)

    crossings, _ = outline.crossings(points)
    if len(crossings) < 2 or crossings[-1] - crossings[0] < 8:
        raise MotionsmithError(
            "The tear leaves the sheet at once: move the hands towards its middle"
        )
    first, last = crossings[0], crossings[-1]
    kept = np.concatenate([[first], np.arange(np.ceil(first + 0.5), last - 0.5), [last]])
    reached = np.interp(first + progress.advance / spacing, kept, np.arange(len(kept)))
    return Crack(series.at(points, kept), np.exp(1j * np.angle(series.at(headings, kept))), reached)


def ragged(
    line: Planar,
    scale: float,
    options: TearOptions,
    random: np.random.Generator,
    most: Floats | float = np.inf,
) -> tuple[Planar, Planar]:
    """The points and headings of a crack along an evenly spaced line, at `most` so far from it."""
    spacing = float(np.median(abs(np.diff(line))))
    steady = series.smooth(np.gradient(line), HEADING_LENGTH * scale / spacing)
    headings = np.exp(1j * np.angle(steady))
    # Where the line itself turns sharply, the detail has that much less room.
    room = 1 - abs(np.angle(np.gradient(line) / headings)) / np.arctan(STEEPEST)
    offsets = _ragged_offsets(line, headings, room, spacing, scale, options, random)
    offsets /= np.hypot(1, offsets / np.maximum(most, 1e-12))
    return line + 1j * headings * offsets, headings


def evenly(line: Planar, spacing: float) -> Planar:
    lengths = series.lengths_along(line)
    marks = np.linspace(0, lengths[-1], max(round(lengths[-1] / spacing), 8) + 1)
    return np.asarray(np.interp(marks, lengths, line))


def _ragged_offsets(
    line: Planar,
    headings: Planar,
    room: Floats,
    spacing: float,
    scale: float,
    options: TearOptions,
    random: np.random.Generator,
) -> Floats:
    """The offset from the line at each of its points."""
    cell, width = spacing * STEEPEST / _SUBDIVISIONS, STRESS_WIDTH * scale
    half = int(2.5 * width / cell) + _SUBDIVISIONS
    offsets = np.arange(-half, half + 1) * cell
    grid = (line[:, None] + 1j * headings[:, None] * offsets) * np.exp(-1j * options.fibre_angle)
    grain = np.sqrt(PAPERS[options.preset].grain)
    grid = (grid.real / grain + 1j * grid.imag * grain) / (FIBRE_PATCH * scale)
    fibres = Perlin(random).layered(grid, FIBRE_LAYERS, FIBRE_FALLOFF)

    stress = np.exp(-((offsets / width) ** 2) / 2)
    # A cost, though the paper calls it a likelihood: p/G is greatest far from the hands' line.
    share = options.roughness**1.5
    costs = share * fibres + (1 - share) / stress
    chosen = np.full(len(line), half)
    for n in range(3, len(line)):
        most = max(round(_SUBDIVISIONS * room[n]), 1)
        low = max(chosen[n - 1] - most, 0)
        chosen[n] = low + costs[n, low : chosen[n - 1] + most + 1].argmin()
    return np.asarray(offsets[chosen])
