"""Lay out every plausible sequence of footsteps across the candidate seams, all at once.

The feet take turns to support the body. A sequence is the foot that starts, the number of
supports, and how much is left of the first support and gone of the last. Lengths and speeds
are for a human.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from .. import series
from ..arrays import Floats, Indices, Mask, Planar
from .seams import Seams

SHORTEST_STEP, LONGEST_STEP, LONGEST_SWING = 0.2, 0.8, 0.7  # seconds
LONGEST_BOUND = 0.2  # seconds in the air between two running steps
LONGEST_STANCE = 0.95  # m that the body can pass over a planted foot
HALF_STANCE = 0.09  # m from the line of travel to each foot
BALL_AHEAD = 0.07  # m from the point that carries the body to the ball of the foot
BRACING = 0.06  # m that a foot is set against each m/s² of acceleration
OVERLAPS = (1.5, 2.2, 3.5, 6), (0.08, 0, -0.15, -0.25)  # m/s, and the share of a step on both feet
LEAST_JUMP, FOOT_LAG = 0.1, 0.04  # seconds: in the air, to use both feet; from the one to the other
AIMING_TIME = 0.3  # seconds in the air after which a foot can land anywhere
SIDES = np.array([1, -1])
_SHARES = (0.15, 0.55, 0.95)


@dataclass(frozen=True)
class Stance:
    """One foot on the ground, from one time to another, in seconds after the cut."""

    foot: int
    land: float
    lift: float
    spot: complex | None  # None where a clip holds the foot already


@dataclass(frozen=True, eq=False)
class PelvisPath:
    """The pelvis from above: it coasts while in the air, and follows a cubic on the ground."""

    landing: Floats
    ground: Floats
    start: Planar
    end: Planar
    shift: Planar

    def _terms(self, times: Floats) -> tuple[Floats, Floats, Planar, Planar]:
        span, since = self.ground[:, None], times - self.landing[:, None]
        mean, start, end = self.shift[:, None] / span, self.start[:, None], self.end[:, None]
        square, cube = (3 * mean - 2 * start - end) / span, (start + end - 2 * mean) / span**2
        return np.clip(since, 0, span), np.maximum(since - span, 0), square, cube

    def position(self, times: Floats) -> Planar:
        t, beyond, square, cube = self._terms(times)
        coasted = self.start[:, None] * (times - beyond) + self.end[:, None] * beyond
        position: Planar = coasted + t * t * (square + t * cube)
        return position

    def velocity(self, times: Floats) -> Planar:
        t, _, square, cube = self._terms(times)
        velocity: Planar = self.start[:, None] + t * (2 * square + 3 * t * cube)
        return velocity

    def acceleration(self, times: Floats) -> Planar:
        t, _, square, cube = self._terms(times)
        acceleration: Planar = 2 * square + 6 * t * cube
        return acceleration


class StepSequences:
    """A row for each sequence with this many supports.

    `lands`, `lifts`, `spots` and `feet` have a column for each support, and one more at each
    end for the other foot.
    """

    def __init__(self, seams: Seams, supports: int, wanted: Mask) -> None:
        self.supports = supports
        self.rows, starts, shares = _sequences(seams, supports, wanted)
        self.seconds = seams.seconds[self.rows]
        self.feet = (starts[:, None] + np.arange(1, supports + 3)) % 2
        # Feet are listed as they move: at the start the support first, at the end last.
        self.leaving = a = seams.leaving.select(self.rows, self.feet[:, [1, 0]])
        self.arriving = b = seams.arriving.select(self.rows, self.feet[:, [-1, -2]])

        ground = self.seconds - a.air_time - b.air_time
        coast = a.velocity * a.air_time + b.velocity * b.air_time
        self.anchored = a.planted[:, 0] & b.planted[:, 1] & (supports == 1)
        if seams.travel is None:
            carried = coast + (a.velocity + b.velocity) * ground / 2
            self.travel = np.where(self.anchored, a.feet[:, 0] - b.feet[:, 1], carried)
        else:
            self.travel = seams.travel[self.rows]
        self.path = PelvisPath(a.air_time, ground, a.velocity, b.velocity, self.travel - coast)
        self.step = ground / shares.sum(1)

        switches = np.column_stack([0 * ground, shares.cumsum(1)]) * self.step[:, None]
        switches += a.air_time[:, None]
        self.pace = abs(self.path.velocity(switches))
        lands, lifts = self._stance_times(switches)
        self.spots = self._place((lands + lifts) / 2)
        self.lands, self.lifts = self._add_other_foot(lands, lifts)

    def facing(self, times: Floats) -> Planar:
        start, end = self.leaving.facing[:, None], self.arriving.facing[:, None]
        turned: Planar = start * np.exp(1j * np.angle(end / start) / self.seconds[:, None] * times)
        return turned

    def stances(self, row: int) -> tuple[Stance, ...]:
        found, last = [], self.supports + 1
        for n in range(last + 1):
            held_before = n < 2 and self.leaving.planted[row, 1 - n]
            held_after = last - n < 2 and self.arriving.planted[row, last - n]
            if 0 < n < last or held_before or held_after:
                land = -np.inf if held_before else float(self.lands[row, n])
                lift = np.inf if held_after else float(self.lifts[row, n])
                spot = None if held_before or held_after else complex(self.spots[row, n])
                found.append(Stance(int(self.feet[row, n]), land, lift, spot))
        return tuple(found)

    def _stance_times(self, switches: Floats) -> tuple[Floats, Floats]:
        """Walkers have both feet down for a moment at each switch; runners fly instead."""
        step = self.step[:, None]
        overlap = np.interp(self.pace, *OVERLAPS)
        most = (LONGEST_STANCE / (self.pace + 0.01) - step) / 2
        overlap = np.maximum(np.minimum(overlap * np.minimum(step, 0.6), most), -LONGEST_BOUND / 2)
        overlap[:, [0, -1]] = 0
        lands = np.clip(switches[:, :-1] - overlap[:, :-1], switches[:, :1], switches[:, 1:])
        return lands, np.clip(switches[:, 1:] + overlap[:, 1:], lands, switches[:, -1:])

    def _place(self, middles: Floats) -> Planar:
        """Each support goes under the body, and against the way that it accelerates."""
        a, b, path = self.leaving, self.arriving, self.path
        facing = self.facing(middles)
        velocity = path.velocity(middles) / facing
        ahead = BALL_AHEAD - 0.04 * np.clip(velocity.real, 0, 1.5)
        # Side steps are wide, so that the feet do not cross.
        width = HALF_STANCE + abs(velocity.imag) * np.minimum(self.step, 0.6)[:, None] / 2
        spots = path.position(middles) - BRACING * path.acceleration(middles)
        spots += facing * (ahead + 1j * SIDES[self.feet[:, 1:-1]] * width)

        arrived = b.feet + self.travel[:, None]
        spots[:, 0] = _reachable(spots[:, 0], a.feet[:, 0], a.foot_velocities[:, 0], a.air_time)
        last = _reachable(spots[:, -1], arrived[:, 1], -b.foot_velocities[:, 1], b.air_time)
        spots[:, -1] = np.where((self.supports == 1) & (a.air_time < b.air_time), spots[:, 0], last)
        return np.column_stack([a.feet[:, 1], spots, arrived[:, 0]])

    def _add_other_foot(self, lands: Floats, lifts: Floats) -> tuple[Floats, Floats]:
        """It swings no longer than it has to, and a jump may use both feet."""
        a, b, seconds = self.leaving, self.arriving, self.seconds
        lands, lifts = (np.column_stack([0 * seconds, times, seconds]) for times in (lands, lifts))
        spare = np.maximum(lands[:, 2] - LONGEST_SWING, 0) / (2 if self.supports == 1 else 1)
        lifts[:, 0] = spare * a.planted[:, 1]
        soonest = lifts[:, -3] + LONGEST_SWING
        if self.supports == 1:
            soonest = np.where(a.air_time > LEAST_JUMP, a.air_time + FOOT_LAG, soonest)
            leaps = (b.air_time > LEAST_JUMP) & a.planted[:, 1]
            lifts[:, 0] = np.where(leaps, np.maximum(lifts[:, 1] - FOOT_LAG, 0), lifts[:, 0])
        else:
            land, lift = lands[:, 2], lifts[:, -3]
            lands[:, 2] = np.where(a.hops, np.minimum(a.air_time + FOOT_LAG, land), land)
            lifts[:, -3] = np.where(b.hops, np.maximum(lifts[:, -2] - FOOT_LAG, lift), lift)
        lands[:, -1] = np.where(b.planted[:, 0], np.minimum(soonest, seconds), seconds)
        return lands, lifts


def _reachable(spot: Planar, foot: Planar, velocity: Planar, air_time: Floats) -> Planar:
    """A foot that is planted or about to touch down has no choice of spot."""
    drifted = foot + velocity * air_time / 2
    chosen: Planar = drifted + (spot - drifted) * series.smoothstep(air_time / AIMING_TIME)
    return chosen


@cache
def _patterns(supports: int) -> tuple[Indices, Floats]:
    """Each first foot with each (supports,) row of shares of a whole step."""
    ends = [(first, last) for first in _SHARES for last in _SHARES]
    shares = [[1.0]] if supports == 1 else [[a, *[1.0] * (supports - 2), b] for a, b in ends]
    return np.repeat([0, 1], len(shares)), np.array(shares * 2)


def _sequences(seams: Seams, supports: int, wanted: Mask) -> tuple[Indices, Indices, Floats]:
    """The seams and patterns that fit each other's feet and time."""
    starts, shares = _patterns(supports)
    a, b = seams.leaving, seams.arriving
    ground = (seams.seconds - a.air_time - b.air_time)[:, None]
    fits = (a.planted[:, starts] | (a.air_time > 0)[:, None]) & (ground > 0.03)
    fits &= b.planted[:, (starts + supports - 1) % 2] | (b.air_time > 0)[:, None]
    if supports > 1:
        step = ground / shares.sum(1)
        fits &= (step >= SHORTEST_STEP) & (step <= LONGEST_STEP)
    rows, patterns = np.nonzero(fits & wanted[:, None])
    return rows, starts[patterns], shares[patterns]
