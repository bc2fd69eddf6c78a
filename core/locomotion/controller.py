"""Locomotion one step of time at a time, for a wanted velocity that may change at any moment."""

import math

import numpy as np

from .. import series, vector
from ..arrays import Floats
from ..clip import Clip
from ..contact.limbs import PosedLimbs
from ..contact.plant import heel_lift
from . import feet, posing
from .blend import Blend, blend, joint_motion, lean, weigh, without_marking_time
from .feet import PlacedFeet, Prints, place_feet
from .footprints import LEAST_STEP, LEAST_TURN, SHIFT_TIME, is_moving, leading_foot
from .library import Library

BRISKEST = np.array([2.0, 3.5, 1.2])  # a human's accelerations, in m/s² and rad/s²
RESPONSE = 0.22  # seconds: the time constant of each of two stages that smooth the velocity
BLEND_TIME, HEEL_TIME, DROP_TIME = 0.1, 0.04, 0.04  # likewise for weights, heels and hips
SWING_BEND = 0.2  # radians more that a knee keeps in mid-swing
FIRST_STEP_DELAY = 0.15  # of a period, for the weight to shift

_ALL_FEET = np.ones((1, 1), bool)
_WITHOUT_AND_WITH = np.array([0 * vector.Y, vector.Y])[:, None, None]


