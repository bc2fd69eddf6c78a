"""Retargeting, in outline."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from .. import body, quat, vector
from ..anatomy import Anatomy
from ..anatomy.hanging import hang
from ..anatomy.loose_limbs import find_roles
from ..anatomy.roles import renumbered
from ..arrays import Indices, Mask, Quats, Vectors
from ..clip import Clip
from ..contact.build import Build
from ..contact.bulk import hand_reach, hand_skin, lift_trunk
from ..contact.clear import lift_feet, lift_hands, lift_middles, lift_toes
from ..contact.flooring import on_floor
from ..contact.footing import Footing, measure_footing
from ..contact.hands import hands_of
from ..contact.plant import easing
from ..errors import MotionsmithError
from ..laps import thrice
from ..reparenting import Rehanging
from ..skeleton import Skeleton
from .limbs import pose_arms, pose_legs
from .namesakes import counterparts, free_namesakes, with_namesakes, with_root_motion
from .options import Part, RetargetOptions
from .parts import joints_of
from .reaching import Surroundings, with_touches
from .scales import copied_scales
from .spacing import with_arms_spaced
from .touches import OnProps
from .travel import Travel
from .trunk import pose_trunk
from .twist import twisted
from .upper_body import with_legs

ELBOW = 0.05  # m for a human: half its thickness

# Some joints' (frames, 3) scales -> the target at rest but for those.
Stretch: TypeAlias = Callable[[Mapping[int, Vectors]], Clip]


@dataclass(frozen=True, eq=False)
class Staging:
    """What a take has besides its joints' motion."""

    on_props: OnProps | None = None
    scales: Mapping[int, Vectors] | None = None  # of the source's joints that have any, by frame
    stretch: Stretch | None = None  # needed to copy those
    options: RetargetOptions = RetargetOptions()  # noqa: RUF009 (frozen)


@dataclass(frozen=True, eq=False)
class Retargeted:
    clip: Clip
    joints: Indices  # those that it poses
    footing: Footing | None  # None for an upper body, which leaves hips and legs alone
    is_part: bool = False  # what its joints hang from is left alone too


def retarget(source: Build, target: Build) -> tuple[Clip, Indices]:
    """The source's motion on the target, and the joints that it poses.

    It heads the same way in the world, and starts as far from the target's object, in lengths of
    a leg, as the source does from its own.
    """
    (_, source), (hanging, target) = (_completed(each, _with_hands) for each in (source, target))
    result = _unhung(transfer(source, target, Staging()), hanging)
    return result.clip, result.joints


def transfer(source: Build, target: Build, staging: Staging) -> Retargeted:
    """As `retarget`. If either has no legs, both must have arms."""
    result = _transferred(source, target, staging)
    if (part := staging.options.part) is Part.ALL:
        return result
    joints = _own_part(result, target, part)
    if not len(joints) or (part is Part.LOWER and result.footing is None):
        raise MotionsmithError(
            "The two do not both have that part: choose another, or see Bone Roles"
        )
    clip = _at_rest(result.clip.skeleton, result.clip)
    clip.rotations[:, joints] = result.clip.rotations[:, joints]
    clip.translations[:, joints] = result.clip.translations[:, joints]
    return Retargeted(clip, joints, result.footing if part is Part.LOWER else None, is_part=True)


def _own_part(result: Retargeted, target: Build, part: Part) -> Indices:
    hanging, whole = _completed(target, _with_legs)
    joints = joints_of(part, whole)
    own = hanging.sources[joints[~hanging.is_added[joints]]]
    return np.asarray(np.intersect1d(result.joints, own))


def _transferred(source: Build, target: Build, staging: Staging) -> Retargeted:
    is_upper = (
        staging.options.part not in (Part.ALL, Part.LOWER)
        and source.anatomy.arms
        and target.anatomy.arms
    )
    if is_upper or not (source.anatomy.legs and target.anatomy.legs):
        (_, source), (hanging, target) = (_completed(each, _with_legs) for each in (source, target))
        return _unhung(_upper_body(source, target, staging.options), hanging)
    assert source.motion
    if staging.scales or (laps := thrice(source.motion, source.anatomy)) is None:
        return _whole_body(source, target, staging, slice(None))
    lap, on_props = len(source.motion) - 1, staging.on_props
    if on_props:
        rows = np.r_[0:lap, 0 : lap + 1, 1 : lap + 1]
        staging = replace(staging, on_props=lambda palms: on_props(palms[lap:-lap])[rows])
    return _whole_body(replace(source, motion=laps), target, staging, slice(lap, -lap))


