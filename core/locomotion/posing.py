"""Put a blended pose on the travelling frame, and its legs on their feet."""

from dataclasses import replace

import numpy as np

from .. import body, ik, limbs, quat, series, vector
from ..arrays import Floats, Planar, Quats, Vectors
from ..clip import Clip
from ..skeleton import OBJECT, Pose
from .feet import Soleprint
from .library import Library

STRAIGHTEST = np.radians(11)  # knees bend at least this much where the hips can give way


def pose_body(
    library: Library, motion: Floats, origins: Vectors, facing: Floats, tilt: Vectors, fps: float
) -> Clip:
    """The body as blended. A root bone, if there is one, follows the travelling frame."""
    anatomy = library.anatomy
    skeleton, hips, count = anatomy.skeleton, anatomy.hips, len(motion)
    rotations, translations = quat.turn(library.pose, motion[..., :3]), motion[..., 3:].copy()
    heading = quat.about(vector.Z, facing)
    turned = quat.mul(heading, quat.turn(rotations[:, hips], tilt))
    pelvis = origins + quat.rotate(heading, translations[:, hips])

    outside = np.ones(len(skeleton), bool)
    outside[skeleton.subtree(hips)[1:]] = False
    rotations[:, outside] = skeleton.rest_rotations[outside]
    translations[:, outside] = skeleton.rest_translations[outside]
    clip = Clip(skeleton, fps, rotations, translations)

    roots = [j for j in skeleton.ancestors(hips) if skeleton.names[j] != OBJECT][:1]
    if roots and skeleton.movable[hips]:
        rest = skeleton.rest
        ahead = np.angle(body.facing(rest, anatomy)) if body.stands_at_rest(anatomy) else -np.pi / 2
        turn = quat.mul(quat.about(vector.Z, facing - ahead), rest.rotations[roots[0]])
        floor = origins - vector.Z * library.ball_height
        clip = clip.with_world(np.array(roots), Pose(turn[:, None], floor[:, None]))

    thighs = library.knees.limbs.roots
    now = clip.world_of(np.array([hips, *thighs]))
    correction = quat.mul(turned, quat.inverse(now.rotations[:, 0]))
    mover = np.array([limbs.hip_mover(anatomy)])
    moved = clip.world_of(mover)
    lever = moved.positions[:, 0] - now.positions[:, 1:].mean(1)
    target = Pose(
        quat.mul(correction, moved.rotations[:, 0]).reshape(count, 1, 4),
        (pelvis + quat.rotate(correction, lever)).reshape(count, 1, 3),
    )
    return clip.with_world(mover, target)


def least_bends(library: Library, clip: Clip, soles: Soleprint) -> Floats:
    """(frames, 2): how straight the knees may get.

    Near straight, a knee's angle changes ever faster with the leg's length, so a leg that is
    stretched for a moment would snap. Those valleys of the angle are rounded off.
    """
    ankles, _ = soles.ankles(library.soles, library.anatomy.scale)
    distance = vector.length(ankles - clip.world.positions[:, library.knees.limbs.roots])
    bends = np.maximum(ik.bend_to_span(*library.knees.state(clip.world), distance), STRAIGHTEST)
    rounded = bends
    for _ in range(3):
        rounded = series.smooth(
            np.maximum(np.minimum(rounded, 0.9), np.minimum(bends, 0.9)), 0.075 * clip.fps
        )
    least: Floats = np.minimum(rounded, 0.75 * np.tanh(rounded / 0.75) + 0.03) - 0.03
    return least


def leg_length(library: Library, clip: Clip, bends: Floats | float) -> Floats:
    return ik.span(*library.knees.state(clip.world), bends)


