"""Blend the library for wanted velocities (Truong et al., section IV), and adapt its cadence."""

from dataclasses import dataclass

import numpy as np

from .. import series
from ..arrays import Floats
from ..contact import balance
from . import feet, fourier
from .derived import FASTEST_WALK, SLOWEST_RUN
from .library import STANDING, TURN_RADIUS, Library
from .merging import axis_weights

DOUBLE_SUPPORT = 0.075  # of the period, or of a second if that is more, after a walk's landing
MOST_TURN = 1.7  # radians in one cycle
MOST_DOUBLE_SUPPORT, MOST_ADDED_SWING, MOST_SWING = 0.16, 0.72, 0.86  # of the period
LEAST_HASTE, MOST_HASTE = 0.5, 2.5  # times the blend's own speed, that the cadence follows
MUST_RUN, MUST_RUN_FADE, SHORTEST_PERIOD = 2.6, 0.4, 0.35  # m/s, m/s and seconds, for a human
SLOPE_CADENCE, STEEPEST_GRADE = 1.3, 0.7  # slopes and stairs shorten steps
SIDE_STEP = 0.55  # of a leg: the longest, unless the library has longer
CROSSING_WEIGHT = 0.25  # of samples that cross over: from this to twice this, so does the blend
FOOT_GAP, SIDE_STEP_GAP = 0.08, 0.05  # m between a human's feet, and more in a side step

# Of an animal: times its own stride; the strides in which it changes gait; and when it does.
LEAST_SWEEP = 0.4  # of a leg
LONGEST_STRIDE, CHANGING_STRIDES, CLEARLY_NEARER = 1.12, 2.0, 0.8

FORWARD_LEAN, INWARD_LEAN = 0.5, 0.7  # of what would balance; the feet's placing does the rest
_OUTWARDS = np.array([0.5, -0.5])
_BATCH = 128  # frames that use much the same few samples


@dataclass(frozen=True, eq=False)
class Blend:
    """A row for each frame."""

    weights: Floats  # (frames, samples)
    velocities: Floats  # (frames, 3): what the blend itself has, which may fall short
    periods: Floats
    feet: Floats  # (frames, legs, feet.COLUMNS)


def weigh(library: Library, velocities: Floats, fps: float = 0.0) -> Floats:
    """(frames, 3) -> (frames, samples). At `fps`, an animal takes its time to change gait."""
    points = velocities * axis_weights(library.anatomy)
    weights = np.zeros((len(points), len(library.velocities)))
    if library.anatomy.is_animal:
        shares = [*_gait_shares(library, points, fps).T]
    else:
        shares = [1 - (running := _running(library, velocities)), running]
    for gait, share in zip(library.spaces, shares, strict=False):
        if len(frames := share.nonzero()[0]):
            blended = gait.space.weights(points[frames]) * share[frames, None]
            weights[frames[:, None], gait.samples] += blended
    return weights


def _gait_shares(library: Library, points: Floats, fps: float) -> Floats:
    """(frames, gaits): the gait with the nearest sample, kept until another is clearly nearer."""
    samples = library.velocities * axis_weights(library.anatomy)
    gaps = np.linalg.norm(points[:, None] - samples, axis=-1)
    gaps = np.column_stack([gaps[:, gait.samples].min(1) for gait in library.spaces])
    nearest, frames = gaps.argmin(1), np.arange(len(gaps))
    second = np.sort(gaps, axis=1)[:, 1:2].min(1, initial=np.inf)
    is_clear = gaps.min(1) < CLEARLY_NEARER * second
    chosen = nearest[np.maximum.accumulate(frames * is_clear)]
    # A gait that would be over before it had begun is skipped.
    reach = CHANGING_STRIDES / 2 * library.periods[1:].mean() * fps
    for start, stop in np.concatenate([series.runs(chosen == n) for n in range(gaps.shape[1])]):
        if stop - start < reach and start and stop < len(chosen):
            chosen[start:stop] = chosen[
                np.where(frames[start:stop] < (start + stop) / 2, start - 1, stop)
            ]
    shares = series.smooth(np.eye(gaps.shape[1])[chosen], reach)
    return np.where(shares > 1e-6, shares, 0)


def sweeps_of(library: Library, weights: Floats) -> Floats:
    """(frames, legs): how far an animal can pass over a planted paw."""
    strides = np.hypot(*library.velocities[1:, ::2].T) * library.periods[1:]
    own = strides[:, None] * (1 - library.feet[1:, :, feet.SWING])
    moving = _moving(library, weights)
    return np.asarray(np.maximum(LONGEST_STRIDE * moving @ own, LEAST_SWEEP * library.anatomy.size))


