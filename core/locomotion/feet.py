"""A foot's part of a gait, stated so that it fits any two footprints.

A swing is progress from one print to the next, a drift off that line, and a height. All three
are level at both ends, so a planted foot is exactly still. Each foot has its own phase, from
toe-off over landing at one half, which lines up the events of walks and runs.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .. import quat, series, vector
from ..arrays import Floats, Planar, Quats, Vectors
from ..contact.soles import Soles, lift_height
from . import fourier

# The columns of a foot's row. Lengths are in the travelling frame: X ahead, Y to the left.
LIFT = 0  # the fraction of the period at which it leaves the ground
SWING = 1  # the fraction that it spends in the air
AHEAD, ASIDE, SPLAY = 2, 3, 4  # its print and direction at mid-stance
PROGRESS, DRIFT_AHEAD, DRIFT_ASIDE, HEIGHT = (slice(5 + 5 * n, 10 + 5 * n) for n in range(4))
PITCH = slice(25, 25 + fourier.TERMS)
ROLL = slice(PITCH.stop, PITCH.stop + fourier.TERMS)
COLUMNS = ROLL.stop

FULL_STEP = 0.3  # metres; a shorter step has less of the gait's height and drift
TOES_DOWN = 0.11  # of the period after landing, by when the foot is flat
# Of a swing on stairs: that goes up before it goes along, and along before it goes down.
STAIR_LAG, SINKING_LAG = 0.27, 0.14
_SWING_ORDERS = np.arange(1.0, 6.0)


@dataclass(frozen=True, eq=False)
class Prints:
    """Where feet stand, as arrays of one shape."""

    centre: Planar  # of the travelling frame at mid-stance
    facing: Floats  # of that frame, unwrapped
    offset: Planar  # of the ball, in that frame
    splay: Floats
    level: Floats  # the height of the ground
    slope: Floats  # its pitch along the foot; uphill is negative
    bank: Floats  # its roll across the foot

    @cached_property
    def spot(self) -> Planar:
        spot: Planar = self.centre + self.offset * np.exp(1j * self.facing)
        return spot

    @property
    def arrays(self) -> tuple[Floats, ...]:
        return self.centre, self.facing, self.offset, self.splay, self.level, self.slope, self.bank

    def towards(self, other: "Prints", share: Floats) -> "Prints":
        """Part of the way there. The offset turns with the body, round the other leg."""
        pairs = zip(self.arrays, other.arrays, strict=True)
        return Prints(*(a if a is b else a + (b - a) * share for a, b in pairs))


@dataclass(frozen=True, eq=False)
class PlacedFeet:
    """The feet at each frame, as (frames, legs) arrays, before they are pitched."""

    spot: Planar  # of the ball of a flat foot
    height: Floats
    angles: Vectors  # roll, pitch and yaw
    ground: Floats
    slope: Floats
    bank: Floats

    def ankles(self, soles: Soles) -> tuple[Vectors, Quats]:
        """The foot joints' world positions and rotations."""
        rotations = soles.rotations(self.angles)
        ahead, rise = soles.rolled(
            self.angles[..., 0] - self.bank, self.angles[..., 1] - self.slope
        )
        balls = vector.from_planar(
            self.spot + ahead * np.exp(1j * self.angles[..., 2]), self.height + rise
        )
        return balls - quat.rotate(rotations, soles.own_ball), rotations


def swing_basis(progress: Floats) -> Floats:
    """(...,) -> (..., 5): curves that are zero and level at 0 and 1."""
    angle = np.pi * progress[..., None]
    curves: Floats = np.sin(angle) * np.sin(angle * _SWING_ORDERS)
    return curves


def own_phases(rows: Floats, fractions: Floats) -> Floats:
    return fourier.aligned((fractions[:, None] - rows[..., LIFT]) % 1, rows[..., SWING])


def place_feet(
    rows: Floats,
    fractions: Floats,
    swung: Floats,
    last: Prints,
    coming: Prints,
    scale: float,
    climbing: Floats | None = None,
    phases: Floats | None = None,
) -> PlacedFeet:
    """Feet between their prints. `rows` is (frames, legs, COLUMNS) and `swung` runs from 0 to 1.

    `climbing` is 1 in a swing up steps, which rises first, and -1 in one down, which sinks last.
    An animal's paws have their own `phases`, which need not keep to the `fractions`.
    """
    curves = swing_basis(swung)
    shapes = rows[..., PROGRESS.start : HEIGHT.stop].reshape(*swung.shape, 4, -1)
    progress, ahead, aside, rise = (shapes @ curves[..., None]).T[0].swapaxes(1, 2)
    share = series.smoothstep(swung) + progress
    if climbing is not None:
        early, late = (series.smoothstep((swung - lag) / (1 - STAIR_LAG)) for lag in (0, STAIR_LAG))
        sinking = series.smoothstep((swung - SINKING_LAG) / (1 - SINKING_LAG))
        over, up = np.where(climbing > 0, [late, early], [early, sinking]) - share
        levels = last.level + (coming.level - last.level) * (share + up * abs(climbing))
        share = share + over * abs(climbing)
        ahead, aside, rise = np.array([ahead, aside, rise]) * (1 - abs(climbing))
    here = last.towards(coming, share)
    level = here.level if climbing is None else levels
    distance = abs(coming.spot - last.spot) + 0.1 * scale * abs(coming.facing - last.facing)
    size = series.smoothstep(distance / (FULL_STEP * scale))

    drift = (ahead + 1j * aside) * size
    own = np.maximum(rise, 0) * size
    least = 0.8 * lift_height(distance / scale, 1.0) * scale * abs(np.sin(np.pi * swung)) ** 1.3
    least = least if climbing is None else least * (1 + 0.6 * np.minimum(climbing, 0))
    height = level + np.cbrt(own**3 + least**3)

    since = (fractions[:, None] - rows[..., LIFT]) % 1
    waves = fourier.basis(own_phases(rows, fractions) if phases is None else phases)
    roll, pitch = vector.dot(waves, rows[..., ROLL]), vector.dot(waves, rows[..., PITCH])
    # The toes come down while the other foot still holds, so that some point is always still.
    landed = (since - rows[..., SWING]) / TOES_DOWN
    pitch -= np.minimum(pitch, 0) * (0.2 + 0.8 * series.smoothstep(landed)) * (phases is None)
    angles = vector.from_planar(
        roll + here.bank + 1j * (pitch + here.slope), here.facing + here.splay
    )
    spot = here.spot + drift * np.exp(1j * here.facing)
    return PlacedFeet(spot, height, angles, level, here.slope, here.bank)


def mirrored(rows: Floats) -> Floats:
    """(2, COLUMNS): the same gait with left and right exchanged."""
    swapped = rows[::-1].copy()
    swapped[:, LIFT] = 0, 1 - rows[1, LIFT]
    for part in (ASIDE, SPLAY, DRIFT_ASIDE, ROLL):
        swapped[:, part] *= -1
    return swapped
