"""The paper's Lerp, Slerp and Squad, with a term that carries both clips' velocities."""

from dataclasses import replace

import numpy as np

from .. import quat, series, vector
from ..anatomy import Anatomy
from ..arrays import Floats, Indices, Quats
from ..clip import Clip, concatenate
from ..gap import PAD, DerivativeTarget, Gap
from ..skeleton import Pose
from .published import choose_curves

FOLLOW_THROUGH = 0.12  # seconds for which a joint keeps the velocity that it had at the cut
# The share of the time spent speeding up. A half is Eq. 11; Eq. 10 needs some to keep velocity.
EASED_RAMP, LINEAR_RAMP = 0.5, 0.3
MOMENTUM_TIMING = 0.9  # how far momentum overrules that easing in the shortest gaps
LONG_SEAM, SETTLING_TIME = 0.55, 0.25  # seconds
WIDE_TURN = np.radians(100)
SPIN_MARGIN = 0.5  # radians by which the long way round must suit the momentum better


def blend(
    tail: Clip,
    head: Clip,
    gap: Gap,
    anatomy: Anatomy,
    threshold: float,
    eased: bool,
    changing: Floats,
    swivel: float = 0.0,
) -> Clip:
    """Fill the gap between the padded ends of two clips that share one space.

    In a long gap, the pose follows `changing` from 0 to 1. Its steps turn by `swivel`.
    """
    ends = concatenate(tail, head)
    loose = loose_joints(anatomy)
    in_world = ends.world_of(loose)
    rotations, translations = ends.rotations.copy(), ends.translations.copy()
    rotations[:, loose], translations[:, loose] = in_world.rotations, in_world.positions

    # Near half a circle Squad loses its way, so a turn on the feet is taken out and put back.
    yaws = quat.yaw(quat.mul(in_world.rotations[PAD + 1], quat.inverse(in_world.rotations[PAD])))
    turning = loose[(abs(swivel) > WIDE_TURN) & (np.cos(yaws - swivel) > np.cos(yaws))]
    rotations[PAD + 1 :, turning] = quat.mul(
        quat.about(vector.Z, -swivel), rotations[PAD + 1 :, turning]
    )

    selector = np.zeros((len(gap), len(ends)))
    selector[: PAD + 1, : PAD + 1] = selector[-PAD - 1 :, -PAD - 1 :] = np.eye(PAD + 1)
    weights = gap.fill(selector, DerivativeTarget(1, FOLLOW_THROUGH**-2))
    h = _ramped(gap.progress, EASED_RAMP if eased else LINEAR_RAMP)
    h += (weights[:, PAD + 1 :].sum(1) - h) * MOMENTUM_TIMING * (1 - gap.freedom)

    settled, is_long = _settled(weights, gap, changing)
    h += (changing - h) * is_long * anatomy.is_biped
    rotations = _rotations(
        rotations, settled if anatomy.legs else weights, h, gap, anatomy, threshold, loose
    )
    if len(turning):
        turned = swivel * _ramped(gap.progress.clip(0, 1), EASED_RAMP)
        rotations[:, turning] = quat.mul(
            quat.about(vector.Z, turned)[:, None], rotations[:, turning]
        )
    translations = np.tensordot(weights, translations, 1)
    extras = None if ends.extras is None else _extras(ends.extras, weights)
    filled = replace(ends, rotations=rotations, translations=translations, extras=extras)
    return filled.with_world(loose, Pose(rotations[:, loose], translations[:, loose]))


def _settled(weights: Floats, gap: Gap, changing: Floats) -> tuple[Floats, float]:
    """In a long seam, limbs come back from where momentum threw them; and how long it is."""
    is_long = float(series.smoothstep(gap.seconds / LONG_SEAM - 1))
    away = np.column_stack([gap.progress, 1 - gap.progress]) * gap.seconds / SETTLING_TIME
    kept = 1 - is_long * (1 - np.exp(-(away**2)))
    arrival = weights[:, PAD + 1 :].sum(1)
    arrival += (changing - arrival) * is_long
    settled = weights * np.repeat(kept, PAD + 1, axis=1)
    settled[:, PAD] += 1 - arrival - settled[:, : PAD + 1].sum(1)
    settled[:, PAD + 1] += arrival - settled[:, PAD + 1 :].sum(1)
    return settled, is_long


