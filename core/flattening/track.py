"""A body's way over the ground, without the sway of its steps."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .. import series, vector
from ..arrays import Floats, Planar
from .options import FlattenOptions

# Seconds to each side. A longer mean of the position would lag behind a sudden start.
_POSITION_SPAN, _HEADING_SPAN = 0.3, 0.6
_CYCLE_SWAY, _SAME_FACING = 0.15, 1e-3  # leg lengths, and radians
_MOST_ASKEW = np.radians(15)
# How far a body may stray from a joint that carries it: in leg lengths, and in radians.
_MOST_STRAY, _MOST_TURN = 0.5, np.radians(60)


@dataclass(frozen=True, eq=False)
class Track:
    positions: Planar  # (frames,)
    headings: Floats  # (frames,): radians turned from the rest pose

    @property
    def start(self) -> "Track":
        return Track(self.positions[:1], self.headings[:1])

    def part(self, options: FlattenOptions, front: float) -> "Track":
        """As much of it as is to go onto a root. `front` is where a heading of 0 faces."""
        if options.forward and options.sideways and options.turning:
            return self
        gone, ahead = self.positions - self.positions[0], np.exp(1j * (front + self.headings[0]))
        if gone[-1] and abs(askew := np.angle((gone[-1] / ahead) ** 4) / 4) < _MOST_ASKEW:
            ahead *= np.exp(1j * askew)  # hips face a little off the line that they travel
        own = gone / ahead
        kept = ahead * (own.real * options.forward + 1j * own.imag * options.sideways)
        return Track(
            self.positions[0] + kept,
            self.headings if options.turning else np.full(len(gone), self.headings[0]),
        )

    def onto(self, other: "Track") -> Floats:
        """(frames, 4, 4): the turns about Z and level shifts that take this track to another."""
        turns = np.exp(1j * (other.headings - self.headings))
        matrices = np.tile(np.eye(4), (len(turns), 1, 1))
        for column, flat in (
            (0, turns),
            (1, turns * 1j),
            (3, other.positions - turns * self.positions),
        ):
            matrices[:, :3, column] = vector.from_planar(flat)
        return matrices


def ground_track(
    centres: Planar, facings: Planar, carriers: Iterable[Track], size: float, fps: float
) -> Track:
    """The first of the moving `carriers` that the body stays with, or else one under the body.

    `facings` are turns from the rest pose, and are short where the facing is unclear.
    """
    for carrier in carriers:
        undo = np.exp(-1j * carrier.headings)
        offsets, turns = (centres - carrier.positions) * undo, facings * undo
        moves = abs(carrier.onto(carrier.start) - np.eye(4)).max() > 1e-3
        stays = abs(offsets - offsets[0]).max() < _MOST_STRAY * size
        if moves and stays and abs(np.angle(turns * turns.mean().conjugate())).max() < _MOST_TURN:
            return carrier
    if straight := _straight(centres, facings, size):
        return straight
    x, y = (
        series.smooth_within_ends(part, _POSITION_SPAN * fps)
        for part in (centres.real, centres.imag)
    )
    return Track(x + 1j * y, series.smooth_within_ends(_headings(facings), _HEADING_SPAN * fps))


def _straight(centres: Planar, facings: Planar, size: float) -> Track | None:
    """For a cycle that goes straight on. A root that swayed would shake an engine's camera."""
    line, mean = np.linspace(centres[0], centres[-1], len(centres)), np.angle(facings.mean())
    is_steady = abs(centres - line).max() < min(_CYCLE_SWAY * size, abs(line[-1] - line[0]) / 4)
    is_straight = abs(np.angle(facings * np.exp(-1j * mean))).max() < _MOST_TURN / 2
    if not (is_steady and is_straight and abs(facings[-1] - facings[0]) < _SAME_FACING):
        return None
    heading = mean * (abs(mean) > _MOST_ASKEW)
    return Track(line + (centres - line).mean(), np.full(len(line), heading))


def _headings(facings: Planar) -> Floats:
    clear = np.flatnonzero(abs(facings) >= 0.5 * abs(facings).max())
    return np.interp(np.arange(len(facings)), clear, np.unwrap(np.angle(facings[clear])))