def _moving(library: Library, weights: Floats) -> Floats:
    """The weights of all samples but the standing one, whose share goes to its gait."""
    moving = weights[:, 1:].copy()
    moving[:, library.spaces[0].samples[1:] - 1] += weights[:, :1] * 1e-3
    return np.asarray(moving / moving.sum(1, keepdims=True))


def gaits_in(library: Library, weights: Floats) -> tuple[str, ...]:
    """The names of those that lead at some time, in that order."""
    leading = np.argmax([weights[:, gait.samples].sum(1) for gait in library.spaces], axis=0)
    return tuple(
        filter(None, dict.fromkeys(library.spaces[n].name for n in dict.fromkeys(leading.tolist())))
    )


def _animal_period(
    library: Library, wanted: Floats, weights: Floats, grade: Floats | float
) -> Floats:
    """Strides lengthen a little, and then it is the cadence that makes the speed."""
    forward, angular, lateral = abs(wanted.T)
    turning = angular * abs(library.feet[STANDING, :, feet.AHEAD]).mean()
    period, usual = (_moving(library, weights) @ library.habits[1:, :2]).T
    haste = np.maximum(np.hypot(forward, lateral + turning) / usual, LEAST_HASTE)
    slope = 1 + SLOPE_CADENCE * np.minimum(np.abs(grade), STEEPEST_GRADE) ** 1.5
    side_step = (lateral + turning) / (SIDE_STEP * library.anatomy.size)
    rates = [haste**0.4 / period * slope, haste / period / LONGEST_STRIDE, side_step]
    return np.asarray(np.maximum(1 / np.maximum.reduce(rates), period / MOST_HASTE))


def _running(library: Library, velocities: Floats) -> Floats:
    """0 where the library's walks are used, and 1 where its runs are."""
    if len(library.spaces) < 2:
        return np.zeros(len(velocities))
    slowest = min(SLOWEST_RUN * library.pace, library.slowest_run)
    change = FASTEST_WALK / SLOWEST_RUN
    return series.smoothstep(
        (np.hypot(velocities[:, 0], velocities[:, 2]) / slowest - change) / (1 - change)
    )


def blend(library: Library, wanted: Floats, weights: Floats, grade: Floats | float = 0.0) -> Blend:
    """The feet and the period for weights, adapted to the velocities that are really wanted."""
    scale, size = library.anatomy.scale, library.anatomy.size
    samples, legs, columns = library.feet.shape
    rows = (weights @ library.feet.reshape(samples, -1)).reshape(-1, legs, columns)
    if library.anatomy.is_animal:
        periods = _animal_period(library, wanted, weights, grade)
        return Blend(weights, weights @ library.velocities, periods, rows)
    speed, turning, sideways = (
        np.hypot(wanted[:, 0], wanted[:, 2]),
        abs(wanted[:, 1]),
        abs(wanted[:, 2]),
    )
    moving = np.maximum(1 - weights[:, STANDING], 0)
    period, usual_speed, usual_stance, usual_side_step = (
        weights[:, 1:] @ library.habits[1:, :4]
    ).T / (moving + 1e-12)

    # People go faster by longer and by quicker steps alike. Standing has no rhythm to offer.
    haste = (speed + TURN_RADIUS * scale * turning) / (usual_speed + 1e-6)
    haste = np.minimum(np.maximum(haste, LEAST_HASTE), MOST_HASTE)
    spare = 0.3 * weights[:, STANDING] ** 2 + 1e-9
    period = (moving * period * haste**-0.3 + spare * library.periods[STANDING]) / (moving + spare)

    # It runs if the blend does, or if no walk could keep up.
    too_fast = series.smoothstep((speed / library.pace - MUST_RUN) / MUST_RUN_FADE)
    runs = np.maximum(_running(library, wanted), too_fast)
    stance = np.maximum(size, 1.03 * usual_stance)
    stance_rate = speed / stance
    rates = [
        (1 + SLOPE_CADENCE * np.minimum(np.abs(grade), STEEPEST_GRADE) ** 1.5) / period,
        stance_rate * (1 - _swings(rows, runs, period, stance_rate).min(1)),
        sideways / np.maximum(SIDE_STEP * size, usual_side_step),
        turning / MOST_TURN,
    ]
    period = np.maximum(1 / np.maximum.reduce(rates), SHORTEST_PERIOD * scale**0.5)
    rows[..., feet.SWING] = _swings(rows, runs, period, stance_rate)

    ahead = np.minimum(np.maximum(wanted[:, 0], 0), 1.5 * scale)
    # A planted heel is a little lower than captures have it, so a walker's foot lands nearer.
    rows[..., feet.AHEAD] -= (0.02 * ahead * (1 - runs))[:, None]
    side_stepping = series.smoothstep(2 * sideways / (speed + 0.05 * scale))
    gap = (FOOT_GAP + SIDE_STEP_GAP * side_stepping) * scale
    lacking = sideways * period / 2 + gap - (rows[:, 0, feet.ASIDE] - rows[:, 1, feet.ASIDE])
    if library.crosses.any():
        lacking *= series.smoothstep(2 - (weights @ library.crosses) / CROSSING_WEIGHT)
    rows[..., feet.ASIDE] += np.maximum(lacking, 0)[:, None] * _OUTWARDS
    return Blend(weights, weights @ library.velocities, period, rows)