class Controller:
    """Starts standing. Unlike a bake it cannot see ahead, so it aims each swing afresh."""

    def __init__(self, library: Library, position: complex = 0j, facing: float = 0.0) -> None:
        self.library, self.position, self.facing = library, position, facing
        self._poser = posing.Poser(library)
        self.velocity, self._eased = np.zeros(3), np.zeros(3)
        self._time = self._fraction = self._stepping = self._drop = self._sinking = 0.0
        self._weights = weigh(library, self.velocity[None])
        self._briskest = BRISKEST * library.anatomy.scale ** np.array([0.5, 0, 0.5])
        self._walking = False
        per_foot = (1, len(library.anatomy.legs))
        self._ground = np.full(per_foot, library.ball_height), *np.zeros((2, *per_foot))
        self._swung, self._heels = np.zeros((2, *per_foot))
        self._last = self._coming = self._aim(self._blend(), np.zeros(per_foot))

    def step(self, forward: float, angular: float, lateral: float, seconds: float) -> Clip:
        """Advance by `seconds` towards a velocity in m/s and rad/s; returns that one frame."""
        library, scale = self.library, self.library.anatomy.scale
        wanted, before = np.array([forward, angular, lateral]), self.velocity
        share = 1 - math.exp(-seconds / RESPONSE)
        most = self._briskest * seconds
        self._eased = self._eased + np.minimum(
            np.maximum((wanted - self._eased) * share, -most), most
        )
        self.velocity = before + (self._eased - before) * share
        self._time += seconds
        position, facing = self._after(seconds, before)
        self.position, self.facing = complex(position), float(facing)
        settle = 1 - math.exp(-seconds / BLEND_TIME)
        self._weights += (weigh(library, self.velocity[None]) - self._weights) * settle
        self._weights[self._weights < 1e-4] = 0
        self._weights /= self._weights.sum()

        blended = self._blend()
        self._keep_time(blended, wanted, seconds)
        fraction, stepping = (
            np.array([self._fraction % 1]),
            series.smoothstep(np.array([self._stepping])),
        )
        rows = (
            blended.feet
            if self._stepping == 1
            else without_marking_time(blended.feet, library, blended.weights, stepping)
        )
        soles = place_feet(rows, fraction, self._swung, self._last, self._coming, scale)

        motion = joint_motion(library, blended, fraction, np.array([self._time]), stepping)
        tilt = lean(
            library, self.velocity[None], blended, (self._eased - self.velocity)[:1] / RESPONSE / 2
        )
        origin = vector.from_planar(np.array([self.position]), library.ball_height)
        clip, legs = self._poser.carry(motion, origin, np.array([self.facing]), tilt, 1 / seconds)
        return self._planted(clip, legs, soles, blended, seconds)

    def _planted(
        self, clip: Clip, legs: PosedLimbs, soles: PlacedFeet, blended: Blend, seconds: float
    ) -> Clip:
        """Lift a trailing heel, and lower the hips in good time for a landing."""
        library, scale, swung = self.library, self.library.anatomy.scale, self._swung
        least = posing.STRAIGHTEST + SWING_BEND * np.sin(np.pi * swung)
        lengths = legs.reach.span(least)
        # The feet are posed once, with and without the lift that the last step called for.
        both = soles.angles + self._heels[..., None] * _WITHOUT_AND_WITH
        feet_of = PlacedFeet(soles.spot, soles.height, both, soles.ground, soles.slope, soles.bank)
        ankles, turns = feet_of.ankles(library.soles)
        heels = heel_lift(legs, ankles[0], 0.97 * lengths, soles.angles, library.soles, scale)
        heels *= (1 - swung) ** 4
        self._heels += (heels - self._heels) * min(seconds / HEEL_TIME, 1)
        soles.angles[:], goals = both[1], self._poser.goals(ankles[1], turns[1], least)
        room = min(legs.headroom(goals.positions, lengths)[swung == 0].tolist(), default=1.0)

        remaining = (1 - swung) * blended.feet[..., feet.SWING] * blended.periods[0]
        ahead, _ = self._after(remaining, self.velocity)
        heading = np.exp(1j * (self._coming.facing + self._coming.splay))
        landing = self._coming.spot - library.soles.ball[:, 0] * heading - (ahead - self.position)
        level = library.ball_height + library.soles.ankle_height
        coming = legs.headroom(vector.from_planar(landing, level), lengths)
        wanted = max(-(coming * series.smoothstep(swung / 0.8)).min(), 0.005 * scale - room, 0)
        follow = 1 - math.exp(-seconds / DROP_TIME)
        self._sinking += (wanted - self._sinking) * follow
        self._drop = max(self._drop + (self._sinking - self._drop) * follow, -room)
        return self._poser.planted(clip, legs, goals, np.array([self._drop]), soles)

    def _blend(self) -> Blend:
        return blend(self.library, self.velocity[None], self._weights)

    def _after(self, seconds: Floats | float, start: Floats) -> tuple[Floats, Floats]:
        """Where the body will be, at the mean of `start` and the velocity that it has now."""
        forward, angular, lateral = ((start + self.velocity) / 2).tolist()
        half = angular / 2 * seconds
        reach = np.sin(half) * (2 / angular) if abs(angular) > 1e-9 else seconds
        chord = complex(forward, lateral) * reach
        return self.position + chord * np.exp(1j * (self.facing + half)), self.facing + 2 * half

    def _aim(self, blended: Blend, seconds: Floats) -> Prints:
        """Prints for mid-stances that are so far off."""
        centres, facings = self._after(seconds, self._eased)
        rows = blended.feet
        offsets = rows[..., feet.AHEAD] + 1j * rows[..., feet.ASIDE]
        return Prints(centres, facings, offsets, rows[..., feet.SPLAY], *self._ground)

    def _keep_time(self, blended: Blend, wanted: Floats, seconds: float) -> None:
        """Advance the phase, land and lift feet, and stop once both are where they stand."""
        scale, period = self.library.anatomy.scale, blended.periods[0]
        lifts, swings = blended.feet[..., feet.LIFT], blended.feet[..., feet.SWING]
        moving = bool(is_moving(wanted, scale) or is_moving(self.velocity, scale))
        if moving and not self._walking and self._stepping == 0:
            self._fraction = lifts[0, leading_foot(wanted, scale)] - FIRST_STEP_DELAY
        own = (self._fraction - lifts) % 1
        self._fraction += seconds / period
        due = (self._fraction - lifts) % 1 < own - 0.5

        airborne = self._swung > 0
        self._swung = self._swung + airborne * seconds / (period * swings)
        aim = self._aim(blended, ((1 - self._swung) * swings + (1 - swings) / 2) * period)
        # A foot that is about to land is past steering.
        steering = airborne * np.minimum(np.maximum(1.5 - 1.6 * self._swung, 0), 1) ** 2
        self._coming = self._coming.towards(aim, steering)
        if (landed := self._swung >= 1).any():
            self._last = self._last.towards(self._coming, landed * 1.0)
            self._swung[landed] = 0

        astray = _ALL_FEET
        if not moving:
            astray = abs(aim.spot - self._last.spot) > LEAST_STEP * scale
            astray |= abs(aim.facing - self._last.facing) > LEAST_TURN
        if due.any() and (lifting := due & (self._swung == 0) & astray).any():
            self._swung[lifting] = ((self._fraction - lifts) % 1 / swings)[lifting] + 1e-6
            self._coming = self._coming.towards(aim, lifting * 1.0)
        self._walking = moving or bool(astray.any() or self._swung.any())
        change = seconds / SHIFT_TIME * (1 if self._walking else -1)
        self._stepping = min(max(self._stepping + change, 0.0), 1.0)
