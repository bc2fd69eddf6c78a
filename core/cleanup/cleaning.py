"""Clean Up, in outline."""

from dataclasses import dataclass, replace

import numpy as np

from .. import body, quat, vector
from ..anatomy import Anatomy
from ..arrays import Indices
from ..clip import Clip
from ..contact.build import Build
from ..contact.resting import resting_floor
from ..contact.strides import looped
from ..laps import thrice
from ..placement import carried_alike, moving_joints
from .levelling import levelled
from .locking import belt_of, locked, with_belt, with_travel_of_feet
from .options import CleanUpOptions
from .smoothing import smoothed
from .support import Support

LOST_ROUNDS = 3  # of locking, where the feet slide too far for one
BLURRED = 0.01  # radians by which smoothing has changed the feet, on average
FEWEST_FRAMES, STAYS = 5, 0.01  # the last is m for a human, that a loop in place may go


@dataclass(frozen=True, eq=False)
class Cleaned:
    clip: Clip
    spikes: int = 0  # frames
    tilt: float = 0.0  # radians


def clean(clip: Clip, anatomy: Anatomy, carriers: Indices, options: CleanUpOptions) -> Cleaned:
    """A loop stays one, and a gait in place stays there."""
    if len(clip) < FEWEST_FRAMES:
        return Cleaned(clip)
    laps, lap = thrice(clip, anatomy) if anatomy.is_biped else None, len(clip) - 1
    # Laps are placed by the top joint, which smoothing would see as jumps.
    rough = carried_alike(laps, clip, carriers) if laps else clip
    work, spikes = smoothed(rough, anatomy.size) if options.smooth else (rough, 0)
    if not anatomy.is_biped:
        return Cleaned(work, spikes)
    tilt, floor, support = 0.0, None, Support.of(work, anatomy)
    if options.level:
        floor = resting_floor(Build(anatomy))
        work, tilt = levelled(
            work, anatomy, _lifters(work, anatomy), support, floor, may_tilt=laps is None
        )
    cycle = slice(lap, 2 * lap + 1) if laps else slice(0, lap + 1)
    if options.lock_feet and support.stands.any():
        changes = quat.angle(*(each.rotations[:, anatomy.feet] for each in (rough, work)))
        is_loop, before, guessed = bool(laps or looped(work, anatomy)), work, support.guessed
        belt = belt_of(work, anatomy) if is_loop else 0j
        work = with_belt(work, carriers, belt)
        for _ in range(1 if support.is_sure else LOST_ROUNDS):
            work = with_travel_of_feet(work, anatomy, carriers, guessed & (not belt))
            work = locked(
                work,
                anatomy,
                floor,
                guessed & (not belt),
                is_blurred=bool(changes.mean() > BLURRED),
            )
        if laps or belt:
            work = _placed_as(work, before, anatomy, carriers, cycle, bool(belt))
    work = _closed_as(work[cycle], clip, anatomy) if laps else work
    return Cleaned(work, spikes // (3 if laps else 1), tilt)


def _lifters(clip: Clip, anatomy: Anatomy) -> Indices:
    """The hips and what moves beside them, so that a root bone stays on the floor."""
    skeleton, (hips,) = anatomy.skeleton, body.hip_mover(anatomy)
    above, moves = skeleton.ancestors(hips), moving_joints([clip], anatomy.size)
    beside = [j for parent in above for j in skeleton.children[parent] if j not in above]
    return np.array(sorted({hips, *(j for j in beside if moves[skeleton.subtree(j)].any())}))


def _closed_as(clip: Clip, loop: Clip, anatomy: Anatomy) -> Clip:
    """Three laps are not always enough for the middle one to end as it begins."""
    shares, joints = (
        np.linspace(0, 1, len(clip))[:, None],
        anatomy.skeleton.subtree(anatomy.hips)[1:],
    )
    now, was = (quat.difference(*each.rotations[[-1, 0]][:, joints]) for each in (clip, loop))
    rotations = clip.rotations.copy()
    rotations[:, joints] = quat.turn(rotations[:, joints], shares[..., None] * (now - was))
    rises = [np.diff(body.pelvis(each.world, anatomy)[[0, -1], 2]) for each in (clip, loop)]
    lifts = shares * (rises[1] - rises[0]) * vector.Z
    return replace(clip, rotations=rotations).shifted(_lifters(clip, anatomy), lifts)


def _placed_as(
    clip: Clip, before: Clip, anatomy: Anatomy, carriers: Indices, cycle: slice, in_place: bool
) -> Clip:
    """With the cycle starting where it did, and going nowhere if it did not."""
    ends = np.array([cycle.start, cycle.stop - 1])
    now, was = (vector.to_planar(body.pelvis(each[ends].world, anatomy)) for each in (clip, before))
    stays = in_place or abs(was[1] - was[0]) < STAYS * anatomy.scale
    gained = (now[1] - now[0] - was[1] + was[0]) * stays
    shifts = was[0] - now[0] - gained * (np.arange(len(clip)) - ends[0]) / (ends[1] - ends[0])
    return clip.shifted(carriers, vector.from_planar(shifts))
