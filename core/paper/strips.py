"""Where a peeled strip runs: between two cracks that meet, or that keep to a curve and a width."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .. import series, vector
from ..arrays import Floats, Planar, Vectors
from ..errors import MotionsmithError
from .course import MOST_BEND, SHORTEST
from .crack import WIDE_SPACING, evenly, ragged
from .meshing import Sheet
from .options import TearOptions
from .outline import A4_DIAGONAL, Outline

USUAL_WIDTH, GUIDED_WIDTH = 0.45, 0.25  # of the sheet's, across the strip
# Cracks in a film that is pulled back converge at a steady angle (Hamm et al. 2008).
TAPER, LONGEST_TAPER = 2.8, 0.9  # widths to the point; and at most this share of the way across
MARGIN = 0.012  # metres between a revealed object and each crack's line, and a tenth of its width
ROLL_ROOM, NARROWEST = 0.044, 0.005  # metres: beyond that object; of any strip
_POINTS = 200


@dataclass(frozen=True, eq=False)
class Lane:
    """It is measured along its overall heading, from which its line strays by under 90°."""

    outline: Outline
    line: Planar  # it starts at the edge, or before
    width: float
    tapers: bool
    must_finish: bool = False  # its line, even if the strip has to come off for that

    @classmethod
    def of(cls, outline: Outline, line: Planar, width: float, tapers: bool) -> "Lane":
        """A width of 0 is suited to the sheet."""
        span = line[-1] - line[0]
        if abs(span) < SHORTEST * outline.scale:
            raise MotionsmithError("A handle hardly moves over the sheet: key it across the paper")
        line = evenly(line, series.lengths_along(line)[-1] / _POINTS)
        if abs(np.angle(np.gradient(series.smooth(line, 6)) / span)).max() > MOST_BEND:
            raise MotionsmithError("A strip doubles back, which a tear cannot: lead it straighter")
        across = np.ptp((outline.points * abs(span) / span).imag)
        width = width or across * (USUAL_WIDTH if tapers else GUIDED_WIDTH)
        if width < NARROWEST * outline.scale:
            raise MotionsmithError(
                f"A strip is too narrow: make it {NARROWEST * outline.scale:.2g} m or more"
            )
        return cls(outline, line, width, tapers and width < across)

    @classmethod
    def usual(cls, outline: Outline, width: float, offset: float = 0.0) -> "Lane":
        """The long way over the sheet, `offset` of its width from the middle."""
        points = outline.points
        heading = 1 + 0j if np.ptp(points.real) > np.ptp(points.imag) else -1j
        along, across = (points / heading).real, (points / heading).imag
        side = (across.min() + across.max()) / 2 + offset * np.ptp(across)
        return cls.of(
            outline, heading * (np.array([along.min(), along.max()]) + 1j * side), width, True
        )

    @classmethod
    def over(cls, outline: Outline, shown: Vectors, width: float) -> "Lane":
        """The long way over these points, and far enough for the roll to leave them in sight."""
        points = vector.to_planar(shown)
        if not outline.contains(points).any():
            raise MotionsmithError("The object to reveal is not behind the sheet: move it there")
        heading = 1 + 0j if np.ptp(points.real) >= np.ptp(points.imag) else -1j
        along, across = (points / heading).real, (points / heading).imag
        width = width or 1.2 * np.ptp(across) + 2 * MARGIN * outline.scale
        ends = (
            (outline.points / heading).real.min(),
            along.max() + ROLL_ROOM * outline.scale + 0.05 * width,
        )
        side = (across.min() + across.max()) / 2
        lane = cls.of(outline, heading * (np.array(ends) + 1j * side), width, False)
        return replace(lane, must_finish=True)

    @cached_property
    def heading(self) -> complex:
        return complex(np.exp(1j * np.angle(self.line[-1] - self.line[0])))

    @cached_property
    def span(self) -> tuple[float, float]:
        """Where it comes onto the paper, and where it ends in its point or leaves the paper."""
        along = self._along(2 * _POINTS)
        spots = self.at(along)[:, None] + 1j * self.heading * self.width * np.linspace(-0.5, 0.5, 9)
        on = along[self.outline.contains(spots.ravel()).reshape(spots.shape).any(1)]
        if len(on) < 3:
            raise MotionsmithError("A strip misses the sheet: move its handle over the paper")
        start, end = on[0] - (along[1] - along[0]), on[-1] + (along[1] - along[0])
        point = start + min(TAPER * self.width, LONGEST_TAPER * (end - start))
        return float(start), float(point if self.tapers else end)

    def at(self, along: Floats) -> Planar:
        """Beyond its ends, the line runs straight on."""
        line = self.line / self.heading
        across = np.interp(along, np.maximum.accumulate(line.real), line.imag)
        return np.asarray(self.heading * (along + 1j * across))

    def sides(
        self, options: TearOptions, random: np.random.Generator
    ) -> list[tuple[Planar, Planar]]:
        """The points and headings of its two cracks, which start off the paper."""
        scale, (start, end) = self.outline.scale, self.span
        lead = MARGIN * scale
        along = np.linspace(start - lead, end + lead * (not self.tapers), _POINTS)
        middle = self.heading * series.smooth_within_ends(self.at(along) / self.heading, 4)
        slopes = series.smooth(
            abs(np.gradient(middle, along)), _POINTS * self.width / (end - start)
        )
        half = self.width / 2 * slopes * ((end - along) / (end - start) if self.tapers else 1)
        sides = []
        for side in 1j, -1j:
            line = evenly(
                middle + side * self.heading * half, WIDE_SPACING * scale / options.resolution
            )
            room = 0.6 * np.interp(
                (line / self.heading).real, along, half
            )  # so that they never cross
            sides.append(ragged(line, scale, options, random, room))
        return sides

    def _along(self, count: int) -> Floats:
        along = (self.outline.points / self.heading).real
        lead = 0.02 * A4_DIAGONAL * self.outline.scale
        return np.asarray(np.linspace(along.min() - lead, along.max() + lead, count))


def free_lane(outline: Outline, width: float, peeled: Sheet) -> Lane:
    """Down the middle of the widest stretch of a sheet that its strips have left."""
    usual = Lane.usual(outline, width)
    paper, taken = (
        (points / usual.heading).imag
        for points in (outline.points, peeled.points[peeled.piece > 0])
    )
    marks = np.sort([paper.min(), *taken, paper.max()])
    low, high = marks[np.diff(marks).argmax() + np.arange(2)]
    if (room := high - low - 1.6 * MARGIN * outline.scale) < max(width, MARGIN * outline.scale):
        raise MotionsmithError(
            "There is no room for another strip: narrow them, or give it a curve"
        )
    offset = (low + high - paper.min() - paper.max()) / 2 / np.ptp(paper)
    return Lane.usual(outline, width or min(usual.width, room), offset)
