"""A transition that keeps momentum, and gets from one clip to the other on its feet."""

import numpy as np

from .. import body, series, vector
from ..arrays import Floats, Indices, Planar
from ..clip import Clip
from ..contact.clear import Toes, lift_body, lift_feet, lift_hands, lift_toes
from ..gap import PAD, Gap
from ..placement import Placement, place
from . import limbs
from .blend import blend
from .carrying import Carrier
from .crossing import Crossing, footing_of
from .ends import end_of
from .footwork import SeamGround, move_feet
from .options import MotionClass, TransitionOptions
from .overlaps import untangled
from .pawing import on_paws
from .plan import Plan
from .seams import is_pinned
from .swing import stride, swing_with_steps
from .take import Take

SAME_FLOOR, DANGLING, TOE_CLEARANCE = 0.015, 0.08, 0.012  # m for a human
CLEARING_TIME = 0.04  # seconds from a cut


def cross(
    before: Take, after: Take, plan: Plan, carriers: Indices, options: TransitionOptions
) -> Crossing:
    """In-place clips are given their travel for the time being, so that planted means still."""
    anatomy, gap = before.anatomy, Gap(plan.frames, before.clip.fps)
    floors = before.floor_at(plan.last, -1), after.floor_at(plan.first, 1)
    placement, drift = _placement(before, after, plan, gap, floors[0] - floors[1], options)
    floor = np.interp(
        series.smoothstep(gap.progress), (0, 1), np.add(floors, (0, placement.shift[2]))
    )
    tail = end_of(before.clip, plan.last, -1, anatomy.size)
    head = place(end_of(after.clip, plan.first, 1, anatomy.size), placement, carriers)
    if is_in_place := abs(drift).max() > 1e-9:
        tail = tail.shifted(carriers, vector.from_planar(drift[: PAD + 1]))
        head = head.shifted(carriers, vector.from_planar(drift[-PAD - 1 :]))

    eased = {before.motion_class, after.motion_class} != {MotionClass.ON_THE_SPOT}
    clip = blend(
        tail,
        head,
        gap,
        anatomy,
        options.angle_threshold,
        eased,
        plan.changing(gap),
        plan.swivel * bool(plan.stances),
    )
    if anatomy.is_biped:
        clip = _with_weight_and_feet(clip, gap, floor, before, after, plan, options)
    elif anatomy.is_animal and options.plant_feet:
        clip = on_paws(clip, gap, floor, before, after, plan)
    if is_in_place:
        clip = clip.shifted(carriers, vector.from_planar(-drift))
    bridge, floor, belt = clip[PAD:-PAD], floor[PAD:-PAD], np.diff(drift[PAD:-PAD]) * gap.fps
    is_meant = options.plant_feet and (anatomy.foot_skin or anatomy.is_animal)
    planted = plan.down(gap, len(anatomy.legs))[PAD:-PAD] if is_meant else None
    footing = footing_of(bridge, before, floor, belt, planted)
    return Crossing(plan.last, plan.first, bridge, placement, floor, belt, footing, (plan.kind,))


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
    knees = limbs.find_knees(before, after)
    carrier = Carrier(clip, gap, floor, before, after, plan, options)
    clip = limbs.limit_bends(carrier.leaning(), gap, knees)
    if options.plant_feet:
        facing, path = np.unwrap(np.angle(carrier.facing)), body.pelvis(clip.world, anatomy)
        ground = SeamGround(
            gap, anatomy, contacts.soles, floor, path, facing, carrier.flight.jumping
        )
        footwork = move_feet(clip.world, carrier.stances, ground)
        guessed = clip.world.positions[:, knees.limbs.ends]
        extra = stride(footwork.ankles, facing, anatomy) - stride(guessed, facing, anatomy)

        free = swing_with_steps(clip, gap, extra, (before, after), (plan.last, plan.first))
        clip, ceiling = limbs.on_feet(free, gap, anatomy, knees, footwork)
        if carrier.is_demanding:
            free = free.shifted(body.hip_mover(anatomy), carrier.corrected(clip, ceiling) - path)
            clip, _ = limbs.on_feet(free, gap, anatomy, knees, footwork)
    ground_level = floor - contacts.soles.thickness
    if anatomy.arms:
        elbows = limbs.find_elbows(before, after)
        clip = lift_hands(
            limbs.limit_bends(clip, gap, elbows), anatomy, elbows, ground_level, gap.cover
        )
    if options.plant_feet:
        toes = Toes.of(anatomy, contacts.soles)
        clip = limbs.calm_toes(clip, gap, anatomy, toes.joints)
        clear = floor[:, None] + TOE_CLEARANCE * anatomy.scale * np.maximum(
            footwork.free - gap.from_cuts(footwork.free, CLEARING_TIME), 0
        )
        clip = lift_toes(clip, anatomy, toes, clear, gap.cover)
        clip = lift_feet(clip, anatomy, contacts.soles, knees, floor, gap.cover)
    clip = lift_body(clip, anatomy, ground_level, gap.cover)
    if not (options.plant_feet and before.has_capsules and gap.freedom):
        return clip
    capsules = before.capsules
    return untangled(clip, gap, capsules, floor - capsules.ball_height, plan.down(gap))


def _placement(
    before: Take, after: Take, plan: Plan, gap: Gap, rise: float, options: TransitionOptions
) -> tuple[Placement, Planar]:
    """Where `after` goes, and how far the travel left out of in-place clips has added up."""
    belts = before.belt, after.belt * np.exp(1j * plan.turn)
    start, end = before.balance[plan.last], after.balance[plan.first]
    reached = vector.to_planar(start) + plan.travel * before.anatomy.scale
    if is_pinned(before, after, options):
        placement, left_out = Placement(), complex(reached - vector.to_planar(end))
    else:
        left_out = sum(belts) * gap.seconds / 2
        # Errors in reading a floor would add up along a chain, and sink a skin that was on it.
        is_same = before.anatomy.foot_skin and abs(rise) < SAME_FLOOR * before.anatomy.scale
        # Feet that dangle from a seat show no floor.
        cuts = (before, plan.last), (after, plan.first)
        sits = (
            any(take.is_seated(cut) for take, cut in cuts)
            and abs(rise) > DANGLING * before.anatomy.scale
        )
        is_same = is_same or sits
        height = end[2] + rise * (not is_same)
        placement = Placement.taking(end, vector.from_planar(reached - left_out, height), plan.turn)
    drift = np.where(
        gap.progress < 0.5, belts[0] * gap.times, left_out + belts[1] * (gap.times - gap.seconds)
    )
    return placement, gap.fill(drift)
