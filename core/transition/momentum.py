"""The centre of mass from above, as it falls from each support onto the next.

On a foot a body is an upturned pendulum, so a change of speed in a step says where that step must
be. The feet at the cuts are where the clips have them, which limits what the first and the last
support can do. Lengths and speeds are for a human, and arrays have a row for each sequence.
"""

from dataclasses import dataclass

import numpy as np

from .. import series
from ..arrays import Floats, Planar
from ..contact.balance import GRAVITY
from .seams import BodyStates

RIGID = 0.6  # of a pendulum's swing: the foot rolls and the limbs move, which evens out the rest
FOOT_MIDDLE, FOOT_REACH = 0.05, 0.09  # m behind the ball, and from there to where it still bears
OTHER_FOOT = 0.35  # of the way to it: how much farther that is while both feet are down
USUAL_SWING, AIMING_TIME, AIM = 0.45, 0.3, 0.3  # seconds; and m that a foot can reach for a landing
ABOVE_PELVIS, LOWEST_CENTRE, LONGEST_FALL = 0.1, 0.4, 1.0  # m, m and seconds over one foot
EVENING_TIMES = 0.3, 0.7  # seconds on one foot, over which that stops helping
TIRING = 10.0  # m/s, at half of which they push half as hard
SURGE_TIME = 0.3  # seconds in which a body would have to make up a distance that it misses


@dataclass(frozen=True, eq=False)
class CentrePath:
    """A column for each switch from one support to the next, and for the two ends."""

    times: Floats
    places: Planar  # from where it is at the first cut
    velocities: Planar  # without the sway from foot to foot
    pushes: Planar  # (rows, supports): from its middle to where each support must bear
    travel: Planar
    missing: Floats  # m/s of change that no foot can give it

    @classmethod
    def through(
        cls, a: BodyStates, b: BodyStates, spans: Floats, sways: Planar, travel: Planar | None
    ) -> "CentrePath":
        """`spans` are the supports' seconds, and `sways` the m by which each foot is to the side.

        Each side has its supporting foot first. `travel` is where it has to end, if anywhere.
        """
        count, ground = spans.shape[1], spans.sum(1, keepdims=True)
        height = np.maximum((a.height + b.height) / 2 + ABOVE_PELVIS, LOWEST_CENTRE)
        rate = np.sqrt(GRAVITY / height)
        halves = rate[:, None] * spans / 2
        falls = np.tanh(halves)
        lengths = spans / 2 * (1 - RIGID + RIGID * falls / halves)
        progress = np.column_stack([0 * rate, spans.cumsum(1)]) / ground
        velocities = _ramp(a.velocity, b.velocity, progress)
        coast = a.velocity * a.air_time + b.velocity * b.air_time

        def covered(values: Planar) -> Planar:
            return np.asarray(((values[:, 1:] + values[:, :-1]) * lengths).sum(1))

        def hurry(shape: Floats) -> None:
            if travel is not None and shape.any():
                short = travel - coast - covered(velocities)
                velocities[:] += shape * (short / covered(shape))[:, None]

        hurry(progress * (1 - progress) * (count > 1))
        leaves = _Support(a, a.velocity, spans[:, 0], rate)
        arrives = _Support(b, -b.velocity, spans[:, -1], rate)
        if count == 1:
            missing = (leaves.lacks(b.velocity) + arrives.lacks(-a.velocity)) / 2
        else:
            sway = RIGID * rate[:, None] * falls.max(1, keepdims=True) * sways[:, [1, -1]]
            first = leaves.nearest(velocities[:, 1] + sway[:, 0]) - sway[:, 0]
            last = -arrives.nearest(-velocities[:, -2] - sway[:, 1]) - sway[:, 1]
            missing = abs(last - first) * (count == 2)
            between = np.linspace(0, 1, count - 1) if count > 2 else np.full(1, 0.5)
            velocities[:, 1:-1] = _ramp(first, last, between)
            hurry(np.pad(between * (1 - between) * (count > 2), 1) + 0 * progress)

        strides = (velocities[:, 1:] + velocities[:, :-1]) * lengths
        places = np.column_stack([a.velocity * a.air_time, strides]).cumsum(1)
        reached = coast + strides.sum(1)
        if travel is not None:
            places += (travel - reached)[:, None] * series.smoothstep(progress)
            missing, reached = np.hypot(missing, abs(travel - reached) / SURGE_TIME), travel
        pushes = -np.diff(velocities) / (2 * rate[:, None] * falls)
        times = a.air_time[:, None] + progress * ground
        return cls(times, places, velocities, pushes, reached, missing)

    def near(self, times: Floats) -> Planar:
        """Where it is at `times`, each of which is close to its switch."""
        return np.asarray(self.places + self.velocities * (times - self.times))


def _ramp(start: Planar, end: Planar, progress: Floats) -> Planar:
    """Velocities from the one to the other. Legs push harder while the body is slow."""
    first, last = (each[:, None] * (1 + abs(each[:, None]) / TIRING) for each in (start, end))
    effort = first + (last - first) * progress
    return np.asarray(2 * effort / (1 + np.sqrt(1 + 4 * abs(effort) / TIRING)))


class _Support:
    """The velocities that a body can have after some seconds on the foot that a clip stands on."""

    def __init__(self, state: BodyStates, velocity: Planar, seconds: Floats, rate: Floats) -> None:
        seconds = np.minimum(seconds, LONGEST_FALL)
        grown, both = np.sinh(rate * seconds), state.planted.all(1)
        on_both = both * (1 - np.sinh(rate * np.clip(seconds, 0, USUAL_SWING)) / grown)
        across = on_both * (state.feet[:, 1] - state.feet[:, 0])
        aimed = series.smoothstep(state.air_time / AIMING_TIME)
        foot = state.feet[:, 0] + across / 2 - FOOT_MIDDLE * state.foot_directions[:, 0]
        foot = (foot - velocity * state.air_time / 2) * (1 - aimed) + velocity * seconds / 2 * aimed
        fall = velocity * (np.cosh(rate * seconds) - 1) - rate * grown * foot
        self._middle = velocity + fall * np.interp(seconds, EVENING_TIMES, (RIGID, 1))
        self._radius = rate * grown * (FOOT_REACH + OTHER_FOOT * abs(across) + AIM * aimed)

    def lacks(self, wanted: Planar) -> Floats:
        return np.asarray(np.maximum(abs(wanted - self._middle) - self._radius, 0))

    def nearest(self, wanted: Planar) -> Planar:
        away = wanted - self._middle
        return np.asarray(self._middle + away / np.maximum(abs(away) / self._radius, 1))