def loose_joints(anatomy: Anatomy) -> Indices:
    """The hips, all above them, and branches from there: these move through the world."""
    above = [-1, *anatomy.skeleton.ancestors(anatomy.hips)]
    return np.array([j for j, parent in enumerate(anatomy.skeleton.parents) if parent in above])


def _ramped(progress: Floats, ramp: float) -> Floats:
    """From 0 to 1 at constant speed, but for a ramp at each end."""
    near = np.minimum(progress, 1 - progress)
    covered = np.where(near < ramp, near**2 / (2 * ramp), near - ramp / 2) / (1 - ramp)
    return np.where(progress < 0.5, covered, 1 - covered)


def _rotations(
    ends: Quats,
    weights: Floats,
    h: Floats,
    gap: Gap,
    anatomy: Anatomy,
    threshold: float,
    loose: Indices,
) -> Quats:
    start, end = ends[PAD], quat.nearest(ends[PAD + 1], ends[PAD])
    # Rotation vectors from the nearer cut to each known frame.
    offsets = quat.difference(ends[[PAD] * (PAD + 1) + [PAD + 1] * (PAD + 1)], ends)
    leaving, arriving = -offsets[PAD - 1] * gap.frames, offsets[PAD + 2] * gap.frames
    fingers, small, large = choose_curves(start, end, anatomy, threshold)

    turn = quat.difference(start, end)
    spinning = _spinning_joints(turn, (leaving + arriving) / 2, np.intersect1d(loose, large))
    end[spinning] *= -1
    turn[spinning] -= 2 * np.pi * vector.unit(turn[spinning])

    t = gap.progress[:, None, None]
    arrival = weights[:, PAD + 1 :].sum(1)[:, None, None]
    wanted = np.tensordot(weights, offsets, 1) + turn * arrival
    lasting = 1 / np.hypot(1, gap.seconds / (4 * FOLLOW_THROUGH))
    leaving, arriving = leaving * lasting, arriving * lasting
    rotations, velocity_term = np.empty((len(gap), *start.shape)), np.empty_like(wanted)

    # Lerp and Slerp ease over the part of the turn that the clips' momentum does not cover.
    for joints, curve in ((fingers, quat.lerp), (small, quat.slerp)):
        rotations[:, joints] = curve(start[joints], end[joints], h[:, None])
        coasted = (leaving[joints] + arriving[joints]) / 2
        eased = (turn[joints] - coasted) * (h[:, None, None] - arrival)
        velocity_term[:, joints] = wanted[:, joints] + eased - turn[joints] * h[:, None, None]

    # Eq. 9 with tangents in real time. They ease Squad by themselves.
    turn, leaving, arriving = turn[large], leaving[large], arriving[large]
    inner_start = quat.turn(start[large], _at_most((leaving - turn) / 2, np.pi / 2))
    inner_end = quat.turn(end[large], _at_most((turn - arriving) / 2, np.pi / 2))
    leaving = turn + 2 * quat.difference(start[large], inner_start)
    arriving = turn - 2 * quat.difference(end[large], inner_end)
    rotations[:, large] = quat.squad(start[large], end[large], inner_start, inner_end, t[..., 0])
    cubic = turn * series.smoothstep(t) + t * (1 - t) * (leaving * (1 - t) - arriving * t)
    velocity_term[:, large] = wanted[:, large] - cubic

    rotations = quat.turn(rotations, velocity_term)
    rotations[: PAD + 1], rotations[-PAD - 1 :] = ends[: PAD + 1], ends[PAD + 1 :]
    return rotations


def _spinning_joints(turn: Floats, momentum: Floats, joints: Indices) -> Indices:
    """The joints that spin so fast that the long way round is the natural one, as in a flip."""
    short = turn[joints]
    long = short - 2 * np.pi * vector.unit(short)
    missed = [vector.length(way - momentum[joints]) for way in (short, long)]
    # Near a whole turn Squad's two keys are opposite, and it has no plane to turn in.
    has_plane = vector.length(short) > np.pi / 2
    spinning: Indices = joints[(missed[1] + SPIN_MARGIN < missed[0]) & has_plane]
    return spinning


def _at_most(vectors: Floats, limit: float) -> Floats:
    capped: Floats = vectors * (limit / np.maximum(vector.length(vectors), limit))[..., None]
    return capped


def _extras(ends: Floats, weights: Floats) -> Floats:
    """A scale or a property may not overshoot: its limits are unknown."""
    return np.clip(weights @ ends, ends.min(0), ends.max(0))
