"""What a way across a seam costs, in closed form. Lengths and speeds are for a human.

Effort is ∫ acceleration², to be weighed against the takes' own. Strain is all else that looks
wrong, on the scale of seconds: a strain of 0.1 is worth a transition a tenth of a second longer.
"""

import numpy as np

from .. import series
from ..anatomy import HUMAN_LEG
from ..arrays import Floats, Planar
from ..contact.soles import lift_height
from .seams import Seams, effort
from .steps import HALF_STANCE, LONGEST_SWING, SIDES, StepSequences

GRIP = 3.5  # m/s² at which a person starts and stops without trouble
SPRING = 6.0  # m/s² at which knees take up a landing or build a jump
FOOT_SHARE = 0.13  # of the body's joints that go with one foot
RUN_BOUNCE, FREE_RISE, GAIT_BOB = 1, 0.2, 0.02  # m/s, m and m of the hips that cost nothing
REACH_AHEAD, REACH_BEHIND = 0.13, 0.16  # m from the hips to a ball that need no dip
GAIT_SPEEDS, STEP_TIMES = (1.3, 3), (0.52, 0.36)  # m/s and seconds, of a walk and of a run
WORST_SLIDE, WORST_DIP = 0.04, 0.08  # m, of a planted foot and of the hips, for a strain of 1
# Weights of effort, and then of strain.
AIR_EFFORT, LIFT_EFFORT = 3, 100
OVERLOAD_COST, DETOUR_COST, RISING_COST, HOVER_COST, PIVOT_COST = 0.1, 1.5, 5, 3, 0.1
EACH_STEP_COST, HOP_STEP_COST, TEMPO_COST, ONE_LEG_COST = 0.04, 0.2, 0.25, 0.8


def glide(seams: Seams) -> tuple[Floats, Planar]:
    """The effort and the travel of each seam if the body simply carries on."""
    a, b, seconds = seams.leaving, seams.arriving, seams.seconds
    travel = (a.velocity + b.velocity) * seconds / 2 if seams.travel is None else seams.travel
    fall = seams.gravity * seconds * ((a.air_time > 0) & (b.air_time > 0))
    rise = b.height - a.height + fall * seconds / 2
    total = effort(travel, a.velocity, b.velocity, seconds)
    return total + effort(rise, a.climb, b.climb + fall, seconds), travel


def least_strain(seams: Seams) -> Floats:
    """No steps can do better than this, which spares costing them."""
    push = abs(seams.arriving.velocity - seams.leaving.velocity) / seams.seconds
    return _too_hard(push, GRIP, seams.seconds)


def flight_effort(seams: Seams, travel: Planar) -> Floats:
    """What the feet add to `glide` when they stay in the air."""
    a, b, span = seams.leaving, seams.arriving, seams.seconds[:, None]
    swings = effort(b.feet + travel[:, None] - a.feet, a.foot_velocities, b.foot_velocities, span)
    swings += effort(b.foot_heights - a.foot_heights, a.foot_climbs, b.foot_climbs, span)
    # Nothing in the air can steer the body, so all its effort shows.
    total: Floats = FOOT_SHARE * swings.sum(1) + AIR_EFFORT * glide(seams)[0]
    return total


def step_costs(steps: StepSequences, seams: Seams) -> tuple[Floats, Floats]:
    """The effort and the strain of each sequence."""
    a, b, ground = steps.leaving, steps.arriving, steps.path.ground
    touchdown, takeoff = a.climb - seams.gravity * a.air_time, b.climb + seams.gravity * b.air_time
    landed = a.height + (a.climb + touchdown) / 2 * a.air_time
    leaped = b.height - (b.climb + takeoff) / 2 * b.air_time
    body = effort(steps.path.shift, a.velocity, b.velocity, ground)
    body += effort(leaped - landed, touchdown, takeoff, ground)
    swings, swing_strain = _swing_costs(steps)

    # Getting up or down takes time as well.
    bounce = np.maximum(-touchdown - RUN_BOUNCE, 0) + np.maximum(takeoff - RUN_BOUNCE, 0)
    bounce += RISING_COST * np.maximum(abs(leaped - landed) - FREE_RISE, 0) / ground
    strain = swing_strain + _push_strain(steps) + _too_hard(1.8 * bounce / ground, SPRING, ground)
    strain += _reach_strain(steps, seams.standing - landed, seams.standing - leaped)
    return body + FOOT_SHARE * swings, strain + _rhythm_strain(steps)


