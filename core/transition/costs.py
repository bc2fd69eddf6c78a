"""What a way across a seam costs, in closed form. Lengths and speeds are for a human.

Effort is ∫ acceleration², to be weighed against the takes' own. Strain is all else that looks
wrong, to be weighed against the time that the seam takes.
"""

import numpy as np

from .. import series
from ..anatomy import HUMAN_LEG
from ..arrays import Floats, Planar
from ..contact.soles import UNHURRIED_STEP, lift_height
from .seams import Seams, effort, rising_time
from .steps import HALF_STANCE, LONGEST_SWING, SIDES, StepSequences

# m/s² at which a person starts and stops without trouble, and more for each m/s of the change.
# A stop is taken more gently than a start.
GRIP, VIGOUR = 1.6, 0.27
SPRING = 6.0  # m/s² at which knees take up a landing or build a jump
CHANGE_TIME = 0.2  # seconds that each m/s of change adds to a rise
FREE_TURN, TWIST_COST = 0.7, 2.0  # radians that the body turns over one foot; the strain of more
QUICKEST_SWING, HASTE_COST = 0.6, 2.0  # m/s beyond twice the body's speed; the strain of more
SHARPEST_SWING = 45.0  # m/s² of a foot, beyond which it jerks however lively the takes are
SCRAPING = 0.03  # m
FOOT_SHARE = 0.13  # of the body's joints that go with one foot
RUN_BOUNCE, GAIT_BOB = 1, 0.02  # m/s and m of the hips that cost nothing
REACH_AHEAD, REACH_BEHIND = 0.13, 0.16  # m from the hips to a ball that need no dip
GAIT_SPEEDS, STEP_TIMES = (1.3, 3), (0.52, 0.36)  # m/s and seconds, of a walk and of a run
SPRINT_SPEEDS, SPRINT_SHARES = (3.5, 5), (1, 0.75)  # top m/s, and the share of that time
PUSHES, PUSHING_TIMES = (1.2, 2.8), (0.52, 0.29)  # m/s² and seconds
WORST_SLIDE, WORST_DIP = 0.04, 0.08  # m, of a planted foot and of the hips, for a strain of 1
# Weights of effort, and then of strain.
AIR_EFFORT, LIFT_EFFORT = 3, 100
PUSH_COST, MISSING_COST, HURRY_COST, HASTY_RISE_COST = 0.8, 3.0, 3.0, 3.5
OVERLOAD_COST, DETOUR_COST, HOVER_COST, PIVOT_COST = 0.1, 1.5, 12, 0.1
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
    """Steps will hardly do better than this, which spares costing them."""
    change = abs(seams.arriving.velocity - seams.leaving.velocity)
    return PUSH_COST * _beyond(0.85 * change / seams.seconds, GRIP + VIGOUR * change, seams.seconds)


def flight_strain(seams: Seams, travel: Planar) -> Floats:
    """For a seam that never lands: nothing in the air can steer a body, or keep a runner up."""
    a, b, seconds = seams.leaving, seams.arriving, seams.seconds
    hovering = np.maximum(seconds - a.air_time - b.air_time, 0) * seams.gravity * (not seams.flies)
    steering = effort(travel, a.velocity, b.velocity, seconds) * seconds
    spinning = np.maximum(abs(seams.swivels) - FREE_TURN, 0) * bool(seams.wanted_turn)
    return np.asarray(MISSING_COST * (steering + hovering**2 / 4 + spinning**2))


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
    a, b, ground = steps.leaving, steps.arriving, steps.ground
    touchdown, takeoff = a.climb - seams.gravity * a.air_time, b.climb + seams.gravity * b.air_time
    landed = a.height + (a.climb + touchdown) / 2 * a.air_time
    leaped = b.height - (b.climb + takeoff) / 2 * b.air_time
    body = (abs(np.diff(steps.path.velocities)) ** 2 / np.diff(steps.path.times)).sum(1)
    body += effort(leaped - landed, touchdown, takeoff, ground)
    swings, swing_strain = _swing_costs(steps)

    bounce = np.maximum(-touchdown - RUN_BOUNCE, 0) + np.maximum(takeoff - RUN_BOUNCE, 0)
    strain = (
        swing_strain
        + _push_strain(steps)
        + OVERLOAD_COST * _beyond(1.8 * bounce / ground, SPRING, ground)
    )
    strain += rise_strain(abs(leaped - landed), abs(b.velocity - a.velocity), ground)
    turn = abs(steps.swivels) / steps.supports
    strain += TWIST_COST * np.maximum(turn - FREE_TURN, 0) ** 2 * steps.supports
    strain += _reach_strain(steps, seams.standing - landed, seams.standing - leaped)
    return body + FOOT_SHARE * swings, strain + _rhythm_strain(steps)


