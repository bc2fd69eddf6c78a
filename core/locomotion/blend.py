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

FORWARD_LEAN, INWARD_LEAN = 0.5, 0.7  # of what would balance; the feet's placing does the rest
_OUTWARDS = np.array([0.5, -0.5])
_BATCH = 128  # frames that use much the same few samples


@dataclass(frozen=True, eq=False)
class Blend:
    """A row for each frame."""

    weights: Floats  # (frames, samples)
    velocities: Floats  # (frames, 3): what the blend itself has, which may fall short
    periods: Floats
    feet: Floats  # (frames, 2, feet.COLUMNS)


def weigh(library: Library, velocities: Floats) -> Floats:
    """(frames, 3) -> (frames, samples)."""
    points = velocities * axis_weights(library.anatomy)
    weights = np.zeros((len(points), len(library.velocities)))
    running = _running(library, velocities)
    for gait, share in zip(library.spaces, (1 - running, running), strict=False):
        if len(frames := share.nonzero()[0]):
            blended = gait.space.weights(points[frames]) * share[frames, None]
            weights[frames[:, None], gait.samples] += blended
    return weights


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
    library: Library, blended: Blend, fractions: Floats, times: Floats, stepping: Floats
) -> Floats:
    """(frames, joints, 6), by Eq. 5 and 6. `stepping` is 0 at a standstill and 1 otherwise."""
    waves = fourier.basis(fourier.aligned(fractions, blended.feet[:, 1, feet.LIFT]))
    total = np.empty((len(fractions), library.motions[0, 0].size))
    for start in range(0, len(total), _BATCH):
        frames = slice(start, start + _BATCH)
        used = blended.weights[frames].any(0).nonzero()[0]
        shares = blended.weights[frames].take(used, 1)[..., None] * waves[frames, None]
        if used[0] == STANDING:
            shares[:, 0, 1:] *= stepping[frames, None]
        terms = len(used) * fourier.TERMS
        total[frames] = shares.reshape(-1, terms) @ library.motions.take(used, 0).reshape(terms, -1)
    if (still := blended.weights[:, STANDING] * (1 - stepping)).any():
        idling = fourier.basis(times / library.idle_period) * still[:, None]
        total += idling @ library.idle.reshape(fourier.TERMS, -1)
    motion: Floats = total.reshape(len(fractions), -1, 6)
    return motion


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
    return balance.lean(FORWARD_LEAN * acceleration + 1j * INWARD_LEAN * inward)
