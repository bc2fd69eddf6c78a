"""Tracks of joints and bodies from world matrices, and the keys that put a joint back in place."""

import numpy as np

from .. import body, quat, series, vector
from ..anatomy import Anatomy
from ..arrays import Floats, Mask, Planar, Quats, Vectors
from ..clip import Clip
from ..contact.detect import find_contacts
from ..rigs.table import LEAST_SCALE
from ..skeleton import Pose
from .track import Track

_NEAR = 5e-5  # of a leg's length: not worth a key
_NEAR_TURN = 1e-4  # radians
_FLOOR_TIME = 0.6  # seconds over which its steps are smoothed
_LEAST_SPEED, _LEAST_CLIMB = 0.1, 0.12  # m/s and m; capture floors tilt by less
_PRECISION = 5e-7  # single precision is coarser far from the origin


def joint_track(world: Floats, rest: Floats, joint: int) -> Track:
    """`world` is (frames, joints, 4, 4), and `rest` is in the space of joint 0."""
    turns = world[:, joint] @ np.linalg.inv(world[0, 0] @ rest[joint])
    headings = np.arctan2(turns[:, 1, 0] - turns[:, 0, 1], turns[:, 0, 0] + turns[:, 1, 1])
    return Track(vector.to_planar(world[:, joint, :3, 3]), np.unwrap(headings))


def body_motion(
    world: Floats, rest: Floats, anatomy: Anatomy, joints: list[int]
) -> tuple[Planar, Planar]:
    """Its centres and facings, for `ground_track`. `joints` are those of the anatomy's skeleton."""
    pose, resting = (
        Pose(quat.IDENTITY, matrices[..., :3, 3][..., joints, :])
        for matrices in (world, world[0, 0] @ rest)
    )
    if anatomy.legs:
        facings = body.facing(pose, anatomy) * np.exp(-1j * np.angle(body.facing(resting, anatomy)))
    else:
        facings = np.exp(1j * joint_track(world, rest, joints[anatomy.hips]).headings)
    return vector.to_planar(body.pelvis(pose, anatomy)), facings


def resting_front(world: Floats, rest: Floats, anatomy: Anatomy, joints: list[int]) -> float:
    """From +X: where the headings of `body_motion` are counted from."""
    resting = Pose(quat.IDENTITY, (world[0, 0] @ rest)[joints, :3, 3])
    front = body.facing(resting, anatomy) if anatomy.legs else -vector.to_planar(world[0, 0, :3, 1])
    return float(np.angle(front))


def climb(pose: Pose, anatomy: Anatomy, track: Planar, fps: float) -> Floats:
    """(frames,): how far the ground has risen along the track. Zero on a floor that is level."""
    if not anatomy.legs or len(track) < 3:
        return np.zeros(len(track))
    clip = Clip(anatomy.skeleton, fps, *anatomy.skeleton.localize(pose))
    contacts, frames = find_contacts(clip, anatomy), np.arange(len(track))
    # Between the footprints before and behind. The contacts' own floor is that of the lower foot.
    levels = [
        np.interp(frames, frames[planted], level[planted])
        for planted, level in zip(
            contacts.planted.T, (contacts.heights.T + contacts.floor), strict=True
        )
        if planted.any()
    ]
    floor = series.smooth_within_ends(
        np.mean(levels or [contacts.floor], axis=0), _FLOOR_TIME * fps
    )
    # Feet that come to rest higher up while the body stays are on a chair, not a hill.
    travels = abs(np.diff(track)) * fps > _LEAST_SPEED * anatomy.scale
    rise = np.append(0, np.cumsum(np.diff(floor) * travels))
    return rise if np.ptp(rise) > _LEAST_CLIMB * anatomy.scale else np.zeros(len(track))


def displaced(now: Floats, wanted: Floats, size: float) -> tuple[Mask, Mask]:
    """For each joint, whether it is ever out of place, and whether it is ever turned."""
    shifts = vector.length(now[..., :3, 3] - wanted[..., :3, 3]).max(0)
    spans = np.maximum(abs(wanted[..., :3, :3]).max((-1, -2)), vector.TINY)
    turns = (abs(now[..., :3, :3] - wanted[..., :3, :3]).max((-1, -2)) / spans).max(0)
    return shifts > _NEAR * size + _PRECISION * abs(wanted[..., :3, 3]).max(), turns > _NEAR_TURN


def correction(turns: Quats, scales: Vectors, now: Floats, wanted: Floats) -> tuple[Quats, Floats]:
    """The turns that one joint needs, and the map from the world's axes to its channels'."""
    scales = np.where(abs(scales) > LEAST_SCALE, scales, 1)[:, None]
    to_own = quat.to_matrix(turns) * scales @ np.linalg.pinv(now[:, :3, :3])
    return quat.normalize(quat.from_matrix(to_own @ wanted[:, :3, :3] / scales)), to_own