def heel_lift(library: Library, sockets: Vectors, lengths: Floats, soles: Soleprint) -> Floats:
    """The pitch that would let a leg reach a foot left behind it, sparing the hips a dip."""
    ankles, _ = soles.ankles(library.soles, library.anatomy.scale)
    legs = sockets - ankles
    ahead = (vector.to_planar(legs) * np.exp(-1j * soles.angles[..., 2])).real
    short = vector.length(legs) - lengths + 0.005 * library.anatomy.scale
    lever = np.maximum(library.soles.ball[:, 0], 0.05 * library.anatomy.scale)
    behind = series.smoothstep(ahead / library.anatomy.size / 0.25)
    room = np.maximum(1.1 - soles.angles[..., 1], 0)
    lift: Floats = np.minimum(np.maximum(short, 0) / lever, np.minimum(room, 0.6)) * behind
    return lift


def headroom(sockets: Vectors, ankles: Vectors, lengths: Floats) -> Floats:
    """(frames, 2): how much higher each hip joint could be and still reach its ankle."""
    legs = sockets - ankles
    upright = np.sqrt(np.maximum(lengths**2 - abs(vector.to_planar(legs)) ** 2, 0.3 * lengths**2))
    room: Floats = upright - legs[..., 2]
    return room


def plant(library: Library, clip: Clip, drop: Floats, soles: Soleprint, least: Floats) -> Clip:
    """Lower the hips by `drop`, bend the legs to the feet, and keep the toes on the ground."""
    anatomy, knees, world = library.anatomy, library.knees, clip.world
    ankles, turned = soles.ankles(library.soles, anatomy.scale)
    upper, lower, axes = knees.state(world)
    target = ankles - world.positions[:, knees.limbs.roots] + vector.Z * drop[:, None, None]

    # A foot that is out of reach is given up gradually.
    easy, most = (ik.span(upper, lower, axes, bend) for bend in (least, least - 0.04))
    distance, margin = vector.length(target), np.maximum(most - easy, 1e-9)
    distance = np.minimum(distance, easy) + margin * np.tanh(
        np.maximum(distance - easy, 0) / margin
    )
    bends = np.minimum(ik.bend_to_span(upper, lower, axes, distance), limbs.FOLDED)
    thigh, shin = ik.two_bone(upper, lower, axes, target, bends)
    twist = _knee_twist(library, world, shin, turned, target)
    posed = limbs.posed(clip, knees.limbs, quat.mul(twist, thigh), quat.mul(twist, shin), turned)

    mover = np.array([limbs.hip_mover(anatomy)])
    lowered = posed.world_of(mover)
    posed = posed.with_world(
        mover, Pose(lowered.rotations, lowered.positions - vector.Z * drop[:, None, None])
    )
    return _bend_toes(library, posed, soles)


def _knee_twist(library: Library, world: Pose, shin: Quats, feet: Quats, axis: Vectors) -> Quats:
    """Knees go most of the way with feet that point elsewhere than the blend had them."""
    blended = quat.mul(shin, world.rotations[:, library.knees.limbs.ends])
    before, after = (
        vector.to_planar(quat.rotate(quat.mul(q, quat.inverse(library.soles.flat)), vector.Y))
        for q in (blended, feet)
    )
    turn: Planar = after * before.conj()
    return quat.about(-vector.unit(axis), 0.7 * turn.imag)


def _bend_toes(library: Library, clip: Clip, soles: Soleprint) -> Clip:
    """Toes lie on the ground while the heel lifts, and straighten as they leave it."""
    anatomy = library.anatomy
    toes = np.array([leg.toe for leg in anatomy.legs if leg.toe is not None])
    feet = library.knees.limbs.ends
    if len(toes) < 2 or (anatomy.skeleton.parents[toes] != feet).any():
        return clip
    clear = series.smoothstep((soles.height - soles.ground) / (0.09 * anatomy.scale))
    pitch = soles.angles[..., 1] - soles.slope
    bend = np.minimum(np.logaddexp(0, 20 * pitch) / 20, 1.1) * (1 - clear)
    across = quat.rotate(quat.inverse(library.soles.flat), vector.Y)
    flat = quat.turn(library.pose[toes], library.motions[0, 0, toes, :3])
    if body.stands_at_rest(anatomy):
        flat = anatomy.skeleton.rest_rotations[toes]
    rotations = clip.rotations.copy()
    rotations[:, toes] = quat.mul(quat.about(across, -bend), flat)
    return replace(clip, rotations=rotations)
