"""Setting the postures of a route down on the floor, one on what it shares with the last."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ... import body, vector
from ...arrays import Indices, Mask
from ...clip import Clip, concatenate
from ...contact.capsules import Capsules
from ...gap import PAD
from ...placement import Placement, place
from .lying import Lying
from .posing import Poser
from .route import Stage
from .supports import IS_TRUNK, holding

ADAPTING, NUDGING = 0.28, 0.06  # m for a human: that a posture gives, and that a limb needs no lift


@dataclass(frozen=True, eq=False)
class End:
    """A clip at its cut."""

    frames: Clip  # with their padding
    lying: Lying


def lay_out(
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


def held_between(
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
