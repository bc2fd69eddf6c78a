"""What a motion leaves on the floor, and the frames of it that look wrong."""

from dataclasses import dataclass

import numpy as np

from .. import body, series, vector
from ..anatomy import Anatomy
from ..arrays import Floats, Indices, Mask, Planar, Vectors
from ..clip import Clip
from ..limits import POOR_SLIP
from .balance import balancing_gravity
from .detect import find_contacts
from .footing import ON_FLOOR, support_slip
from .soles import foot_points
from .weight import POSSIBLE, missing_force

BESIDE, WORSE = 0.6, 1.5  # seconds of the clips that a seam is compared with, and by what factor
SLIP_TIME, LEAST_STANCE = 0.1, 0.06  # seconds to each side that a slip lasts; and of a footprint
HEEL, TIP = 0.06, 0.07  # m for a human: behind the ankle, and beyond the ball
# A sole from heel to tip, as long as 1.
_HALF = np.array([0.02 + 0.07j, 0.1 + 0.13j, 0.4 + 0.13j, 0.68 + 0.19j, 0.88 + 0.16j, 0.98 + 0.08j])
OUTLINE: Planar = np.r_[0, _HALF.conj(), 1, _HALF[::-1]]


@dataclass(frozen=True, eq=False)
class Trail:
    path: Vectors  # (frames, 3): on the floor beneath the pelvis
    doubtful: Mask  # (frames,)
    prints: Vectors  # (prints, corners, 3)
    legs: Indices  # (prints,): that made each
    frames: Indices  # (prints,): in the middle of its stance


def find_trail(clip: Clip, anatomy: Anatomy, seams: Mask) -> Trail:
    """Only the frames of `seams` can be in doubt, and only if they are worse than those beside."""
    pelvis = body.pelvis(clip.world, anatomy)
    if not anatomy.legs:
        none = np.zeros(0, int)
        return Trail(pelvis, seams & False, np.zeros((0, len(OUTLINE), 3)), none, none)
    contacts, scale = find_contacts(clip, anatomy), anatomy.scale
    ground = contacts.floor - (contacts.soles.thickness or ON_FLOOR * scale)
    stances = [
        (leg, (start + stop) // 2)
        for leg, planted in enumerate(contacts.planted.T)
        for start, stop in series.runs(planted)
        if stop - start > LEAST_STANCE * clip.fps
    ]
    legs, frames = np.array(stances, int).reshape(-1, 2).T
    balls = vector.to_planar(foot_points(clip.world, anatomy)[1][frames, legs])
    yaws = contacts.soles.angles(clip.world.rotations[frames][:, anatomy.feet])[
        np.arange(len(legs)), legs, 2
    ]
    behind = abs(vector.to_planar(contacts.soles.ball))[legs, None] + HEEL * scale
    outlines = (
        balls[:, None] + (OUTLINE * (behind + TIP * scale) - behind) * np.exp(1j * yaws)[:, None]
    )
    prints = vector.from_planar(outlines, ground[frames, None])

    doubtful = np.zeros(len(clip), bool)
    if seams.any() and len(clip) > 2:
        slips = np.append(support_slip(clip.world, anatomy, clip.fps), 0) / scale
        slips *= contacts.heights.min(1) < ON_FLOOR * scale
        forces = missing_force(
            clip.world, anatomy, contacts.floor, clip.fps, balancing_gravity(anatomy)
        )
        slips = series.moving_min(slips, SLIP_TIME * clip.fps)
        doubtful = _beyond(slips, POOR_SLIP, seams, clip.fps) | _beyond(
            forces, POSSIBLE, seams, clip.fps
        )
    return Trail(
        vector.from_planar(vector.to_planar(pelvis), ground), doubtful, prints, legs, frames
    )


def _beyond(figures: Floats, limit: float, seams: Mask, fps: float) -> Mask:
    found, reach = np.zeros(len(seams), bool), round(BESIDE * fps)
    for start, stop in series.runs(seams):
        beside = np.r_[figures[max(start - reach, 0) : start], figures[stop : stop + reach], 0]
        found[start:stop] = figures[start:stop] > max(limit, WORSE * np.median(beside))
    return found
