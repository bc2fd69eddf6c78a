"""The two halves of a sheet that is torn in the air: their crack, and how they curve from it."""

from functools import cached_property

import numpy as np

from .. import series
from ..arrays import Floats, Indices, Planar, Vectors
from ..errors import MotionsmithError
from ..pausing import may_pause
from .course import CrackProgress, extended
from .crack import WIDE_SPACING, Crack, roughen
from .folding import bend
from .options import PAPERS, TearOptions
from .outline import Outline

GRIP_DEPTH, GRIP_APART = 0.012, 0.028  # metres from the top edge, and from the crack
TAUT, TAUT_LENGTH = 1.6, 0.06  # radians that a half turns, once so many metres have torn
CURVING = 0.07  # metres over which it does most of that
OPENING, DROOP = 0.4, 0.8  # radians by which it leans out; how much that fans over its width
SLIP = 0.25  # for each metre that a hand holds it further down
WANDER = 0.012  # metres that the crack strays from straight
_HINGES = 160


class Halves:
    """Their shape in the sheet's own space, for a tip that has `reached` a point of the crack."""

    def __init__(
        self,
        outline: Outline,
        options: TearOptions,
        grips: Planar,
        guide: Planar | None,
        towards: float = 1.0,
    ) -> None:
        """`towards` is 1 if the left half comes to the viewer, and else -1."""
        self.grips, self._towards, self._scale = grips, towards, outline.scale
        self._curving = CURVING * outline.scale * PAPERS[options.preset].bend
        random = np.random.default_rng([options.seed, 1])
        line = _line_between(outline, grips, random) if guide is None else guide
        line = extended(line, line[-1] - line[-2], outline)
        self.crack: Crack = roughen(
            CrackProgress(line, np.zeros(1)), outline, options, random, WIDE_SPACING
        )
        points = self.crack.points
        self.heading = complex(np.exp(1j * np.angle(points[-1] - points[0])))
        self.last = len(points) - 1
        beside = ((grips - points[abs(points[:, None] - grips).argmin(0)]) / self.heading).imag
        if not beside[0] < 0 < beside[1]:
            raise MotionsmithError("The tear does not pass between the hands: put one on each side")
        paper = outline.points / self.heading
        self.length, self._width = np.ptp(paper.real), np.ptp(paper.imag)
        self._top = paper.real.min()
        strays = abs(np.angle(self.crack.headings / self.heading)).max()
        self._opening = float(np.clip(0.85 - strays, 0, OPENING))

    def taut(self, reached: float) -> float:
        torn_length = reached / self.last * self.length
        return float(TAUT * np.sin(np.pi / 2 * min(torn_length / (TAUT_LENGTH * self._scale), 1)))

    def half(self, flat: Planar, hand: int, reached: float, angle: float) -> Vectors:
        tip, side = series.at(self.crack.points, reached), 1 - 2 * hand
        length = max((tip / self.heading).real - self._top, 1e-6)
        marks = np.linspace(0, length, _HINGES)
        turns = angle * np.tanh(marks / self._curving) / np.tanh(max(length / self._curving, 0.5))
        leans = np.maximum(np.tan(self._opening) - DROOP * marks / self._width, -0.3)
        return bend(
            flat,
            complex(tip),
            -self.heading,
            marks,
            side * self._towards * turns,
            -side * np.arctan(leans),
        )

    def grips_at(self, reached: float, angle: float) -> Vectors:
        return np.vstack([self.half(self.grips[n : n + 1], n, reached, angle) for n in (0, 1)])

    def shape(
        self, flat: Planar, piece: Indices, reached: float, angle: float, sag: float
    ) -> Vectors:
        tip = complex(series.at(self.crack.points, reached))
        marks = np.linspace(0, self.length, _HINGES)
        shape = bend(flat, tip, self.heading, marks, sag * np.tanh(marks / (2 * self._curving)))
        for hand in 0, 1:
            own = (piece == 1 - hand) & (((flat - tip) / self.heading).real < 0)
            shape[own] = self.half(flat[own], hand, reached, angle)
        return shape

    def pulled(self, apart: Floats) -> tuple[Floats, Floats]:
        """How far it has torn and how far the halves turn, for hands that are so far apart."""
        marks, spans = self._spans
        reached = np.maximum.accumulate(np.interp(apart, spans, marks))
        angles = np.array([self.taut(each) for each in reached])
        slack = (apart < np.interp(reached, marks, spans) - 1e-4 * self._scale) & (reached > 0)
        for frame in np.flatnonzero(slack):
            may_pause()
            tried = np.linspace(0, angles[frame], 7)
            found = np.maximum.accumulate([self._span(reached[frame], each) for each in tried])
            angles[frame] = np.interp(apart[frame], found, tried)
        return reached, angles

    @cached_property
    def _spans(self) -> tuple[Floats, Floats]:
        marks = np.linspace(0, self.last, 80)
        spans = np.maximum.accumulate([self._span(each, self.taut(each)) for each in marks])
        # Until the tip is level with the hands they cannot part, so they slip a little.
        depth = (self.grips.mean() / self.heading).real - self._top - GRIP_DEPTH * self._scale
        slip = SLIP * np.minimum(marks / self.last * self.length, max(depth, 0))
        return marks, spans + slip + np.linspace(1e-6, 1e-4, len(marks)) * self._scale

    def _span(self, reached: float, angle: float) -> float:
        return float(np.linalg.norm(np.diff(self.grips_at(reached, angle), axis=0)))


def _line_between(outline: Outline, grips: Planar, random: np.random.Generator) -> Planar:
    heading = np.exp(1j * np.angle(grips[1] - grips[0])) * -1j
    paper, shares = (outline.points - grips.mean()) / heading, np.linspace(0, 1, 60)
    along = paper.real.min() + np.ptp(paper.real) * shares
    wander = np.sin(np.outer(shares**1.5, (np.pi / 2, np.pi, 2 * np.pi))) @ (
        random.uniform(-1, 1, 3) * (1, 1, 0.5)
    )
    return np.asarray(grips.mean() + heading * (along + 1j * WANDER * outline.scale * wander))
