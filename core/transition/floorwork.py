"""Motion on the floor: from a clip's own pose, through postures, to the feet or to another clip."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .. import body, quat, series, vector
from ..arrays import Floats, Indices, Mask
from ..clip import Clip, concatenate
from ..contact.capsules import Capsules
from ..contact.footing import Footing
from ..contact.settling import Demands, settle
from ..gap import PAD, DerivativeTarget, Gap
from ..placement import Placement, place
from ..skeleton import Pose
from .blend import blend
from .lying import Lying
from .overlaps import usual_overlaps
from .posing import Poser
from .route import Stage
from .supports import IS_TRUNK, clearances, holding, schedule

ADAPTING, NUDGING = 0.28, 0.06  # m for a human: that a posture gives, and that a limb needs no lift
THROUGH, EASING_TIME = 1e6, 0.14  # the weight on passing through a posture; seconds to round it in
CARRIED_ON, LEVELLING_TIME = (
    0.7,
    0.35,
)  # of a last move's speed; seconds to leave a clip's own floor
POSTURE_ROUNDS, MOTION_ROUNDS = 14, 12


@dataclass(frozen=True, eq=False)
class Floorwork:
    clip: Clip  # from cut to cut
    placement: Placement  # of the clip that it leads to
    down: Mask  # (frames, SUPPORTS)
    footing: Footing


@dataclass(frozen=True, eq=False)
class End:
    """A clip at its cut."""

    frames: Clip  # with their padding
    lying: Lying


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
    poses, placement = _lay_out(capsules, stages, resting, start, end, carriers, is_pinned)
    held = _held(capsules, stages, resting, poses, bool(end))

    tail = start.frames
    head = place(end.frames, placement, carriers) if end else tail[np.full(PAD + 1, PAD)]
    overlaps = usual_overlaps(capsules, concatenate(tail, head).world)
    if len(stages) > 2 or not end:
        free = slice(1, -1 if end else None)
        lowest = np.full((len(poses), len(capsules.joints)), ground)
        poses = settle(
            poses,
            capsules,
            Demands(free, lowest, overlaps, resting, held, is_motion=False),
            POSTURE_ROUNDS,
        )
    clip = blend(tail, head, gap, anatomy, np.pi, True, series.smoothstep(gap.progress))
    if len(stages) > 2 or not end:
        clip = _through(clip, gap, poses, frames, capsules, bool(end))

    down, stays = schedule(stages, frames, resting, held, len(gap))
    rise = end.lying.floor + placement.shift[2] - start.lying.floor if end else 0.0
    grounds = ground + rise * series.smoothstep(gap.progress)[:, None]
    lowest = grounds + gap.from_cuts(
        _own_levels(capsules, clip, grounds, down, bool(end)), LEVELLING_TIME
    )
    lifts = np.zeros_like(lowest)
    lifts[PAD:-PAD, capsules.supports[:, 0]] = (
        clearances(down[PAD:-PAD], gap.fps) * anatomy.scale * gap.freedom
    )
    free = gap.inner if end else slice(PAD + 1, None)
    clip = settle(
        clip, capsules, Demands(free, lowest + lifts, overlaps, down, stays), MOTION_ROUNDS
    )
    clip = clip[PAD:-PAD]
    return Floorwork(
        clip,
        placement,
        down[PAD:-PAD],
        _footing(capsules, clip, stays[PAD:-PAD], np.minimum(lowest, grounds)[PAD:-PAD]),
    )


def _held(
    capsules: Capsules, stages: Sequence[Stage], resting: Mask, poses: Clip, has_end: bool
) -> Mask:
    """(moves, SUPPORTS). Postures adapt to what bears, but not to where limbs merely lie."""
    spots = vector.to_planar(capsules.centres(poses.world)[:, capsules.supports[:, 0]])
    distances = abs(np.diff(spots, axis=0)) / capsules.build.anatomy.scale
    most = np.full(len(distances), ADAPTING)
    for n in (0, -1)[: 1 + has_end]:
        if stages[n].posture.is_lying or (has_end and len(stages) == 2):
            most[n] = NUDGING
    return np.array([*map(holding, resting[:-1] & resting[1:], distances, most)])


def _lay_out(
    capsules: Capsules,
    stages: Sequence[Stage],
    resting: Mask,
    start: End,
    end: End | None,
    carriers: Indices,
    is_pinned: bool,
) -> tuple[Clip, Placement]:
    """A frame for each stage, set down on what it shares with the one before."""
    poser, ground = Poser(capsules.build), start.lying.floor - capsules.ball_height
    poses, mover = [start.frames[PAD : PAD + 1]], np.array([poser.mover])
    headings, placement = start.lying.heading + np.cumsum([s.turn for s in stages]), Placement()

    is_lying = np.array([stage.posture.is_lying for stage in stages])

    def offset(pose: Clip, n: int) -> complex:
        shared = resting[n - 1] & resting[n]
        shared &= IS_TRUNK | (not ((shared & IS_TRUNK).any() or is_lying[n - 1 : n + 1].all()))
        ends = capsules.supports[shared if shared.any() else IS_TRUNK, 0]
        before, now = (capsules.centres(each.world)[0, ends].mean(0) for each in (poses[-1], pose))
        return complex(vector.to_planar(before - now))

    for n, stage in list(enumerate(stages))[1 : -1 if end else None]:
        pose = poser.posed(poses[0], stage.posture, stage.side, headings[n])
        bottoms = capsules.lowest(pose.world)[0, capsules.supports[resting[n]], 2].min(1)
        poses.append(
            pose.shifted(mover, vector.from_planar(offset(pose, n), ground - bottoms.mean())[None])
        )
    if end:
        turn = float(headings[-1] - end.lying.heading)
        pose = place(end.frames[:1], Placement(turn), carriers)
        x, y, z = vector.from_planar(
            offset(pose, len(stages) - 1), start.lying.floor - end.lying.floor
        )
        placement = Placement(turn, (x, y, z))
        if is_pinned:
            poses = _bent_towards(poses, end.frames[:1], placement, capsules)
            placement = Placement()
        poses.append(place(end.frames[:1], placement, carriers))
    return concatenate(*poses), placement


def _bent_towards(
    poses: list[Clip], last: Clip, placement: Placement, capsules: Capsules
) -> list[Clip]:
    """Each takes its share of the way from where `placement` would have `last` to where it is."""
    anatomy = capsules.build.anatomy
    pelvis, turn = body.pelvis(last.world, anatomy)[0], -np.angle(np.exp(1j * placement.turn))
    bent = poses[:1]
    for n, pose in list(enumerate(poses))[1:]:
        own, share = body.pelvis(pose.world, anatomy)[0], n / len(poses)
        moved = own + (pelvis - placement.points(pelvis)) * share
        bent.append(
            place(pose, Placement.taking(own, moved, turn * share), body.hip_mover(anatomy))
        )
    return bent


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
