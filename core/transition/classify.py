"""The three classes of motion of Wang et al., section 3."""

import numpy as np

from .. import body, series, vector
from ..anatomy import Anatomy
from ..arrays import Floats, Mask
from ..clip import Clip
from ..contact.balance import GRAVITY, unit_scale
from ..contact.detect import Contacts
from ..contact.soles import foot_points
from .options import MotionClass, TransitionOptions

SPOT_RADIUS = 0.12  # metres, for a human, that feet may stray and still be on the spot
LEAST_FLIGHT = 0.2  # seconds
JUMP_RISE, JUMP_CLEARANCE = 0.06, 0.04  # m: the hips above standing, and the feet above the floor
FALL_TOLERANCE = 0.3  # of gravity, by which a free fall may differ from it


def gravity(anatomy: Anatomy) -> float:
    """In the rig's units."""
    return GRAVITY * unit_scale(anatomy.scale)


def fall_acceleration(anatomy: Anatomy, options: TransitionOptions) -> float:
    return 2 * options.gravity_factor * gravity(anatomy)


def standing_height(anatomy: Anatomy, contacts: Contacts) -> float:
    """Of the pelvis above the floor, on straight legs."""
    return anatomy.size + float(contacts.soles.ankle_height.mean())


def classify(clip: Clip, anatomy: Anatomy, contacts: Contacts | None) -> MotionClass:
    pelvis = body.pelvis(clip.world, anatomy)
    if contacts is None:
        flies, points = _falls_freely(pelvis[:, 2], clip.fps, gravity(anatomy)), pelvis[:, None]
    else:
        flies = not contacts.belt and _leaps(pelvis[:, 2], anatomy, contacts, clip.fps)
        points = foot_points(clip.world, anatomy)[1]
    if flies:
        return MotionClass.FLIGHT
    strays = abs(vector.to_planar(points - points[0])).max() > SPOT_RADIUS * anatomy.scale
    return MotionClass.PLANE if strays else MotionClass.ON_THE_SPOT


def _leaps(height: Floats, anatomy: Anatomy, contacts: Contacts, fps: float) -> bool:
    """A run leaves the ground too, but briefly, and its hips stay near standing height."""
    raised = contacts.floor + standing_height(anatomy, contacts) + JUMP_RISE * anatomy.scale
    clear = contacts.heights.min(1) > JUMP_CLEARANCE * anatomy.scale
    # A flight that the clip's start or end cuts short is judged by the top of its whole arc.
    top = height + series.rate(height, fps) ** 2 / (2 * gravity(anatomy))
    if (clear & (top > raised))[[0, -1]].any():
        return True
    return any((height > raised)[start:stop].any() for start, stop in _lasting(clear, fps))


def _falls_freely(height: Floats, fps: float, pull: float) -> bool:
    acceleration = series.rate(series.rate(height, fps), fps)
    return bool(_lasting(np.abs(acceleration + pull) < FALL_TOLERANCE * pull, fps))


def _lasting(mask: Mask, fps: float) -> list[tuple[int, int]]:
    return [(a, b) for a, b in series.runs(mask) if b - a >= LEAST_FLIGHT * fps]
