"""How a sole rolls over the floor without slipping, while its toes stay flat.

Points are from the ball of a flat foot, with X ahead, Y to the left and Z up. Pitch is positive
with the heel up.
"""

from dataclasses import dataclass

import numpy as np

from .. import series
from ..arrays import Floats, Planar, Vectors

MOST_TOE_BEND = 1.1  # radians; beyond it the foot goes on over the tips of its toes
OVERTURNED, OVERTURNING = np.radians(140), np.radians(40)  # on their backs, as in kneeling
TOE_GRIP = 0.02  # m for a human: toes hold their place, even if the ball's skin bulges this far
_STEPS = 50  # to a radian, in the table of pitches
_PITCHES = np.arange(-2 * _STEPS, 4.3 * _STEPS) / _STEPS
_APART = 10  # radians between one leg's table and the next


def toe_pitch(pitch: Floats) -> Floats:
    """Of the toes of a foot that is on the floor."""
    bends = np.minimum(np.maximum(pitch, 0), MOST_TOE_BEND)
    return np.asarray(pitch - bends * series.smoothstep((OVERTURNED - pitch) / OVERTURNING))


def tilt_terms(points: Vectors, on_toes: Floats) -> Floats:
    """(..., points, 3), and their weights on the toes -> (..., 5, points) for `tilted_heights`."""
    x, y, z = np.moveaxis(points, -1, 0)
    return np.stack([y, z * (1 - on_toes), x * (on_toes - 1), z * on_toes, -x * on_toes], -2)


def tilted_heights(terms: Floats, roll: Floats, pitch: Floats, toes: Floats) -> Floats:
    """(..., angles, points), above the ball. `toes` is their own pitch."""
    level = np.cos(roll)
    waves = (level * wave(angle) for angle in (pitch, toes) for wave in (np.cos, np.sin))
    return np.asarray(np.stack([np.sin(roll), *waves], -1) @ terms)


@dataclass(frozen=True, eq=False)
class Rolling:
    """A table of every leg's ball at each pitch, end to end so that one look-up serves them all."""

    pitches: Floats
    moves: Planar  # ahead + i × up, from where the flat foot has it
    offsets: Floats  # (legs,): where each one's part lies

    @classmethod
    def of(cls, points: Vectors, on_toes: Floats, scale: float) -> "Rolling":
        """From (legs, points, 3), and their weights on the toes."""
        profile, weights = points[..., 0] + 1j * points[..., 2], np.stack([1 - on_toes, on_toes], 1)
        turns = np.exp(-1j * np.column_stack([_PITCHES, toe_pitch(_PITCHES)]))
        tilted = turns @ (weights * profile[:, None])
        # From each pitch to the next, the point that is lowest between them stays where it is.
        heights = (tilted[:, 1:] + tilted[:, :-1]).imag / 2 - TOE_GRIP * scale * on_toes[:, None]
        touching = heights.argmin(-1)[..., None]
        slides = np.take_along_axis(np.diff(tilted.real, axis=1), touching, -1)[..., 0]
        moves = -np.pad(slides.cumsum(1), ((0, 0), (1, 0))) - 1j * tilted.imag.min(-1)
        moves -= moves[:, _PITCHES == 0]
        offsets = _APART * np.arange(len(points), dtype=float)
        return cls(np.add.outer(offsets, _PITCHES).ravel(), moves.ravel(), offsets)

    def at(self, pitch: Floats) -> Planar:
        """(..., legs) -> the same of `moves`."""
        return np.asarray(np.interp(pitch + self.offsets, self.pitches, self.moves))
