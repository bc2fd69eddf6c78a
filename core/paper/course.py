"""The crack's main line, before its detail: where it starts, and where the hands steer it."""

from dataclasses import dataclass

import numpy as np

from .. import series
from ..arrays import Floats, Planar
from ..errors import MotionsmithError
from .hands import Hand, tear_heading, thumb_ahead
from .outline import A4_DIAGONAL, Outline

TEARING_SPEED = 0.33  # C of Eq. 1: metres per radian
MOST_BEND = np.radians(75)  # from a drawn tear's overall direction; beyond it the sides collide
SHORTEST, OVERSHOOT = 0.01, 1.03  # metres of tear; times the way across, to be surely through
_SUBSTEPS, _GUIDE_POINTS = 150, 200


@dataclass(frozen=True, eq=False)
class CrackProgress:
    line: Planar  # from the edge, and on beyond the sheet
    advance: Floats  # (frames,): the length of it that has torn


def steer(
    outline: Outline, hands: tuple[Hand, Hand], through: bool, random: np.random.Generator
) -> CrackProgress:
    start, speed = _start(outline, hands, random), TEARING_SPEED * outline.scale
    progress = _advance(outline, hands, start, speed)
    for _ in range(3 if through else 0):
        speed *= OVERSHOOT * _length_within(outline, progress.line) / progress.advance[-1]
        progress = _advance(outline, hands, start, speed)
    return progress


def follow(
    outline: Outline, guide: Planar, hands: tuple[Hand, Hand], through: bool
) -> CrackProgress:
    """A drawn line, torn as fast as the hands turn."""
    line = extended(guide, guide[-1] - guide[-2], outline)
    length = (
        OVERSHOOT * _length_within(outline, line) if through else series.lengths_along(guide)[-1]
    )
    turned = _turned(hands).sum(0)
    return CrackProgress(line, turned / turned[-1] * length)


def fit_guide(outline: Outline, drawn: Planar) -> Planar:
    """A drawn curve, evenly spaced and starting exactly on the edge that its start is near."""
    lengths = series.lengths_along(drawn)
    if lengths[-1] < SHORTEST * outline.scale:
        raise MotionsmithError("The curve is too short to tear along: draw it across the sheet")
    guide = np.interp(np.linspace(0, lengths[-1], _GUIDE_POINTS), lengths, drawn)
    inside = outline.contains(guide)
    if not inside.any():
        raise MotionsmithError("The curve misses the sheet: draw it over the paper")
    if inside[0] and not inside[-1]:
        guide = guide[::-1]
    if inside[0] and inside[-1]:
        guide = extended(guide[::-1], guide[0] - guide[3], outline)[::-1]
    crossings, _ = outline.crossings(guide)
    guide = np.concatenate(
        [[series.at(guide, crossings[0])], guide[int(crossings[0] + 1e-6) + 1 :]]
    )
    lengths = series.lengths_along(guide)
    guide = np.interp(np.linspace(0, lengths[-1], _GUIDE_POINTS), lengths, guide)
    steps = np.diff(guide)[outline.contains(guide[1:])]
    if not len(steps) or abs(np.angle(steps / steps.sum())).max() > MOST_BEND:
        raise MotionsmithError("The curve doubles back, which a tear cannot: draw it straighter")
    return guide


def _start(outline: Outline, hands: tuple[Hand, Hand], random: np.random.Generator) -> complex:
    """Between the two places where a line from thumb to index finger meets the edge."""
    left, right = hands
    # The first may fall between two letters.
    for share in random.uniform(0.3, 0.7) + np.array([0, 1, -1, 2, -2, 3, -3, 4, -4, 5, -5]) * 0.05:
        thumb = left.thumb + (right.thumb - left.thumb) * share
        index = left.index + (right.index - left.index) * share
        ray = np.array([thumb, thumb + np.exp(1j * np.angle(index - thumb)) * 2 * outline.scale])
        if len(crossings := outline.crossings(ray)[0]):
            return complex(series.at(ray, crossings[-1]))
    raise MotionsmithError("There is no paper between the hands: put them on one piece")


def _turned(hands: tuple[Hand, Hand]) -> Floats:
    """(2, frames): a crack does not heal when a hand turns back."""
    return np.maximum.accumulate(np.maximum([hand.turn for hand in hands], 0), axis=1)


def _advance(
    outline: Outline, hands: tuple[Hand, Hand], start: complex, speed: float
) -> CrackProgress:
    """Eq. 1, in steps of equal angle so that the frame rate does not change the line."""
    turned, heading = _turned(hands), tear_heading(hands)
    total = turned.sum(0)
    marks = np.linspace(0, total[-1], _SUBSTEPS + 1)
    angles = np.diff([np.interp(marks, total, hand) for hand in turned]).T
    tips = np.full(_SUBSTEPS + 1, start)
    for n, step in enumerate(angles):
        pulls = [thumb_ahead(hand, tips[n], heading, outline.scale) for hand in hands]
        tips[n + 1] = tips[n] + speed * (step[0] * pulls[0] + step[1] * pulls[1])
    line = extended(tips, tips[-1] - tips[-2], outline)
    return CrackProgress(line, np.interp(total, marks, series.lengths_along(tips)))


def extended(line: Planar, direction: complex, outline: Outline) -> Planar:
    beyond = line[-1] + direction / abs(direction) * 1.1 * A4_DIAGONAL * outline.scale
    return np.append(line, beyond)


def _length_within(outline: Outline, line: Planar) -> float:
    crossings, _ = outline.crossings(line)
    length = series.at(series.lengths_along(line), crossings.max(initial=0))
    return max(float(length), SHORTEST * outline.scale)