def rise_strain(rise: Floats, change: Floats, seconds: Floats) -> Floats:
    """Nobody runs in a crouch, so most of a change of speed comes before or after one of height."""
    needed = rising_time(rise)
    needed += np.minimum(needed, 1) * change * CHANGE_TIME
    return np.asarray(HASTY_RISE_COST * np.maximum(needed - seconds, 0) ** 2)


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
    quickest = QUICKEST_SWING + 2 * np.maximum(abs(a.velocity), abs(b.velocity))[:, None]
    strain += HASTE_COST * (np.maximum(abs(shift) / spans - quickest, 0) ** 2 * spans).sum(1)
    # A step from floor to floor takes time, or it is a shuffle.
    hurry = np.maximum(1 - spans / UNHURRIED_STEP, 0) * (out == 0) * (into == 0)
    strain += (np.minimum(abs(shift) / WORST_SLIDE, 2) ** 2 * hurry**2).sum(1)
    strain += (np.maximum(np.sqrt(swings / spans) / SHARPEST_SWING - 1, 0) ** 2).sum(1)
    # Nor can a foot that a clip has just above the floor get far in a hurry, without scraping.
    for ends, side in (np.s_[:, :2], a), (np.s_[:, -2:], b):
        low = ~side.planted * (1 - series.smoothstep(side.foot_heights / SCRAPING))
        brief = np.maximum(1 - spans[ends] / UNHURRIED_STEP, 0)
        strain += (np.minimum(abs(shift[ends]) / WORST_SLIDE / 2, 1) ** 2 * low * brief).sum(1) / 2
    strain += PIVOT_COST * pivot**2 / steps.seconds
    return swings.sum(1), strain


def _reach_strain(steps: StepSequences, first_crouch: Floats, last_crouch: Floats) -> Floats:
    """How far the hips must sink, beyond a gait's bob, as each foot lands and as it lifts."""
    times = np.concatenate([steps.lands[:, 1:], steps.lifts[:, :-1]], 1)
    spots, feet = (np.concatenate([x[:, 1:], x[:, :-1]], 1) for x in (steps.spots, steps.feet))
    lands, lifts = np.split(times, 2, 1)
    centres = np.hstack([steps.path.near(lands), steps.path.near(lifts)])
    ball = (spots - centres) * steps.facing(times).conj()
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
    a, b, path = steps.leaving, steps.arriving, steps.path
    changes, spans = abs(np.diff(path.velocities)), np.diff(path.times)
    slowing = np.maximum(abs(a.velocity) - abs(b.velocity), 0)
    limit = (GRIP + VIGOUR * (abs(b.velocity - a.velocity) - slowing / 2))[:, None]
    # What the supports at the cuts can do is known exactly, and some of it is only the gait.
    strain = PUSH_COST * _beyond(changes / spans, limit, spans)[:, 1:-1].sum(1)
    strain += OVERLOAD_COST * _beyond(changes / spans, limit, spans)[:, [0, -1]].sum(1)
    shift = path.places[:, -1] - path.places[:, 0]
    detour = abs(shift / steps.ground - (a.velocity + b.velocity) / 2)
    return np.asarray(strain + MISSING_COST * path.missing**2 + DETOUR_COST * detour**2)


def _rhythm_strain(steps: StepSequences) -> Floats:
    """Fewer steps are better, at the usual rate for their speed, and two feet for a jump."""
    a, b = steps.leaving, steps.arriving
    if steps.supports == 1:
        one_legged = (a.hops & ~b.planted[:, 0]) | (b.hops & ~a.planted[:, 1])
        return np.where(one_legged, ONE_LEG_COST, 0.0)
    usual = np.interp(steps.pace.mean(1), GAIT_SPEEDS, STEP_TIMES)
    usual *= np.interp(steps.pace.max(1), SPRINT_SPEEDS, SPRINT_SHARES)
    # People start and stop in quick, short steps.
    push = abs(b.velocity - a.velocity) / (steps.step * (steps.supports - 1))
    usual = np.minimum(usual, np.interp(push, PUSHES, PUSHING_TIMES))
    off_tempo = np.log(steps.step / usual) ** 2
    each: Floats = EACH_STEP_COST + HOP_STEP_COST * (a.hops | b.hops) + TEMPO_COST * off_tempo
    dawdling = HURRY_COST * off_tempo * abs(b.velocity - a.velocity) * (steps.step > usual)
    return np.asarray(each * (steps.supports - 1) + dawdling)


def _beyond(acceleration: Floats, limit: Floats | float, seconds: Floats) -> Floats:
    return np.asarray(np.maximum(acceleration - limit, 0) ** 2 * seconds)
