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
from .momentum import AIMING_TIME, USUAL_SWING, CentrePath
from .seams import Seams

SHORTEST_STEP, LONGEST_STEP, LONGEST_SWING = 0.2, 0.8, 0.7  # seconds
LONGEST_BOUND, SLOWEST_RUN = 0.18, 1.6  # seconds in the air between two running steps; m/s
WEIGHT_SHIFT = 0.07  # seconds for which a standing body has both feet down, beside its cut
SHORTEST_STANCE = 0.125  # seconds
LONGEST_STANCE = 0.95  # m that the body can pass over a planted foot
MOST_SHORTENING = 0.6  # m of that, in a hard start or stop
FARTHEST_WAITING = 0.6  # m
HALF_STANCE = 0.09  # m from the line of travel to each foot
BALL_AHEAD = 0.05  # m from the point that carries the body to the ball of the foot
BRACING = 0.5  # of the way to where a support must bear; its heel or its toes reach the rest
OVERLAPS = (1.5, 2.2, 3.5, 6), (0.08, 0, -0.15, -0.25)  # m/s, and the share of a step on both feet
LEAST_JUMP, FOOT_LAG = 0.1, 0.04  # seconds: in the air, to use both feet; from the one to the other
SIDES = np.array([1, -1])
_SHARES = (
    0.15,
    0.55,
    0.95,
    1.5,
)  # of a step; the last gives a standing body time to shift its weight


@dataclass(frozen=True)
class Stance:
    """One foot on the ground, from one time to another, in seconds after the cut."""

    foot: int
    land: float
    lift: float
    spot: complex | None  # None where a clip holds the foot already


