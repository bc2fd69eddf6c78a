"""What touches the floor and when, and where that floor is.

Captured floors tilt and differ from take to take, so speed decides first and height second.
Lengths and speeds are for a human, and scale with the leg.
"""

from dataclasses import dataclass

import numpy as np

from .. import body, series, vector
from ..anatomy import Anatomy
from ..arrays import Floats, Indices, Mask, Vectors
from ..clip import Clip
from .paws import find_paws
from .soles import Soles, find_soles, foot_points


@dataclass(frozen=True)
class Tolerance:
    """How nearly still and how low a part must be, to count as on the floor."""

    speed: float  # m/s, while the body stands
    pace_share: float  # and this much of the body's speed on top
    pace_time: float  # seconds to each side, over which that speed is averaged
    height: float  # m
    shortest_lift: float  # seconds; a shorter break is no step


PLANTED = Tolerance(0.25, 0.13, 0.15, 0.05, 0.09)
DOWN = Tolerance(0.12, 0.5, 0.2, 0.075, 0.12)  # takes in heel strike, toe-off and a slide
FLESH = 0.05  # m round a wrist or a knee
UPRIGHT = 0.55  # of a leg: the least that a pelvis is above a foot that it stands on
FLAT_FOOT, BESIDE_LOWEST = 0.015, 0.02  # m: a resting sole from its joints; a foot from the lowest
JUMP_TOP_TIME, JUMP_TOP_HEIGHT, JUMP_TIME = 0.35, 0.06, 0.7  # seconds, m and seconds
FLOOR_TIME, FLOOR_MARGIN = 0.25, 0.003  # seconds that a low foot lowers the floor for; m above it
DIP_TIME, DIP_DEPTH = 0.6, 0.05  # seconds and m: a briefer, deeper sinking is a fault of the take
# An in-place gait: the most that its body drifts in m, and the least that its ground moves in m/s.
MOST_DRIFT, LEAST_BELT_SPEED = 0.3, 0.15
BELT_HEIGHT, BELT_SPREAD, BELT_AGREEMENT = 0.035, np.radians(40), 0.65  # m, and a share of frames


@dataclass(frozen=True, eq=False)
class Contacts:
    planted: Mask  # (frames, legs)
    down: Mask  # the same, by the looser tolerance
    floor: Floats  # (frames,): the height of a planted ball, near that frame
    heights: Floats  # (frames, legs): of each sole above the floor
    belt: complex  # m/s: the travel that an in-place cycle leaves out; otherwise 0
    soles: Soles


class _Stillness:
    """Judges the points of one clip, against the ground and the pace of its body."""

    def __init__(self, clip: Clip, anatomy: Anatomy, belt: complex) -> None:
        self._fps, self._scale, self._ground = clip.fps, anatomy.scale, vector.from_planar(belt)
        pelvis = series.rate(body.pelvis(clip.world, anatomy), clip.fps)
        self._pace = abs(vector.to_planar(pelvis) + belt)

    def speeds(self, points: Vectors) -> Floats:
        """Averaged over about 1/15 s whatever the frame rate."""
        velocity = series.rate(points, self._fps) + self._ground * (len(points) > 1)
        return vector.length(series.moving_mean(velocity, max(self._fps / 30 - 1, 0)))

    def slow(self, speeds: Floats, within: Tolerance) -> Mask:
        pace = series.moving_mean(self._pace, within.pace_time * self._fps)
        return speeds < (within.speed * self._scale + within.pace_share * pace)[:, None]

    def touching(
        self, speeds: Floats, heights: Floats, within: Tolerance, known: Mask | bool = False
    ) -> Mask:
        found = known | (self.slow(speeds, within) & (heights < within.height * self._scale))
        for part in found.T:
            for start, stop in series.runs(~part):
                is_brief = stop - start < within.shortest_lift * self._fps
                part[start:stop] = is_brief and start > 0 and stop < len(part)
        return found