def _whole_body(source: Build, target: Build, staging: Staging, kept: slice) -> Retargeted:
    assert source.motion and source.contacts
    anatomy, soles, fps, contacts = target.anatomy, target.soles, source.motion.fps, source.contacts
    hands = list(zip(hands_of(source), hands_of(target), strict=False))
    turns = (
        pose_trunk(source, target) | pose_legs(source, target) | pose_arms(source, target, hands)
    )
    scales = copied_scales(source, target, turns, staging.scales or {}) if staging.stretch else {}
    resting = staging.stretch(scales) if staging.stretch and scales else None
    clip = _turned(resting or _at_rest(anatomy.skeleton, source.motion), turns)

    travel, ease = Travel.between(source, contacts, target, fps), easing(fps)
    pelvis = travel.carried(body.pelvis(source.seen, source.anatomy)[:, None])[:, 0]
    now = clip.world_of(target.knees.limbs.roots).positions.mean(1)
    clip = clip.shifted(body.hip_mover(anatomy), pelvis - now)
    clip, planted = on_floor(clip, source, contacts, target, travel.floors)
    floor = travel.floors - soles.thickness
    clip = lift_trunk(clip, target, floor, ease) if anatomy.arms else clip
    clip = lift_toes(clip, anatomy, target.toes, travel.floors, ease)
    # The skin was measured at one size.
    is_sized = scales.keys().isdisjoint(anatomy.skeleton.with_ancestors(anatomy.feet).tolist())
    if is_sized:
        clip = lift_feet(clip, anatomy, soles, target.knees, travel.floors)
    if hands:
        around = Surroundings(travel.carried, floor, staging.on_props)
        clip = with_arms_spaced(clip, target, staging.options)
        clip = with_touches(clip, source, target, hands, around)
        # Arms that are long for their legs reach the floor in a crouch.
        wrists, lowest = target.elbows.limbs.ends, np.full(len(clip), floor.min())
        if clip.world_near(wrists).positions[:, wrists, 2].min() < floor.min() + hand_reach(target):
            clip = lift_hands(clip, anatomy, target.elbows, lowest, ease, hand_skin(target))
            clip = lift_middles(clip, anatomy, target.elbows.limbs, lowest + ELBOW * anatomy.scale)
    clip = with_root_motion(clip, source, target)
    clip, joints = _with_other_bones(clip, source, target, turns, travel.carried)

    clip, floors = clip[kept], travel.floors[kept, None]
    legs, belt = body.legs_of(clip, anatomy), contacts.belt * travel.ratio
    footing = measure_footing(legs, anatomy, soles, floors, fps, planted[kept], belt)
    footing = footing if is_sized else replace(footing, depth=None)
    return Retargeted(clip, np.union1d(joints, [*scales]).astype(int), footing)


def _upper_body(source: Build, target: Build, options: RetargetOptions) -> Retargeted:
    """From the spine up. It leans as the source does, and faces wherever the target's hips do."""
    assert source.motion
    skeleton, pelvis = target.anatomy.skeleton, target.pelvis
    hands = list(zip(hands_of(source), hands_of(target), strict=True))
    turns = pose_trunk(source, target) | pose_arms(source, target, hands)
    heading = quat.about(vector.Z, quat.yaw(source.shared(source.pelvis, source.seen)))
    below = [joint for joint in skeleton.lineage(pelvis) if joint in turns]
    turns |= {j: quat.mul(heading, quat.inverse(target.trunk_axes(j))) for j in below}
    resting = _at_rest(skeleton, source.motion)
    clip = with_arms_spaced(_turned(resting, turns), target, options)
    clip = with_touches(clip, source, target, hands, None)
    clip, joints = _with_other_bones(clip, source, target, turns, None)
    clip.rotations[:, below] = resting.rotations[:, below]
    return Retargeted(clip, np.setdiff1d(joints, below), None)


def _with_other_bones(
    clip: Clip,
    source: Build,
    target: Build,
    turns: Mapping[int, Quats],
    carried: Callable[[Vectors], Vectors] | None,
) -> tuple[Clip, Indices]:
    """Twist bones and namesakes. Also returns all the joints that are posed."""
    clip, twists = twisted(clip, target, set(turns))
    copied = free_namesakes(source, target, [*turns, *twists])
    if any(source.has_moved(joint) for joint in copied.values()):
        clip = with_namesakes(clip, source, target, counterparts(source, target), copied, carried)
    return clip, np.unique([*turns, *twists, *copied])


def _at_rest(skeleton: Skeleton, like: Clip) -> Clip:
    rest = skeleton.rest_rotations, skeleton.rest_translations
    return Clip(skeleton, like.fps, *(np.tile(each, (len(like), 1, 1)) for each in rest))


def _turned(resting: Clip, turns: Mapping[int, Quats]) -> Clip:
    """With some joints at world rotations, and the others as they were."""
    skeleton, rotations, world = resting.skeleton, resting.rotations.copy(), {-1: quat.IDENTITY}
    for joint in skeleton.with_ancestors(turns).tolist():
        parent = world[skeleton.parents[joint]]
        if joint in turns:
            rotations[:, joint] = quat.mul(quat.inverse(parent), turns[joint])
        world[joint] = turns[joint] if joint in turns else quat.mul(parent, rotations[:, joint])
    return replace(resting, rotations=rotations)


def _with_hands(anatomy: Anatomy) -> tuple[Rehanging, Anatomy]:
    """`detect` finds no arms on a rig that ends them at the forearms."""
    if not anatomy.arms:
        hanging, found = hang(anatomy.skeleton, find_roles(anatomy.skeleton))
        if found.arms:
            own = renumbered(anatomy, hanging.skeleton)
            return hanging, replace(own, arms=found.arms, spine=own.spine or found.spine)
    return Rehanging.of(anatomy.skeleton, {}), anatomy


def _with_legs(anatomy: Anatomy) -> tuple[Rehanging, Anatomy]:
    return (Rehanging.of(anatomy.skeleton, {}), anatomy) if anatomy.legs else with_legs(anatomy)


def _completed(
    build: Build, complete: Callable[[Anatomy], tuple[Rehanging, Anatomy]]
) -> tuple[Rehanging, Build]:
    hanging, anatomy = complete(build.anatomy)
    if anatomy is build.anatomy:
        return hanging, build

    def hung(joints: Mask | None) -> Mask | None:
        return None if joints is None else joints[hanging.sources] & ~hanging.is_added

    motion = build.motion and hanging.hung(build.motion)
    return hanging, Build(anatomy, motion, None, hung(build.animated), hung(build.driven))


def _unhung(result: Retargeted, hanging: Rehanging) -> Retargeted:
    joints = result.joints[~hanging.is_added[result.joints]]
    return Retargeted(hanging.unhung(result.clip), np.sort(hanging.sources[joints]), result.footing)
