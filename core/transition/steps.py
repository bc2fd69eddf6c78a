"""Footsteps across a seam: every plausible sequence is costed at once, in closed form.

The feet take turns to support the body. A sequence is the foot that starts, the number of
supports, and how much is left of the first support and gone of the last.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from .. import series
from ..arrays import Floats, Indices, Mask, Planar
from .seams import Seams, effort

# Lengths and speeds are for a human.
SHORTEST_STEP, LONGEST_STEP, LONGEST_SWING = 0.2, 0.8, 0.7  # seconds
HALF_STANCE = 0.09  # m from the line of travel to each foot
REACH = 0.5  # m from the pelvis, seen from above, at which a planted foot starts to strain
BALL_AHEAD = 0.07  # m from the point that carries the body to the ball of the foot
FOOT_SHARE = 0.13  # of the body's joints that go with one foot
_SHARES = (0.12, 0.4, 0.7, 1.0)
_SIDES = np.array([1, -1])


@dataclass(frozen=True)
class Stance:
    """One foot on the ground, from one time to another, in seconds after the cut."""

    foot: int
    land: float
    lift: float
    spot: complex | None  # None where a clip holds the foot already


@dataclass(frozen=True, eq=False)
class Steps:
    """The best sequence for each seam that has one with this many supports."""

    rows: Indices
    effort: Floats  # ∫ acceleration², to be weighed against the takes' own
    strain: Floats  # all else that looks wrong, on the scale of seconds
    travel: Planar
    starts: Indices  # the foot that supports first
    lands: Floats  # (rows, supports + 2): each stance, and the other foot before and after them
    lifts: Floats
    spots: Planar

    def stances(self, index: int, seams: Seams) -> tuple[Stance, ...]:
        row, count = self.rows[index], self.spots.shape[1]
        found = []
        for n in range(count):
            foot = int(self.starts[index] + n + 1) % 2
            first, last = n < 2, n >= count - 2
            held_before = first and seams.leaving.planted[row, foot]
            held_after = last and seams.arriving.planted[row, foot]
            if 0 < n < count - 1 or held_before or held_after:
                found.append(
                    Stance(
                        foot,
                        -np.inf if held_before else float(self.lands[index, n]),
                        np.inf if held_after else float(self.lifts[index, n]),
                        None if held_before or held_after else complex(self.spots[index, n]),
                    )
                )
        return tuple(found)


def lift_height(distance: Floats, seconds: Floats) -> Floats:
    """How high a step carries the sole: not at all for a nudge, and less in a hurry."""
    height: Floats = np.minimum(0.055, 0.7 * np.maximum(distance - 0.012, 0))
    return height * np.minimum(seconds / 0.3, 1) ** 2


def glide(seams: Seams) -> tuple[Floats, Planar]:
    """The effort and the travel of each seam if the body simply carries on."""
    a, b, seconds = seams.leaving, seams.arriving, seams.seconds
    travel = (a.velocity + b.velocity) * seconds / 2 if seams.travel is None else seams.travel
    fall = seams.gravity * seconds * ((a.air_time > 0) & (b.air_time > 0))
    rise = b.height - a.height + fall * seconds / 2
    total = effort(travel, a.velocity, b.velocity, seconds)
    return total + effort(rise, a.climb, b.climb + fall, seconds), travel


def flight_effort(seams: Seams, travel: Planar) -> Floats:
    """What the feet add to `glide` when they stay in the air."""
    a, b, span = seams.leaving, seams.arriving, seams.seconds[:, None]
    swings = effort(b.feet + travel[:, None] - a.feet, a.foot_velocities, b.foot_velocities, span)
    swings += effort(b.foot_heights - a.foot_heights, a.foot_climbs, b.foot_climbs, span)
    # Nothing in the air can steer the body, so all its effort shows.
    total: Floats = FOOT_SHARE * swings.sum(1) + 3 * glide(seams)[0]
    return total


def plan_steps(seams: Seams, supports: int, wanted: Mask) -> Steps:
    rows, starts, shares = _sequences(seams, supports, wanted)
    a, b, seconds = seams.leaving[rows], seams.arriving[rows], seams.seconds[rows]
    index = np.arange(len(rows))[:, None]
    opening = np.stack([starts, 1 - starts], 1)  # the first support, then the other foot
    closing = (opening[:, ::-1] + supports - 1) % 2  # the other foot, then the last support
    held_a, held_b = a.planted[index, opening], b.planted[index, closing]
    feet_a, feet_b = a.feet[index, opening], b.feet[index, closing]

    ground = seconds - a.air_time - b.air_time
    coast = a.velocity * a.air_time + b.velocity * b.air_time
    travel = coast + (a.velocity + b.velocity) * ground / 2
    anchored = held_a[:, 0] & held_b[:, 1] & (supports == 1)
    if seams.travel is None:
        travel = np.where(anchored, feet_a[:, 0] - feet_b[:, 1], travel)
    else:
        travel = seams.travel[rows]
    feet_b = feet_b + travel[:, None]
    path = _Path(a.air_time, ground, a.velocity, b.velocity, travel - coast)

    edges = np.concatenate([0 * shares[:, :1], shares.cumsum(1)], 1)
    switches = a.air_time[:, None] + edges / edges[:, -1:] * ground[:, None]
    step = ground / edges[:, -1]
    # Walkers share the load between the feet for a moment; runners fly instead.
    pace = abs(path.velocity(switches))
    overlap = np.interp(pace, [1.5, 2.2, 3.5, 6], [0.08, 0, -0.15, -0.25])
    overlap *= np.minimum(step, 0.6)[:, None]
    overlap[:, [0, -1]] = 0
    lands = np.clip(switches[:, :-1] - overlap[:, :-1], a.air_time[:, None], switches[:, 1:])
    lifts = np.clip(switches[:, 1:] + overlap[:, 1:], lands, switches[:, -1:])

    middles = (lands + lifts) / 2
    sides = _SIDES[(starts[:, None] + np.arange(supports)) % 2]
    facing = a.facing[:, None] * (b.facing / a.facing)[:, None] ** (middles / seconds[:, None])
    sideways = abs((path.velocity(middles) / facing).imag) * np.minimum(step, 0.6)[:, None]
    spots = path.position(middles) - 0.06 * path.acceleration(middles)
    spots += facing * (BALL_AHEAD + 1j * sides * (HALF_STANCE + sideways / 2))
    spots[:, 0] = _nearby(
        spots[:, 0], feet_a[:, 0], a.foot_velocities[index, opening][:, 0], a.air_time
    )
    last = _nearby(spots[:, -1], feet_b[:, 1], -b.foot_velocities[index, closing][:, 1], b.air_time)
    spots[:, -1] = np.where((supports == 1) & (a.air_time < b.air_time), spots[:, -1], last)

    # The other foot lifts as late and lands as soon as it can; a jump may use both feet.
    lands = np.column_stack([0 * seconds, lands, seconds])
    lifts = np.column_stack([0 * seconds, lifts, seconds])
    lifts[:, 0] = np.maximum(lands[:, 2] - LONGEST_SWING, 0) * held_a[:, 1] / (1 + (supports == 1))
    lands[:, -1] = np.where(
        held_b[:, 0], np.minimum(lifts[:, -3] + LONGEST_SWING, seconds), seconds
    )
    if supports == 1:
        two_footed = (a.air_time > 0.1) & held_b[:, 0]
        lands[:, -1] = np.where(two_footed, np.minimum(a.air_time + 0.04, seconds), lands[:, -1])
        two_footed = (b.air_time > 0.1) & held_a[:, 1]
        lifts[:, 0] = np.where(two_footed, np.maximum(lifts[:, 1] - 0.04, 0), lifts[:, 0])
    spots = np.column_stack([feet_a[:, 1], spots, feet_b[:, 0]])

    # Each foot's whole journey, from its state at one cut to its state at the other.
    places = np.column_stack([feet_a[:, 0], spots, feet_b[:, 1]])
    departures = np.column_stack([0 * seconds, lifts[:, :-1]])
    arrivals = np.column_stack([lands[:, 1:], seconds])
    shift, spans = places[:, 2:] - places[:, :-2], np.maximum(arrivals - departures, 0.02)
    out, into = np.zeros((2, *shift.shape), complex)
    out[:, :2], into[:, -2:] = a.foot_velocities[index, opening], b.foot_velocities[index, closing]
    rise, up, down = np.zeros((3, *shift.shape))
    rise[:, :2] -= a.foot_heights[index, opening] * ~held_a
    rise[:, -2:] += b.foot_heights[index, closing] * ~held_b
    up[:, :2], down[:, -2:] = a.foot_climbs[index, opening], b.foot_climbs[index, closing]
    mismatch = np.where(anchored, abs(shift[:, 0]) + abs(shift[:, -1]), 0)
    shift[anchored, 0] = shift[anchored, -1] = 0
    swings = effort(shift, out, into, spans) + effort(rise, up, down, spans)
    swings += 100 * lift_height(abs(shift), spans + 1) ** 2 / np.maximum(spans, 0.15) ** 3

    total = FOOT_SHARE * swings.sum(1) + effort(travel - coast, a.velocity, b.velocity, ground)
    fall_a, fall_b = seams.gravity * a.air_time, seams.gravity * b.air_time
    landed = a.height + (a.climb - fall_a / 2) * a.air_time
    leaped = b.height - (b.climb + fall_b / 2) * b.air_time
    total += effort(leaped - landed, a.climb - fall_a, b.climb + fall_b, ground)

    # A foot strains where it is farther from the body than a step, or than the takes have it.
    times = np.concatenate([lands[:, 1:], lifts[:, :-1]], 1)
    offsets = np.concatenate([spots[:, 1:], spots[:, :-1]], 1) - path.position(times)
    offsets -= BALL_AHEAD * (a.facing + b.facing)[:, None] / 2
    usual = np.maximum(abs(a.feet) * a.planted, abs(b.feet) * b.planted).max(1)
    excess = np.maximum(abs(offsets) - np.maximum(0.8 * REACH, usual)[:, None], 0) / (0.2 * REACH)
    excess[:, supports] *= held_b[:, 0]
    excess[:, supports + 1] *= held_a[:, 1]
    strain = 0.15 * (excess**2).sum(1) + (mismatch / 0.04) ** 2 + 0.04 * (supports - 1)

    pivot = np.angle(
        b.foot_directions[index, closing][:, 1] / a.foot_directions[index, opening][:, 0]
    )
    strain += anchored * 0.1 * pivot**2 / seconds
    if supports > 1:
        usual_step = np.interp(pace.mean(1), [1.3, 3], [0.52, 0.36])
        strain += 0.25 * (supports - 1) * np.log(step / usual_step) ** 2
    return Steps(rows, total, strain, travel, starts, lands, lifts, spots)


@dataclass(frozen=True, eq=False)
class _Path:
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
        return coasted + t * t * (square + t * cube)

    def velocity(self, times: Floats) -> Planar:
        t, _, square, cube = self._terms(times)
        velocity: Planar = self.start[:, None] + t * (2 * square + 3 * t * cube)
        return velocity

    def acceleration(self, times: Floats) -> Planar:
        t, _, square, cube = self._terms(times)
        return 2 * square + 6 * t * cube


def _nearby(spot: Planar, foot: Planar, velocity: Planar, air_time: Floats) -> Planar:
    """A foot that is planted or about to touch down has no choice of spot."""
    drifted = foot + velocity * air_time / 2
    return drifted + (spot - drifted) * series.smoothstep(air_time / 0.3)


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