def find_contacts(clip: Clip, anatomy: Anatomy) -> Contacts:
    """Of the feet, which show where the floor is."""
    if anatomy.is_animal:
        return Contacts(*find_paws(clip, anatomy))
    scale, pelvis = anatomy.scale, body.pelvis(clip.world, anatomy)
    ankles, balls = foot_points(clip.world, anatomy)
    # A rolling heel is no ruler: the floor is where the ball, or a lower ankle, comes to rest.
    lowest = np.minimum(balls, ankles)[..., 2]
    belt = _belt(pelvis, balls, lowest, clip.fps, scale)
    stillness = _Stillness(clip, anatomy, belt)
    slower, faster = np.sort([stillness.speeds(ankles), stillness.speeds(balls)], axis=0)

    upright = pelvis[:, None, 2] - balls[..., 2] > UPRIGHT * anatomy.size
    lower = balls[..., 2] < balls[..., 2].min(1, keepdims=True) + PLANTED.height * scale
    soles = find_soles(clip, anatomy, stillness.slow(faster, PLANTED) & upright & lower)
    if soles.skin:  # a long shoe rolls over ends that are far from any joint
        slower = np.minimum.reduce(
            [slower, *map(stillness.speeds, soles.ends(clip.world, anatomy))]
        )
    levels, slow = soles.heights(clip.world, anatomy), stillness.slow(slower, PLANTED)
    resting = slow & (lowest - levels < FLAT_FOOT * scale)
    surest = next((mask for mask in (resting & upright, resting) if mask.any()), slow)
    if soles.skin:
        lowest = np.where(surest, levels, lowest)
    floor = _floor(_without_dips(lowest, surest, clip.fps, scale), surest, clip.fps, scale)

    heights = levels - floor[:, None]
    planted = stillness.touching(slower, heights, PLANTED)
    down = stillness.touching(slower, heights, DOWN, planted)
    return Contacts(planted, down, floor, heights, belt, soles)


def find_planted(clip: Clip, anatomy: Anatomy, joints: Indices, feet: Contacts) -> Mask:
    """(frames, joints): when other parts, such as hands and knees, rest on the feet's floor."""
    points, stillness = clip.world.positions[:, joints], _Stillness(clip, anatomy, feet.belt)
    heights = points[..., 2] - feet.floor[:, None] - FLESH * anatomy.scale
    return stillness.touching(stillness.speeds(points), heights, PLANTED)


def _belt(pelvis: Vectors, balls: Vectors, levels: Floats, fps: float, scale: float) -> complex:
    """The velocity that would hold the lowest foot still, if the body stays where it is."""
    track = vector.to_planar(pelvis)
    if len(track) < 4 or abs(track - track[0]).max() > MOST_DRIFT * scale:
        return 0j
    steps = np.diff(vector.to_planar(balls), axis=0) * fps
    level = np.maximum(levels[1:], levels[:-1])
    frames, foot = np.arange(len(steps)), level.argmin(1)
    down = level[frames, foot] < level.min() + BELT_HEIGHT * scale
    sliding = steps[frames, foot][down]
    belt = -complex(np.median(sliding.real), np.median(sliding.imag))
    agree = abs(np.angle(sliding * -np.conj(belt))) < BELT_SPREAD
    # In a gait the feet take turns, and the ground passes faster than the body drifts.
    drift = abs(track[-1] - track[0]) * fps / len(steps)
    takes_turns = agree.mean() > BELT_AGREEMENT and len(set(foot[down][agree])) > 1
    return belt if takes_turns and abs(belt) > max(LEAST_BELT_SPEED * scale, 2 * drift) else 0j


def _without_dips(levels: Floats, slow: Mask, fps: float, scale: float) -> Floats:
    """Feet that are briefly far below where they rest before and after say nothing of the floor."""
    frames, lowest = np.arange(len(levels)), levels.min(1)
    resting = (slow & (levels < lowest[:, None] + BESIDE_LOWEST * scale)).any(1)
    if resting.sum() < DIP_TIME * fps:
        return levels
    reach = round(DIP_TIME * fps / 2)
    around = np.pad(lowest[resting], 2 * reach, "reflect")
    filled = series.moving_min(series.moving_max(around, reach), reach)[2 * reach :]
    usual = np.interp(frames, frames[resting], filled[: resting.sum()])
    levels = levels.copy()
    for start, stop in series.runs(lowest < usual - DIP_DEPTH * scale):
        if stop - start < DIP_TIME * fps:
            levels[start:stop] += (usual - lowest)[start:stop, None]
    return levels


def _floor(levels: Floats, slow: Mask, fps: float, scale: float) -> Floats:
    frames, lowest = np.arange(len(levels)), levels.min(1)
    resting = (slow & (levels < lowest[:, None] + BESIDE_LOWEST * scale)).any(1)
    raised = lowest - series.moving_min(lowest, JUMP_TIME * fps)
    for start, stop in series.runs(resting):
        # Feet are also slow at the top of a jump, but not for long.
        if (
            stop - start < JUMP_TOP_TIME * fps
            and raised[start:stop].min() > JUMP_TOP_HEIGHT * scale
        ):
            resting[start:stop] = False
    if not resting.any():
        return np.full(len(levels), lowest.min())
    floor = np.interp(frames, frames[resting], lowest[resting])
    return series.moving_min(np.minimum(floor, lowest + FLOOR_MARGIN * scale), FLOOR_TIME * fps)
