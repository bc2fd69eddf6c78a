"""Putting a take on the floor, without its tilt and drift. Jumps, stairs and sitting stay."""

import numpy as np

from .. import body, quat, series, vector
from ..anatomy import Anatomy
from ..arrays import Floats, Indices
from ..clip import Clip
from ..contact.balance import GRAVITY, timing_scale
from ..contact.build import Build
from ..contact.masses import Masses
from ..contact.soles import foot_points
from ..skeleton import Pose
from .support import Support

LEAST_STEP, ROLLING = 0.1, 0.012  # m for a human: of a stair; that a sole seems to rise as it rolls
LEAST_TREAD = 0.12  # m for a human, from one foothold to a higher one
SLOW_TIME, QUICK_TIME, STEP_TIME, LONGEST_BOUNCE = 0.9, 0.15, 0.12, 0.5  # seconds
LEAST_TILT, MOST_TILT, LEAST_SLOPE = np.radians([4, 30, 1])  # by its balance; and by its floor
UPRIGHT = 0.8  # of a leg, for the hips: who crouches lower may lean on a hand or a seat
SPREAD, BALANCING_TIME = 0.5, 1.5  # m for a human of footprints, and seconds, to judge a tilt by


def levelled(
    clip: Clip, anatomy: Anatomy, carriers: Indices, support: Support, floor: float, may_tilt: bool
) -> tuple[Clip, float]:
    """With its lowest level at `floor`, the height of a planted ball. Also the radians untilted."""
    tilt = _tilt(clip, anatomy, support) if may_tilt and support.is_sure else 0j
    if tilt:
        turn = quat.from_rotation_vector(vector.from_planar(np.array(-1j * tilt)))
        own, pivot = clip.world_of(carriers), foot_points(clip[:1].world, anatomy)[1][0].mean(0)
        pose = Pose(quat.mul(turn, own.rotations), quat.rotate(turn, own.positions - pivot) + pivot)
        support = Support.of(clip := clip.with_world(carriers, pose), anatomy, support.guessed)
    if not support.stands.any():
        return _lying(clip, anatomy, carriers, floor), abs(tilt)
    rises = floor - drift(support, anatomy, clip.fps)
    return clip.shifted(carriers, np.outer(rises, vector.Z)), abs(tilt)


def drift(support: Support, anatomy: Anatomy, fps: float) -> Floats:
    """(frames,): where the take has the lowest level that it stands on."""
    levels, frames = _levels(support, fps), np.arange(len(support.stands))
    # A runner's foot is down for a while before and after it is at its lowest.
    is_lowest = levels < series.moving_min(levels, STEP_TIME * fps) + ROLLING * anatomy.scale / 2
    bears = support.stands & (support.contacts.planted.any(1) | is_lowest)
    levels = levels[known := np.flatnonzero(bears if bears.any() else support.stands)]
    steps = np.append(0, _steps(support, levels, known, anatomy.scale, fps).cumsum())
    errors = np.interp(frames, known, levels - steps + steps.min())
    slow = series.smooth_within_ends(
        series.smooth(errors, QUICK_TIME * fps), min(SLOW_TIME * fps, len(frames) - 2)
    )
    quick, slack = series.smooth(errors, QUICK_TIME * fps) - slow, ROLLING * anatomy.scale
    return np.asarray(slow + quick - slack * np.tanh(quick / slack))


def _levels(support: Support, fps: float) -> Floats:
    """Of the lowest foot that is down, or else of the lowest."""
    down = support.contacts.down
    levels = np.where(down | ~down.any(1, keepdims=True), support.soles, np.inf).min(1)
    if not support.is_sure:  # between two hops, the floor is where the foot turns back
        for start, stop in series.runs(~support.flies):
            if start and stop < len(levels) and stop - start < LONGEST_BOUNCE * fps:
                levels[start:stop] = levels[start:stop].min()
    return np.asarray(levels)


