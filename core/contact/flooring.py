"""Feet that touch the floor when a source's do, and hold there. A clip may be its own source."""

from dataclasses import replace

import numpy as np

from .. import quat, series, vector
from ..anatomy import Anatomy
from ..arrays import Floats, Mask, Planar, Vectors
from ..clip import Clip
from ..skeleton import Pose
from .build import Build
from .clear import ROLLED, ROLLING
from .detect import Contacts
from .hold import hold
from .rolling import OVERTURNED, OVERTURNING
from .soles import Soles, foot_points

# A planted foot keeps none of a slow drift in the source, and all of one this fast, in m/s for a
# human, so that it leaves the floor smoothly. In one stance it makes up for these metres at most.
KEPT_SPEED, MOST_CORRECTED = 1.5, 0.12
KEPT_LIFT = 0.3  # of the height that a planted sole has in the source
UNEVEN_SOLE = 0.002  # m for a human: a sole that rises less has only rolled
HOVER = 0.025  # m for a human: a planted sole this near the floor is put on it
NEARLY_FLAT = 0.05  # radians: a planted sole that tilts less is laid flat
# Seconds: in which a landed foot settles, and the most that a walk seems to be on no settled foot.
SETTLING_TIME, HANDOVER_TIME = 0.035, 0.14
STEADYING_TIME = 0.1  # seconds in which a foot takes up the ways of a planted one


def on_floor(
    clip: Clip,
    source: Build,
    contacts: Contacts,
    target: Build,
    floors: Floats,
    most: float = MOST_CORRECTED,
) -> tuple[Clip, Mask]:
    """`floors` is the height of the target's planted ball. Also returns when each foot is held."""
    anatomy, soles, fps = target.anatomy, target.soles, clip.fps
    ratio, drift = (
        anatomy.size / source.anatomy.size,
        drift_of(source.seen, source.anatomy, replace(contacts, soles=source.soles), fps),
    )
    planted, alone = _support(contacts, fps)
    stood = series.run_means(contacts.heights, contacts.planted, np.median)
    raised = ratio * np.maximum(stood - HOVER * source.anatomy.scale, 0)
    lifted = np.maximum(contacts.heights - stood - UNEVEN_SOLE * source.anatomy.scale, 0)
    clip, angles = _suited_to_soles(clip, source, target, planted, alone, ratio * lifted)
    ankles = _ankles(soles, angles) * (growth := _growth(clip, target))[..., None]
    touching = floors[:, None] + ankles[..., 2] + soles.thickness * (growth - 1)
    heights = touching + raised + KEPT_LIFT * min(ratio, 1) * lifted * ~alone
    kept = _kept(drift, planted, alone, source.anatomy.scale, fps, most)
    steps = _rolling_steps(soles, angles, ankles) + ratio * (kept - contacts.belt / fps)
    lowest = touching + ratio / 2 * lifted
    return hold(clip, anatomy, target.knees, planted, heights, lowest, steps), planted


def _support(contacts: Contacts, fps: float) -> tuple[Mask, Mask]:
    """When each foot is to be held, and when it alone holds up a body that stays on the floor.

    A capture's trailing foot is often under way before the other has settled. It waits for that.
    """
    planted, wait = contacts.planted.copy(), round(SETTLING_TIME * fps)
    settled = planted & planted[np.maximum(np.arange(len(planted)) - wait, 0)]
    for start, stop in series.runs(~settled.any(1)):
        if start and stop < len(planted) and stop - start < HANDOVER_TIME * fps:
            has_landed = (contacts.down[start:stop] & settled[stop]).any(1).all()
            waits = settled[start - 1] & ~settled[stop] & has_landed
            planted[start : stop + 1] |= waits
            settled[start:stop] |= waits
    flies = series.moving_mean(1.0 * ~planted.any(1), HANDOVER_TIME * fps) > 0
    return planted, settled & (settled.sum(1, keepdims=True) == 1) & ~flies[:, None]