class StepSequences:
    """A row for each sequence with one number of supports.

    `lands`, `lifts`, `spots` and `feet` have a column for each support, and one more at each
    end for the other foot.
    """

    def __init__(self, seams: Seams, rows: Indices, starts: Indices, shares: Floats) -> None:
        """The last three are as `list_sequences` gives them."""
        self.rows, self.supports = rows, (supports := shares.shape[1])
        self.seconds, self.swivels = seams.seconds[rows], seams.swivels[rows]
        self.feet = (starts[:, None] + np.arange(1, supports + 3)) % 2
        # Feet are listed as they move: at the start the support first, at the end last.
        self.leaving = a = seams.leaving.select(self.rows, self.feet[:, [1, 0]])
        self.arriving = b = seams.arriving.select(self.rows, self.feet[:, [-1, -2]])
        self.ground = self.seconds - a.air_time - b.air_time
        rests = seams.rests[self.rows] * (supports > 1)
        self.step = (self.ground - rests.sum(1)) / shares.sum(1)
        spans = shares * self.step[:, None]
        spans[:, [0, -1]] += rests
        facing = self.facing(a.air_time[:, None] + spans.cumsum(1) - spans / 2)
        aside = 1j * facing * SIDES[self.feet[:, 1:-1]]

        self.anchored = a.planted[:, 0] & b.planted[:, 1] & (supports == 1)
        travel = None if seams.travel is None else seams.travel[self.rows]
        if travel is None and supports == 1:
            carried = a.velocity * (a.air_time + self.ground / 2)
            carried += b.velocity * (b.air_time + self.ground / 2)
            travel = np.where(self.anchored, a.feet[:, 0] - b.feet[:, 1], carried)
        ending = seams.arriving.select(self.rows, self.feet[:, [-2, -1]])
        self.path = CentrePath.through(a, ending, spans, HALF_STANCE * aside, travel)
        self.travel, self.pace = self.path.travel, abs(self.path.velocities)
        lands, lifts = self._stance_times(self.path.times)
        self.spots = self._place(facing, aside, (lands + lifts) / 2)
        self.lands, self.lifts = self._add_other_foot(lands, lifts)

    def facing(self, times: Floats) -> Planar:
        rates = (self.swivels / self.seconds)[:, None]
        turned: Planar = self.leaving.facing[:, None] * np.exp(1j * rates * times)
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
        # A foot that brakes leaves before the body has passed it, and one that drives lands late.
        pushes = np.pad(abs(self.path.pushes), ((0, 0), (1, 1)), "edge")
        passing = LONGEST_STANCE - np.minimum(pushes[:, 1:] + pushes[:, :-1], MOST_SHORTENING)
        most = (passing / (self.pace + 0.01) - step) / 2
        bound = LONGEST_BOUND * series.smoothstep((self.pace - SLOWEST_RUN) / SLOWEST_RUN * 1.5)
        bound = np.minimum(bound, np.maximum(step - SHORTEST_STANCE, 0))
        overlap = np.maximum(np.minimum(overlap * np.minimum(step, 0.6), most), -bound / 2)
        overlap[:, [0, -1]] = 0
        lands = np.clip(switches[:, :-1] - overlap[:, :-1], switches[:, :1], switches[:, 1:])
        return lands, np.clip(switches[:, 1:] + overlap[:, 1:], lands, switches[:, -1:])

    def _place(self, facing: Planar, aside: Planar, middles: Floats) -> Planar:
        """Each support goes under the body, and against the way that it accelerates."""
        a, b, path = self.leaving, self.arriving, self.path
        velocity = (path.velocities[:, 1:] + path.velocities[:, :-1]) / 2 / facing
        ahead = BALL_AHEAD - 0.03 * np.clip(velocity.real, 0, 3)
        # Side steps are wide, so that the feet do not cross.
        width = HALF_STANCE + abs(velocity.imag) * np.minimum(self.step, 0.6)[:, None] / 2
        spots = (path.places[:, 1:] + path.places[:, :-1]) / 2 + BRACING * path.pushes
        late = middles - (path.times[:, 1:] + path.times[:, :-1]) / 2
        spots += facing * (ahead + velocity * late) + aside * width

        arrived = b.feet + self.travel[:, None]
        spots[:, 0] = _reachable(spots[:, 0], a.feet[:, 0], a.foot_velocities[:, 0], a.air_time)
        last = _reachable(spots[:, -1], arrived[:, 1], -b.foot_velocities[:, 1], b.air_time)
        spots[:, -1] = np.where((self.supports == 1) & (a.air_time < b.air_time), spots[:, 0], last)
        return np.column_stack([a.feet[:, 1], spots, arrived[:, 0]])

    def _add_other_foot(self, lands: Floats, lifts: Floats) -> tuple[Floats, Floats]:
        """It swings no longer than it has to, and a jump may use both feet."""
        a, b, seconds = self.leaving, self.arriving, self.seconds
        lands, lifts = (np.column_stack([0 * seconds, times, seconds]) for times in (lands, lifts))
        swing = LONGEST_SWING if self.supports == 1 else USUAL_SWING
        spare = np.maximum(lands[:, 2] - swing, 0) / (2 if self.supports == 1 else 1)
        spare *= _is_near(a.feet[:, 1])
        spare = np.maximum(spare, np.minimum(WEIGHT_SHIFT * a.stands, lands[:, 2] / 4))
        lifts[:, 0] = spare * a.planted[:, 1]
        soonest = lifts[:, -3] + swing
        if self.supports == 1:
            soonest = np.where(a.air_time > LEAST_JUMP, a.air_time + FOOT_LAG, soonest)
            leaps = (b.air_time > LEAST_JUMP) & a.planted[:, 1]
            lifts[:, 0] = np.where(leaps, np.maximum(lifts[:, 1] - FOOT_LAG, 0), lifts[:, 0])
        else:
            land, lift = lands[:, 2], lifts[:, -3]
            lands[:, 2] = np.where(a.hops, np.minimum(a.air_time + FOOT_LAG, land), land)
            lifts[:, -3] = np.where(b.hops, np.maximum(lifts[:, -2] - FOOT_LAG, lift), lift)
        latest = seconds - np.minimum(WEIGHT_SHIFT * b.stands, (seconds - lifts[:, -3]) / 4)
        soonest = seconds + np.minimum(soonest - seconds, 0) * _is_near(b.feet[:, 0])
        lands[:, -1] = np.where(b.planted[:, 0], np.minimum(soonest, latest), seconds)
        return lands, lifts


def _is_near(foot: Planar) -> Floats:
    """0 to 1. One that is far from the body cannot stay down while that moves on."""
    return series.smoothstep(3 - 3 * abs(foot) / FARTHEST_WAITING)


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


def list_sequences(seams: Seams, supports: int, wanted: Mask) -> tuple[Indices, Indices, Floats]:
    """The seams and patterns that fit each other's feet and time."""
    starts, shares = _patterns(supports)
    a, b = seams.leaving, seams.arriving
    ground = (seams.seconds - a.air_time - b.air_time)[:, None]
    fits = (a.planted[:, starts] | (a.air_time > 0)[:, None]) & (ground > 0.03)
    fits &= b.planted[:, (starts + supports - 1) % 2] | (b.air_time > 0)[:, None]
    if supports > 1:
        step = (ground - seams.rests.sum(1, keepdims=True)) / shares.sum(1)
        fits &= (step >= SHORTEST_STEP) & (step <= LONGEST_STEP)
        for side, share in (a, shares[:, 0]), (b, shares[:, -1]):
            fits &= side.stands[:, None] | (share < 1)
            fits &= ((side.air_time == 0) | side.hops)[:, None] | (share > _SHARES[0])
    rows, patterns = np.nonzero(fits & wanted[:, None])
    return rows, starts[patterns], shares[patterns]