def _swings(rows: Floats, runs: Floats, period: Floats, stance_rate: Floats) -> Floats:
    """A walk always has a foot down; a run flies for as long as its legs cannot reach."""
    gaps = 0.5 + (2 * rows[:, 1:, feet.LIFT] - 1) * _OUTWARDS
    shared = np.minimum(DOUBLE_SUPPORT * np.maximum(1 / period, 1), MOST_DOUBLE_SUPPORT)
    walking = np.minimum(rows[..., feet.SWING], gaps - shared[:, None])
    needed = np.minimum(1 - 0.9 / np.maximum(stance_rate * period, 1e-6), MOST_ADDED_SWING)
    running = np.minimum(np.maximum(rows[..., feet.SWING], needed[:, None]), MOST_SWING)
    swings: Floats = walking + (running - walking) * runs[:, None]
    return swings


def joint_motion(
    library: Library,
    blended: Blend,
    fractions: Floats,
    times: Floats,
    stepping: Floats,
    own_phases: Floats | None = None,
) -> Floats:
    """(frames, joints, 6), by Eq. 5 and 6. `stepping` is 0 at a standstill and 1 otherwise."""
    phases = fourier.aligned(fractions, blended.feet[:, 1, feet.LIFT])
    motion = _blended(library.motions, blended.weights, phases, stepping)
    for leg, joints in enumerate(library.anatomy.leg_joints):
        phases = (feet.own_phases(blended.feet, fractions) if own_phases is None else own_phases)[
            :, leg
        ]
        motion[:, joints] = _blended(
            library.motions[:, :, joints], blended.weights, phases, stepping
        )
    if (still := blended.weights[:, STANDING] * (1 - stepping)).any():
        idling = fourier.basis(times / library.idle_period) * still[:, None]
        motion += (idling @ library.idle.reshape(fourier.TERMS, -1)).reshape(motion.shape)
    return motion


def _blended(motions: Floats, weights: Floats, phases: Floats, stepping: Floats) -> Floats:
    waves, total = fourier.basis(phases), np.empty((len(phases), motions[0, 0].size))
    for start in range(0, len(total), _BATCH):
        frames = slice(start, start + _BATCH)
        used = weights[frames].any(0).nonzero()[0]
        shares = weights[frames].take(used, 1)[..., None] * waves[frames, None]
        if used[0] == STANDING:
            shares[:, 0, 1:] *= stepping[frames, None]
        terms = len(used) * fourier.TERMS
        total[frames] = shares.reshape(-1, terms) @ motions.take(used, 0).reshape(terms, -1)
    return total.reshape(len(phases), -1, 6)


def without_marking_time(
    rows: Floats, library: Library, weights: Floats, stepping: Floats
) -> Floats:
    """The feet's rows without the heel lift of marking time, where the body stands still."""
    calm, still = rows.copy(), weights[:, STANDING] * (1 - stepping)
    calm[..., feet.PITCH] -= still[:, None, None] * library.marking_pitch
    return calm


def lean(library: Library, wanted: Floats, blended: Blend, acceleration: Floats) -> Floats:
    """(frames, 3) rotation vectors in the travelling frame: what balance needs beyond the blend."""
    own = blended.weights @ library.habits[:, 4]
    inward = wanted[:, 0] * wanted[:, 1] - own
    forward = FORWARD_LEAN * acceleration * library.anatomy.is_biped
    inward = inward / (balance.timing_scale(library.anatomy) if library.anatomy.is_animal else 1)
    return balance.lean(forward + 1j * INWARD_LEAN * inward)
