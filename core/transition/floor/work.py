"""Motion on the floor: from a clip's own pose, through postures, to the feet or to another clip."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ... import body, quat, series, vector
from ...arrays import Floats, Indices, Mask
from ...clip import Clip, concatenate
from ...contact.capsules import Capsules
from ...contact.footing import Footing
from ...contact.settling import Demands, settle
from ...gap import PAD, DerivativeTarget, Gap
from ...placement import Placement, place
from ...skeleton import Pose
from ..blend import blend
from ..overlaps import usual_overlaps
from .layout import End, held_between, lay_out
from .route import Stage
from .supports import IS_TRUNK, clearances, schedule

THROUGH, EASING_TIME = 1e6, 0.14  # the weight on passing through a posture; seconds to round it in
CARRIED_ON = 0.7  # of the last move's speed, where no clip follows
LEVELLING_TIME = 0.35  # seconds to leave a clip's own floor
POSTURE_ROUNDS, MOTION_ROUNDS = 14, 12


@dataclass(frozen=True, eq=False)
class Floorwork:
    clip: Clip  # from cut to cut
    placement: Placement  # of the clip that it leads to
    footing: Footing


def work(
    capsules: Capsules,
    stages: Sequence[Stage],
    lengths: Indices,
    start: End,
    end: End | None,
    carriers: Indices,
    is_pinned: bool = False,
) -> Floorwork:
    """`lengths` are the frames of each move. Without an `end`, it stops short in the last move."""
    gap, anatomy = Gap(int(lengths.sum()), start.frames.fps), capsules.build.anatomy
    ground, frames = start.lying.floor - capsules.ball_height, PAD + np.r_[0, lengths.cumsum()]
    resting = np.array([start.lying.resting, *(stage.resting for stage in stages[1:])])
    resting[-1] = end.lying.resting if end else resting[-1]
    poses, placement = lay_out(capsules, stages, resting, start, end, carriers, is_pinned)
    held = held_between(capsules, stages, resting, poses, bool(end))

    tail = start.frames
    head = place(end.frames, placement, carriers) if end else tail[np.full(PAD + 1, PAD)]
    overlaps = usual_overlaps(capsules, concatenate(tail, head).world)
    clip = blend(tail, head, gap, anatomy, np.pi, True, series.smoothstep(gap.progress))
    if len(stages) > 2 or not end:
        lowest, free = (
            np.full((len(poses), len(capsules.joints)), ground),
            slice(1, -1 if end else None),
        )
        demands = Demands(free, lowest, overlaps, resting, held, is_motion=False)
        poses = settle(poses, capsules, demands, POSTURE_ROUNDS)
        clip = _through(clip, gap, poses, frames, capsules, bool(end))

    down, stays = schedule(stages, frames, resting, held, len(gap))
    rise = end.lying.floor + placement.shift[2] - start.lying.floor if end else 0.0
    grounds = ground + rise * series.smoothstep(gap.progress)[:, None]
    levels = gap.from_cuts(_own_levels(capsules, clip, grounds, down, bool(end)), LEVELLING_TIME)
    lowest, own = grounds + levels, slice(PAD, -PAD)
    lifts = clearances(down[own], gap.fps) * anatomy.scale * gap.freedom
    lowest[own, capsules.supports[:, 0]] += lifts
    demands = Demands(gap.inner if end else slice(PAD + 1, None), lowest, overlaps, down, stays)
    clip = settle(clip, capsules, demands, MOTION_ROUNDS)[own]
    footing = _footing(capsules, clip, stays[own], (grounds + np.minimum(levels, 0))[own])
    return Floorwork(clip, placement, footing)


def _through(
    clip: Clip, gap: Gap, poses: Clip, frames: Indices, capsules: Capsules, has_end: bool
) -> Clip:
    """With the body going smoothly through the poses. All else stays as it is blended."""
    mover = body.hip_mover(capsules.build.anatomy)
    known = concatenate(clip[: PAD + 1], poses[1:-1], clip[-PAD - 1 :] if has_end else poses[-1:])
    columns = np.zeros((len(gap), len(known)))
    columns[np.r_[:PAD, frames], np.arange(PAD + len(frames))] = 1
    if has_end:
        columns[-PAD:, -PAD:] = np.eye(PAD)
    else:
        onward = CARRIED_ON * np.arange(1, PAD + 1) / (frames[-1] - frames[-2])
        columns[-PAD:, -2:] = np.column_stack([-onward, 1 + onward])
    pins = THROUGH * np.isin(np.arange(len(gap)), frames)
    easing = DerivativeTarget(1, EASING_TIME**-2)
    weights = np.column_stack(
        [gap.fill(each, easing, DerivativeTarget(0, pins, each)) for each in columns.T]
    )

    joints = np.array(clip.skeleton.subtree(int(mover[0])))
    moved = quat.angle(poses.rotations[1, joints], poses.rotations[0, joints]) > 1e-4
    joints, placed = joints[moved], known.world_of(mover)

    def mixed(turns: Floats) -> Floats:
        return quat.normalize(np.tensordot(weights, quat.continuous(turns), 1))

    rotations = clip.rotations.copy()
    rotations[:, joints] = mixed(known.rotations[:, joints])
    carried = Pose(mixed(placed.rotations), np.tensordot(weights, placed.positions, 1))
    return replace(clip, rotations=rotations).with_world(mover, carried)


def _own_levels(
    capsules: Capsules, clip: Clip, grounds: Floats, down: Mask, has_end: bool
) -> Floats:
    """(frames, ends), at the cuts: how far each is in the floor, or rests above it."""
    levels = np.zeros((len(clip), len(capsules.joints)))
    for cut in (PAD, -PAD - 1)[: 1 + has_end]:
        heights = capsules.lowest(clip[np.array([cut])].world)[0, :, 2] - grounds[cut]
        levels[cut] = np.minimum(heights, 0)
        for ends in capsules.supports[down[cut]]:
            levels[cut, ends] = np.minimum(heights[ends], max(heights[ends].min(), 0))
    return levels


def _footing(capsules: Capsules, clip: Clip, stays: Mask, lowest: Floats) -> Footing:
    """Of the hands, knees and feet that bear; and of all the skin, beyond what the clips sink."""
    spots = vector.to_planar(capsules.centres(clip.world)[:, capsules.supports[:, 0]])
    slips = abs(np.diff(spots, axis=0))[stays & ~IS_TRUNK] * clip.fps
    depth = max(float((lowest - capsules.lowest(clip.world)[..., 2]).max()), 0.0)
    return Footing(
        float(slips.mean()) if len(slips) else 0.0, depth if capsules.build.skin else None
    )
