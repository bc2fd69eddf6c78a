"""Putting an animal's seam on its planned paws."""

from dataclasses import replace

import numpy as np

from .. import body, quat, series, vector
from ..anatomy import Anatomy
from ..arrays import Floats, Quats
from ..clip import Clip
from ..contact.clear import Toes, lift_feet, lift_toes
from ..contact.limbs import PosedLimbs
from ..contact.plant import blade_turns
from ..gap import PAD, DerivativeTarget, Gap
from . import limbs
from .footwork import SeamGround, move_feet
from .paw_steps import SWING, Rhythms
from .plan import Plan
from .take import Take

LEARNING_TIME, JOINING_TIME, NEAR_PHASE = 1.5, 0.15, 0.07  # seconds of a take and of a seam; phases
LEVELLING_TIME = 0.06  # seconds
PROMPTLY = 5  # times as soon as a foot, a lifted paw may fall short of its path


def on_paws(clip: Clip, gap: Gap, floor: Floats, before: Take, after: Take, plan: Plan) -> Clip:
    anatomy, contacts = before.anatomy, before.contacts
    assert contacts
    origin = complex(vector.to_planar(before.balance[plan.last]))
    stances = tuple(
        s if s.spot is None else replace(s, spot=origin + s.spot * anatomy.scale)
        for s in plan.stances
    )
    clip, knees = _with_gait(clip, gap, before, after, plan), limbs.find_knees(before, after)
    clip = _with_head_steady(_on_path(clip, gap, anatomy), gap, anatomy)
    facing, path = np.angle(body.facing(clip.world, anatomy)), body.pelvis(clip.world, anatomy)
    ground = SeamGround(gap, anatomy, contacts.soles, floor, path, np.unwrap(facing), 0 * floor)
    footwork = move_feet(clip.world, stances, ground)
    blades, turns = blade_turns(anatomy, PosedLimbs(knees, clip.world), footwork.ankles)
    rotations = clip.rotations.copy()
    rotations[:, blades] = quat.turn(rotations[:, blades], turns)
    footwork = replace(footwork, free=np.minimum(PROMPTLY * footwork.free, 1))
    clip, _ = limbs.on_feet(replace(clip, rotations=rotations), gap, anatomy, knees, footwork)
    if anatomy.foot_skin:
        clip = lift_toes(clip, anatomy, Toes.of(anatomy, contacts.soles), floor, gap.cover)
    return lift_feet(clip, anatomy, contacts.soles, knees, floor, gap.cover)


def _on_path(clip: Clip, gap: Gap, anatomy: Anatomy) -> Clip:
    """As the steps were planned for. A last bounce does not carry on into a crouch."""
    middle = body.pelvis(clip.world, anatomy)
    level = DerivativeTarget(0, LEVELLING_TIME**-4, gap.from_cuts(middle[:, 2], np.inf))
    path = vector.from_planar(gap.fill(vector.to_planar(middle)), gap.fill(middle[:, 2], level))
    return clip.shifted(body.hip_mover(anatomy), path - middle)


def _with_head_steady(clip: Clip, gap: Gap, anatomy: Anatomy) -> Clip:
    """It turns straight from the one cut to the other, however the two have twisted its neck."""
    if not anatomy.spine:
        return clip
    head = np.array(anatomy.spine[-1:])
    own = clip.world_of(head).rotations
    straight = quat.slerp(own[PAD], own[-PAD - 1], series.smoothstep(gap.progress)[:, None])
    away = np.minimum(gap.times, gap.seconds - gap.times)
    wanted = quat.slerp(own, straight, series.smoothstep(away / (2 * JOINING_TIME))[:, None])
    return clip.turned(head, quat.mul(wanted, quat.inverse(own)))


def _with_gait(clip: Clip, gap: Gap, before: Take, after: Take, plan: Plan) -> Clip:
    """Hocks, wrists and shoulder blades go as they do at the same phase of the takes' own steps."""
    anatomy, span = before.anatomy, round(LEARNING_TIME * gap.fps)
    takes = before[max(plan.last - span, 0) : plan.last + 1], after[plan.first :][:span]
    shown = [(take, Rhythms.of(take)) for take in takes]
    shown = [(take, rhythms) for take, rhythms in shown if (rhythms.rates > 0).mean() > 0.5]
    if not shown:
        return clip
    rotations, away = clip.rotations.copy(), np.minimum(gap.times, gap.seconds - gap.times)
    pace = abs(series.rate(vector.to_planar(body.pelvis(clip.world, anatomy)), gap.fps))
    usual = max(abs(vector.to_planar(take.velocity)).mean() for take, _ in shown)
    shares = series.smoothstep(away / JOINING_TIME) * np.sqrt(
        np.minimum(pace / (usual + vector.TINY), 1)
    )
    first, last = Rhythms.of(before).phases[plan.last], Rhythms.of(after).phases[plan.first]
    for leg, joints in enumerate(anatomy.leg_joints):
        phases = _phases(plan, leg, gap, first[leg], last[leg])
        poses = [
            _at_phases(take.clip.rotations[:, joints], each.phases[:, leg], phases)
            for take, each in shown
        ]
        pose = quat.slerp(poses[0], poses[-1], series.smoothstep(gap.progress)[:, None])
        rotations[gap.inner, joints] = quat.slerp(rotations[:, joints], pose, shares[:, None])[
            gap.inner
        ]
    return replace(clip, rotations=rotations)


def _phases(plan: Plan, leg: int, gap: Gap, first: float, last: float) -> Floats:
    """(frames,), counting on from stride to stride."""
    stances = [stance for stance in plan.stances if stance.foot == leg]
    known = [
        (time, n + phase)
        for n, stance in enumerate(stances)
        for time, phase in ((stance.land, SWING), (stance.lift, 1.0))
        if 0 < time < gap.seconds
    ]
    last += len(stances) - (last >= SWING)
    times, phases = np.array([(0, first), *known, (gap.seconds, last)]).T
    return np.interp(gap.times, times, phases)


def _at_phases(rotations: Quats, phases: Floats, wanted: Floats) -> Quats:
    weights = np.exp(np.cos(2 * np.pi * (wanted[:, None] - phases)) / (2 * np.pi * NEAR_PHASE) ** 2)
    mean = quat.mean(rotations)
    turns = np.tensordot(
        weights / weights.sum(1, keepdims=True), quat.difference(mean, rotations), 1
    )
    return quat.turn(mean, turns)