def _steps(support: Support, levels: Floats, known: Indices, scale: float, fps: float) -> Floats:
    """From each known frame to the next: the rise of a stair, where the weight goes over onto one.

    A foot that rises or sinks as it stands, or as it is about to leave, is only a fault.
    """
    soles, changes = support.soles[known], np.diff(levels)
    bearing, rows = abs(soles - levels[:, None]).argmin(1), np.arange(len(known))
    handovers = np.flatnonzero((np.diff(bearing) != 0) | (np.diff(known) > 1))
    steps, middles = (
        np.zeros(len(changes)),
        [np.median(part) for part in np.split(levels, handovers + 1)],
    )
    for at, rise in zip(handovers, np.diff(middles), strict=True):
        both = abs(
            soles[rows[max(at - round(STEP_TIME * fps), 0) : at + 2], bearing[at]] - levels[at + 1]
        ).max()
        is_sudden = (
            max(abs(changes[at]), both * (np.sign(changes[at]) != -np.sign(rise)))
            > LEAST_STEP * scale
        )
        feet = known[at : at + 2], bearing[at : at + 2]
        is_elsewhere = abs(np.diff(support.spots[feet])[0]) > LEAST_TREAD * scale
        is_seen = support.is_sure and not support.guessed[feet].any()
        steps[at] = rise * (
            is_sudden and is_elsewhere and is_seen and abs(rise) > LEAST_STEP * scale
        )
    return steps


def _tilt(clip: Clip, anatomy: Anatomy, support: Support) -> complex:
    """The way that up leans, in radians.

    Over time a body is above its feet. A floor that climbs as it leans is tilted, and one that
    climbs while the body stays upright only drifts.
    """
    hips = body.pelvis(clip.world, anatomy)[:, 2] - support.soles.min(1)
    stands, fps = support.stands & (hips > UPRIGHT * anatomy.size), clip.fps
    if stands.sum() < BALANCING_TIME * fps:
        return 0j
    ankles, balls = foot_points(clip.world, anatomy)
    down, is_lowest = support.contacts.down, support.soles == support.soles.min(1, keepdims=True)
    loads = np.where(down.any(1, keepdims=True), down, is_lowest)
    feet = ((0.4 * ankles + 0.6 * balls) * loads[..., None]).sum(1) / loads.sum(1)[:, None]
    centre = Masses.of(anatomy).centre(clip.world)
    line = (centre - feet)[stands].mean(0)
    pushes = series.rate(series.rate(vector.to_planar(centre), fps), fps)[stands].mean()
    lean = complex(vector.to_planar(line) / line[2] - pushes / (GRAVITY * timing_scale(anatomy)))
    tilt = lean * float(series.smoothstep(2 * abs(lean) / LEAST_TILT - 2))
    if tilt and body.stands_at_rest(anatomy):  # on level soles, it is the posture that leans
        turns, flat = clip.world.rotations[:, anatomy.feet], Build(anatomy).soles.flat
        ups = vector.to_planar(quat.rotate(quat.mul(turns, quat.inverse(flat)), vector.Z))
        tilt *= np.median((ups[loads & stands[:, None]] / lean).real) > 0.5

    spots, floor = feet[stands, :2], _levels(support, fps)[stands]
    spreads, axes = np.linalg.eigh(np.cov(spots.T))
    for axis in axes.T[spreads > (SPREAD * anatomy.scale) ** 2]:
        way, slope = complex(*axis), -float(np.polyfit(spots @ axis, floor, 1)[0])
        agrees = abs(slope) > LEAST_SLOPE and abs((lean / way).real - slope) < abs(slope) / 2
        tilt += way * (slope * agrees - (tilt / way).real)
    return complex(np.arctan(abs(tilt)) * np.exp(1j * np.angle(tilt))) * bool(abs(tilt) < MOST_TILT)


def _lying(clip: Clip, anatomy: Anatomy, carriers: Indices, floor: float) -> Clip:
    """A take that never stands may sit or swim. Only a capture far under the floor is lifted."""
    lowest = clip.world.positions[:, Masses.of(anatomy).joints, 2].min(1)
    depth = floor - float(np.median(lowest))
    is_sunk = depth > 2 * LEAST_STEP * anatomy.scale and not anatomy.foot_skin
    return clip.shifted(carriers, np.tile(depth * is_sunk * vector.Z, (len(clip), 1)))