def _swing_costs(steps: StepSequences) -> tuple[Floats, Floats]:
    """For each foot's whole journey, from its state at one cut to its state at the other."""
    a, b = steps.leaving, steps.arriving
    places = np.column_stack([a.feet[:, 0], steps.spots, b.feet[:, 1] + steps.travel])
    departures = np.column_stack([0 * steps.seconds, steps.lifts[:, :-1]])
    arrivals = np.column_stack([steps.lands[:, 1:], steps.seconds])
    shift, spans = places[:, 2:] - places[:, :-2], np.maximum(arrivals - departures, 0.02)
    slide = steps.anchored * (abs(shift[:, 0]) + abs(shift[:, -1]))
    shift[steps.anchored, 0] = shift[steps.anchored, -1] = 0

    out, into = np.zeros((2, *shift.shape), complex)
    rise, up, down = np.zeros((3, *shift.shape))
    out[:, :2], into[:, -2:] = a.foot_velocities, b.foot_velocities
    up[:, :2], down[:, -2:] = a.foot_climbs, b.foot_climbs
    rise[:, :2] -= a.foot_heights * ~a.planted
    rise[:, -2:] += b.foot_heights * ~b.planted
    swings = effort(shift, out, into, spans) + effort(rise, up, down, spans)
    swings += LIFT_EFFORT * lift_height(abs(shift), spans + 1) ** 2 / np.maximum(spans, 0.15) ** 3

    moves = abs(shift) + abs(out) + abs(into) > 0.05
    hovering = np.maximum(spans - LONGEST_SWING + 0.1, 0) * moves
    pivot = np.angle(b.foot_directions[:, 1] / a.foot_directions[:, 0]) * steps.anchored
    strain = HOVER_COST * (hovering**2).sum(1) + (slide / WORST_SLIDE) ** 2
    strain += PIVOT_COST * pivot**2 / steps.seconds
    return swings.sum(1), strain


def _reach_strain(steps: StepSequences, first_crouch: Floats, last_crouch: Floats) -> Floats:
    """How far the hips must sink, beyond a gait's bob, as each foot lands and as it lifts."""
    times = np.concatenate([steps.lands[:, 1:], steps.lifts[:, :-1]], 1)
    spots, feet = (np.concatenate([x[:, 1:], x[:, :-1]], 1) for x in (steps.spots, steps.feet))
    ball = (spots - steps.path.position(times)) * steps.facing(times).conj()
    # In front it is the ankle that must be reached; behind, the heel lifts and adds to the leg.
    along = np.maximum(np.maximum(ball.real - REACH_AHEAD, -ball.real - REACH_BEHIND), 0)
    across = ball.imag - HALF_STANCE * SIDES[feet]
    seconds = steps.seconds[:, None]
    crouch = first_crouch[:, None] + (last_crouch - first_crouch)[:, None] * times / seconds
    dips = (along**2 + across**2) / (1.8 * HUMAN_LEG) - np.clip(crouch, 0, 0.06) - GAIT_BOB
    # At the cuts the clips have it so, and nothing can be done.
    dips = np.maximum(dips, 0) * series.smoothstep(np.minimum(times, seconds - times) / 0.08)
    strain: Floats = ((dips / WORST_DIP) ** 2).sum(1)
    return strain


def _push_strain(steps: StepSequences) -> Floats:
    """However lively a take is, shoes grip only so well, and nobody dawdles to catch up again."""
    path = steps.path
    detour = abs(path.shift / path.ground - (path.start + path.end) / 2)
    push = (abs(path.end - path.start) + 2 * detour) / path.ground
    strain: Floats = _too_hard(push, GRIP, path.ground) + DETOUR_COST * detour**2
    return strain


def _rhythm_strain(steps: StepSequences) -> Floats:
    """Fewer steps are better, at the usual rate for their speed, and two feet for a jump."""
    a, b = steps.leaving, steps.arriving
    if steps.supports == 1:
        one_legged = (a.hops & ~b.planted[:, 0]) | (b.hops & ~a.planted[:, 1])
        return np.where(one_legged, ONE_LEG_COST, 0.0)
    usual = np.interp(steps.pace.mean(1), GAIT_SPEEDS, STEP_TIMES)
    off_tempo = np.log(steps.step / usual) ** 2
    each: Floats = EACH_STEP_COST + HOP_STEP_COST * (a.hops | b.hops) + TEMPO_COST * off_tempo
    return each * (steps.supports - 1)


def _too_hard(acceleration: Floats, limit: float, seconds: Floats) -> Floats:
    strain: Floats = OVERLOAD_COST * np.maximum(acceleration - limit, 0) ** 2 * seconds
    return strain
