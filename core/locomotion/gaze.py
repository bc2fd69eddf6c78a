"""Looking at something: eyes, head, neck and chest share the turn, and let go of what is behind."""

import re

import numpy as np

from .. import body, quat, series, vector
from ..anatomy import Anatomy
from ..arrays import Floats, Quats, Vectors
from ..clip import Clip
from ..contact.build import Build
from ..errors import MotionsmithError
from ..skeleton import RIDER

# Radians, as (to the side, up, down).
CHEST, HEAD, EYES = np.radians([(28, 8, 10), (68, 40, 45), (30, 20, 25)])
CHEST_SHARE, EYE_SHARE, NECK_SHARE = 0.25, 0.06, 0.45  # of a turn; the last, of neck and head's
IN_SIGHT, BEHIND = np.radians([115, 135])
UPRIGHT, STOOPED = 0.8, 0.5  # cosines of the trunk's lean, between which it lets go
LETTING_GO, FOLLOWING, SWAY_TIME = 0.55, 0.25, 0.35  # seconds
NEAR = 0.35  # m for a human: what is nearer than this has less of a direction
_EYE = re.compile(
    r"(?i)^(.*[^a-z]|.*(left|right)|[lr])?eye(ball)?(left|right|[^a-z]*[lr]?[^a-z]*)$"
)


def head_of(anatomy: Anatomy) -> int | None:
    neck = Build(anatomy).neck if anatomy.spine else []
    return neck[-1] if neck else None


def look_at(clip: Clip, anatomy: Anatomy, targets: Vectors, free: Floats | float = 1.0) -> Clip:
    """At (frames, 3). Where the chest is not `free`, it stays, and so do the hands."""
    if (head := head_of(anatomy)) is None:
        raise MotionsmithError("Found no head to look with: choose one under Bone Roles")
    build, fps, skeleton = Build(anatomy, clip[:: len(clip) // 60 + 1]), clip.fps, anatomy.skeleton
    eyes = [j for j in skeleton.subtree(head) if _EYE.match(skeleton.names[j].removeprefix(RIDER))]
    eyes = [eye for eye in eyes if not {*skeleton.ancestors(eye)} & {*eyes}]
    world = clip.world_near(np.array([head, *eyes, *(limb[0] for limb in anatomy.limbs)]))
    ahead = np.angle(series.smooth(body.facing(world, anatomy), SWAY_TIME * fps))
    trunk = vector.unit(world.positions[:, head] - body.pelvis(world, anatomy))
    origins = world.positions[:, eyes or [head]].mean(1)

    wanted = _angles(targets - origins, ahead)
    interest = series.smoothstep((BEHIND - abs(wanted[:, 0])) / (BEHIND - IN_SIGHT))
    if anatomy.is_biped:
        interest *= series.smoothstep((trunk[:, 2] - STOOPED) / (UPRIGHT - STOOPED))
    else:  # its chest is on its forelegs
        free = 0.0
    interest *= series.smoothstep(vector.length(targets - origins) / (NEAR * anatomy.scale))
    followed = _followed(wanted, interest, fps)
    interest = series.smooth(interest, LETTING_GO * fps)[:, None]

    followed *= 1 - EYE_SHARE * bool(eyes)
    chest = _within(followed * CHEST_SHARE, CHEST) * np.reshape(free, (-1, 1)) * bool(build.torso)
    aimed = chest + _within(followed - chest, HEAD)
    axes = build.trunk_axes(head)
    own = _angles(quat.rotate(quat.mul(world.rotations[:, head], axes), vector.X), ahead)
    # The walk's own sway of the head goes, as it does in anyone who keeps their eyes on a thing.
    whole = _turn(own, own + (aimed - own) * interest, ahead)
    of_chest = _turn(0 * own, chest * interest, ahead)
    clip = _shared(clip, build.torso, of_chest, np.ones(len(build.torso)))
    shares = np.append(
        np.full(len(build.neck) - 1, NECK_SHARE / max(len(build.neck) - 1, 1)), 1 - NECK_SHARE
    )
    clip = _shared(clip, build.neck, quat.mul(whole, quat.inverse(of_chest)), shares)

    world = clip.world_near(np.array([head, *eyes]))
    face = quat.mul(world.rotations[:, head], axes)
    for eye in eyes:
        seen = quat.rotate(quat.inverse(face), targets - world.positions[:, eye])
        left = series.smooth(
            _within(_angles(seen, 0 * ahead), EYES) * interest, FOLLOWING * fps / 3
        )
        turn = quat.mul(face, quat.mul(_aim(left, 0 * ahead), quat.inverse(face)))
        clip = clip.turned(np.array([eye]), turn[:, None], world)
    return clip


def _angles(directions: Vectors, ahead: Floats) -> Floats:
    """(frames, 2): to the left, and up."""
    flat = vector.to_planar(directions) * np.exp(-1j * ahead)
    return np.column_stack([np.angle(flat), np.arctan2(directions[:, 2], abs(flat))])


def _followed(angles: Floats, interest: Floats, fps: float) -> Floats:
    """Smoothed, and staying on the side where the thing was last seen while it is let go."""
    weights = interest[:, None] + vector.TINY
    near, far = (
        [series.smooth(each, seconds * fps) for each in (angles * weights, weights)]
        for seconds in (FOLLOWING, 2 * LETTING_GO)
    )
    return np.asarray((near[0] + 0.02 * far[0]) / (near[1] + 0.02 * far[1]))


def _within(angles: Floats, limits: Floats) -> Floats:
    """They level off just before their limits."""
    most = np.column_stack(
        [np.full(len(angles), limits[0]), np.where(angles[:, 1] > 0, *limits[1:])]
    )
    return np.asarray(angles / (1 + (angles / most) ** 8) ** (1 / 8))


def _aim(angles: Floats, ahead: Floats) -> Quats:
    return quat.mul(quat.about(vector.Z, ahead + angles[:, 0]), quat.about(vector.Y, -angles[:, 1]))


def _turn(start: Floats, end: Floats, ahead: Floats) -> Quats:
    """In the world, from one gaze to another, with the eyes kept level."""
    return quat.mul(_aim(end, ahead), quat.inverse(_aim(start, ahead)))


def _shared(clip: Clip, chain: list[int], turn: Quats, shares: Floats) -> Clip:
    """Each joint of a chain takes its share, so that the last has made the whole turn."""
    whole = quat.to_rotation_vector(quat.shortest(turn))
    for joint, share in zip(chain, shares, strict=True):
        clip = clip.turned(
            np.array([joint]), quat.from_rotation_vector(whole * share / shares.sum())[:, None]
        )
    return clip