def _suited_to_soles(
    clip: Clip, source: Build, target: Build, planted: Mask, alone: Mask, clearance: Floats
) -> tuple[Clip, Vectors]:
    """Near the floor, feet tilt and twist only as far as suits their skin. Also their angles."""
    soles, feet, toes = target.soles, target.knees.limbs.ends, target.toes
    world = clip.world_near(feet)
    turns = world.rotations[:, feet]
    copied = soles.angles(turns)
    if not (soles.skin and all(map(target.has, feet))):
        return clip, copied
    roll, pitch, yaw = np.moveaxis(copied, -1, 0)
    upright = series.smoothstep((OVERTURNED - abs(pitch)) / OVERTURNING)
    upright *= series.smoothstep((ROLLED - abs(np.sin(roll / 2)) * 2) / ROLLING)
    shares = np.minimum(soles.suppleness / (source.soles.suppleness + vector.TINY), 1)
    on_side, on_ball, on_heel = (1 - shares[:, None]) * upright
    # Where the toe cannot stay down as the heel lifts, the heel waits for the other foot.
    waiting = series.smooth(alone.astype(float), STEADYING_TIME * clip.fps)
    on_ball += (1 - on_ball) * soles.stiffness * np.minimum(2 * waiting, 1) * upright
    down = series.smooth(planted.astype(float), STEADYING_TIME * clip.fps) * upright
    room = clearance / np.maximum(soles.lever, np.ptp(soles.extent) / 2)

    def suited(tilt: Floats, excess: Floats) -> Floats:
        kept = tilt - np.sign(tilt) * excess * tilt**2 / (abs(tilt) + room + vector.TINY)
        return np.asarray(kept * (1 - down * NEARLY_FLAT**2 / (kept**2 + NEARLY_FLAT**2)))

    roll, pitch = suited(roll, on_side), suited(pitch, np.where(pitch > 0, on_ball, on_heel))
    twist = np.angle(np.exp(1j * yaw) * np.conj(series.run_means(np.exp(1j * yaw), planted)))
    angles = np.stack([roll, pitch, yaw - on_ball * down * np.sin(twist)], -1)
    clip = clip.turned(feet, quat.mul(soles.rotations(angles), quat.inverse(turns)), world)
    rotations, rest = clip.rotations, clip.skeleton.rest_rotations[toes.joints]
    bends, hinges = quat.difference(rest, rotations[:, toes.joints]), soles.own_left[toes.legs]
    if not source.soles.skin:  # captures flick their toes sideways
        hinged = hinges * vector.dot(bends, hinges)[..., None]
        is_on_foot = clip.skeleton.parents[toes.joints] == feet[toes.legs]
        bends = np.where(is_on_foot[:, None], hinged, bends)
    rotations[:, toes.joints] = quat.turn(rest, bends * (1 - on_ball[:, toes.legs, None]))
    return clip, angles


def _growth(clip: Clip, target: Build) -> Floats:
    """(frames, legs): how much larger than at rest copied scale makes each foot."""
    ends = [leg.toe or leg.foot for leg in target.anatomy.legs]
    resting = vector.length(clip.skeleton.rest_translations[ends])
    return np.asarray(
        (vector.length(clip.translations[:, ends]) + vector.TINY) / (resting + vector.TINY)
    )


def _ankles(soles: Soles, angles: Vectors) -> Vectors:
    """(frames, legs, 3): of a foot on the floor, from where its ball is when it is flat."""
    ahead, rise = soles.rolled(angles[..., 0], angles[..., 1])
    balls = vector.from_planar(ahead * np.exp(1j * angles[..., 2]), rise)
    return np.asarray(balls - quat.rotate(soles.rotations(angles), soles.own_ball))


def _rolling_steps(soles: Soles, angles: Vectors, ankles: Vectors) -> Planar:
    """(frames - 1, legs): how an ankle moves while its sole rolls, and twists where it bears."""
    on_heel = series.smoothstep(-(angles[1:, :, 1] + angles[:-1, :, 1]) / (2 * NEARLY_FLAT))
    pivots = soles.extent[0] * on_heel + (soles.lever - soles.ball[:, 0]) * (1 - on_heel)
    twists = np.diff(np.exp(1j * angles[..., 2]), axis=0)
    return np.asarray(np.diff(vector.to_planar(ankles), axis=0) - pivots * twists)


def drift_of(pose: Pose, anatomy: Anatomy, contacts: Contacts, fps: float) -> Planar:
    """(frames - 1, legs): of feet over their ground, by whatever of them is stillest."""
    soles = contacts.soles
    angles = soles.angles(pose.rotations[:, anatomy.feet])
    steps = np.diff(foot_points(pose, anatomy), axis=1)
    ankle, ball = vector.to_planar(steps) + contacts.belt / fps
    ways = np.array([ankle, ball, ankle - _rolling_steps(soles, angles, _ankles(soles, angles))])
    stillness = 1 / (abs(ways) ** 4 + vector.TINY**2)
    return np.asarray((ways * stillness).sum(0) / stillness.sum(0))


def _kept(
    drift: Planar, planted: Mask, alone: Mask, scale: float, fps: float, most: float
) -> Planar:
    """As much of the drift as is a slide, or a foot getting under way, and no mere noise."""
    haste = abs(drift) * fps / (KEPT_SPEED * scale)
    shares = series.smoothstep(haste - alone[1:])  # a cut to another pose is kept in any case
    removed = drift * (1 - shares)
    for side, down in enumerate(planted.T):
        for start, stop in series.runs(down):
            stance = removed[start : stop - 1, side]
            stance /= max(abs(stance.cumsum()).max(initial=0) / (most * scale), 1)
    return np.asarray(drift - removed)
