"""A transition that keeps momentum, and gets from one clip to the other on its feet."""

from dataclasses import replace

import numpy as np

from .. import body, series, vector
from ..arrays import Floats, Indices, Planar
from ..clip import Clip
from ..contact.clear import Toes, lift_body, lift_feet, lift_hands, lift_toes
from ..placement import Placement, place
from . import limbs, trunk
from .blend import blend
from .ends import end_of
from .footwork import SeamGround, move_feet
from .gap import PAD, Gap
from .options import MotionClass, TransitionOptions
from .plan import Plan
from .seams import is_pinned
from .swing import stride, swing_with_steps
from .take import Take

SAME_FLOOR = 0.015  # m for a human


def bridge(
    before: Take, after: Take, plan: Plan, carriers: Indices, options: TransitionOptions
) -> tuple[Clip, Placement, Planar]:
    """The frames from cut to cut, where `after` goes, and the ground's drift under the frames.

    In-place clips are given their travel for the time being, so that planted means still.
    """
    anatomy, gap = before.anatomy, Gap(plan.frames, before.clip.fps)
    placement, drift = _placement(before, after, plan, gap, options)
    tail = end_of(before.clip, plan.last, -1, anatomy.size)
    head = place(end_of(after.clip, plan.first, 1, anatomy.size), placement, carriers)
    if is_in_place := abs(drift).max() > 1e-9:
        tail = tail.shifted(carriers, vector.from_planar(drift[: PAD + 1]))
        head = head.shifted(carriers, vector.from_planar(drift[-PAD - 1 :]))

    eased = {before.motion_class, after.motion_class} != {MotionClass.ON_THE_SPOT}
    clip = blend(tail, head, gap, anatomy, options.angle_threshold, eased)
    if anatomy.is_biped:
        floors = before.floor[plan.last], after.floor[plan.first] + placement.shift[2]
        floor = floors[0] + (floors[1] - floors[0]) * series.smoothstep(gap.progress)
        clip = _with_weight_and_feet(clip, gap, floor, before, after, plan, options)
    if is_in_place:
        clip = clip.shifted(carriers, vector.from_planar(-drift))
    return clip[PAD:-PAD], placement, drift[PAD:-PAD]


def _with_weight_and_feet(
    clip: Clip,
    gap: Gap,
    floor: Floats,
    before: Take,
    after: Take,
    plan: Plan,
    options: TransitionOptions,
) -> Clip:
    """Give a blend of joint angles weight, feet, and joints with limits."""
    anatomy, contacts = before.anatomy, before.contacts
    assert contacts is not None
    origin = vector.to_planar(before.pelvis[plan.last])
    stances = tuple(
        s if s.spot is None else replace(s, spot=complex(origin + s.spot * anatomy.scale))
        for s in plan.stances
    )
    flight = trunk.Flight.of(gap, plan, before, after, options)
    path = trunk.pelvis_path(body.pelvis(clip.world, anatomy), gap, flight, floor, anatomy)
    clip = trunk.carry(clip, path, trunk.lean(path, gap, flight, anatomy), anatomy)

    knees = limbs.find_knees(before, after)
    clip = limbs.limit_bends(clip, gap, knees)
    if options.plant_feet:
        facing = np.unwrap(np.angle(body.facing(clip.world, anatomy)))
        ground = SeamGround(gap, anatomy, contacts.soles, floor, path, facing, flight.jumping)
        footwork = move_feet(clip.world, stances, ground)
        guessed = clip.world.positions[:, knees.limbs.ends]
        extra = stride(footwork.ankles, facing, anatomy) - stride(guessed, facing, anatomy)

        clip = swing_with_steps(clip, gap, extra, (before, after), (plan.last, plan.first))
        clip = limbs.on_feet(clip, gap, anatomy, knees, footwork)
    ground_level = floor - contacts.soles.thickness
    if anatomy.arms:
        elbows = limbs.find_elbows(before, after)
        clip = lift_hands(
            limbs.limit_bends(clip, gap, elbows), anatomy, elbows, ground_level, gap.cover
        )
    if options.plant_feet:
        toes = Toes.of(anatomy, contacts.soles)
        clip = limbs.calm_toes(clip, gap, anatomy, toes.joints)
        clip = lift_toes(clip, anatomy, toes, floor, gap.cover)
        clip = lift_feet(clip, anatomy, contacts.soles, knees, floor, gap.cover)
    return lift_body(clip, anatomy, ground_level, gap.cover)


def _placement(
    before: Take, after: Take, plan: Plan, gap: Gap, options: TransitionOptions
) -> tuple[Placement, Planar]:
    """Where `after` goes, and how far the travel left out of in-place clips has added up."""
    belts = before.belt, after.belt * np.exp(1j * plan.turn)
    start, end = before.pelvis[plan.last], after.pelvis[plan.first]
    reached = vector.to_planar(start) + plan.travel * before.anatomy.scale
    if is_pinned(before, after, options):
        placement, left_out = Placement(), complex(reached - vector.to_planar(end))
    else:
        left_out = sum(belts) * gap.seconds / 2
        rise = before.floor[plan.last] - after.floor[plan.first]
        # Errors in reading a floor would add up along a chain, and sink a skin that was on it.
        is_same = before.anatomy.foot_skin and abs(rise) < SAME_FLOOR * before.anatomy.scale
        height = end[2] + rise * (not is_same)
        placement = Placement.taking(end, vector.from_planar(reached - left_out, height), plan.turn)
    drift = np.where(
        gap.progress < 0.5, belts[0] * gap.times, left_out + belts[1] * (gap.times - gap.seconds)
    )
    return placement, gap.fill(drift)
