"""From a few animator's controls to a Clip of the mannequin.

Angles about the body are (pitch, roll, yaw): leaning forward, leaning left and turning left.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .. import ik, quat, vector
from ..arrays import Floats, Planar, Quats, Vectors
from ..clip import Clip
from ..errors import MotionsmithError
from .bones import ANKLE, BALL, FINGERS, HEEL, HIP, HIPS, KNEE, SIDES, mannequin_skeleton, phalanges

Curve = Floats | float  # one value a frame, or one for all

_THIGH, _SHIN = np.subtract(KNEE, HIP), np.subtract(ANKLE, KNEE)
_MIRROR = np.array([1.0, 1.0, -1.0, -1.0])  # takes a turn of the left side to the right
_SPINE = {"spine": 0.3, "chest": 0.35, "upper_chest": 0.35}
_NECK = {"neck": 0.55, "head": 0.45}


@dataclass(frozen=True, eq=False)
class Foot:
    ankle: Vectors
    yaw: Curve
    pitch: Curve  # heel up is positive
    toe_pitch: Curve  # in the world, like `pitch`


@dataclass(frozen=True, eq=False)
class ArmPose:
    swing: Curve  # forward from hanging
    elbow: Curve
    spread: Curve = 0.13  # away from the body
    inward: Curve = 0.2  # the twist that brings a bent forearm across the body
    wrist: Curve = 0.0  # towards the thumb
    grip: Curve = 0.3  # 0 is a flat hand and 1 a fist
    shrug: Curve = 0.0


@dataclass(frozen=True, eq=False)
class Posture:
    """In world space, but for the arms, which ride on the chest. Pairs are left, then right."""

    position: Vectors  # of the hips
    pelvis: Quats
    chest: Quats
    head: Quats
    arms: Sequence[ArmPose]
    feet: Sequence[Foot]


def frame_count(seconds: float, fps: float) -> int:
    """The whole number of frames that comes nearest to a duration."""
    if not 0 < fps < np.inf:
        raise MotionsmithError(f"The frame rate is {fps}: use one above zero")
    return max(round(seconds * fps), 1)


def oriented(pitch: Curve, roll: Curve, yaw: Curve) -> Quats:
    return quat.from_euler(np.stack(np.broadcast_arrays(pitch, roll, yaw), axis=-1), "XYZ")


def planted(footprint: Planar | complex, yaw: Curve, pitch: Floats) -> Foot:
    """A foot that rocks on its heel or its ball. `footprint` lies under the flat foot's ankle."""
    pivot = np.where(pitch[..., None] > 0, BALL, HEEL)
    rocked = pivot + quat.rotate(quat.about(vector.X, pitch), np.array(ANKLE) - pivot)
    flat = footprint + 1j * rocked[..., 1] * np.exp(1j * yaw)
    return Foot(vector.from_planar(flat, rocked[..., 2]), yaw, pitch, np.minimum(pitch, 0))


def leg_length(knee_bend: float) -> float:
    """From hip to ankle."""
    return float(ik.Reach(_THIGH, _SHIN, vector.X).span(knee_bend))


def hip_offset(pelvis: Quats, side: int) -> Vectors:
    """From the hips to a hip joint."""
    return quat.rotate(pelvis, np.subtract(HIP, HIPS) * (side, 1, 1))


def highest_hips(flat: Planar, pelvis: Quats, feet: Sequence[Foot], knee_bend: float) -> Floats:
    """(frames,): the height of the hips at which the straighter knee has this bend."""
    heights = []
    for foot, (_, side) in zip(feet, SIDES, strict=True):
        target = foot.ankle - hip_offset(pelvis, side)
        rise = leg_length(knee_bend) ** 2 - abs(vector.to_planar(target) - flat) ** 2
        heights.append(target[:, 2] + np.sqrt(np.maximum(rise, 0)))
    lower: Floats = np.min(heights, axis=0)
    return lower


def perform(posture: Posture, fps: float) -> Clip:
    skeleton, frames = mannequin_skeleton(), len(posture.position)
    # Each bone's turn from rest, relative to its parent but about the rest pose's world axes.
    turns = {"hips": posture.pelvis}
    turns |= _shared(_SPINE, posture.pelvis, posture.chest)
    turns |= _shared(_NECK, posture.chest, posture.head)
    for (suffix, side), arm, foot in zip(SIDES, posture.arms, posture.feet, strict=True):
        mirror = _MIRROR if side < 0 else 1.0
        turns |= {name + suffix: turn * mirror for name, turn in _left_arm(arm).items()}
        turns |= {name + suffix: turn for name, turn in _leg(posture, foot, side).items()}

    table = quat.identity(frames, len(skeleton))
    for name, turn in turns.items():
        table[:, skeleton.names.index(name)] = turn
    rest = skeleton.rest
    into_parent = quat.inverse(skeleton.of_parents(rest.rotations))
    rotations = quat.mul(into_parent, quat.mul(table, rest.rotations))
    translations = np.tile(skeleton.rest_translations, (frames, 1, 1))
    translations[:, 0] = posture.position
    return Clip(skeleton, fps, quat.continuous(rotations), translations)


def _relative(parent: Quats, child: Quats) -> Quats:
    return quat.shortest(quat.mul(quat.inverse(parent), child))


def _shared(shares: dict[str, float], base: Quats, tip: Quats) -> dict[str, Quats]:
    whole = quat.to_rotation_vector(_relative(base, tip))
    return {name: quat.from_rotation_vector(whole * share) for name, share in shares.items()}


def _left_arm(arm: ArmPose) -> dict[str, Quats]:
    hanging = oriented(arm.inward, np.pi / 2 - arm.spread - 0.08 + arm.shrug, 0.0)
    turns = {
        "shoulder": oriented(0.0, 0.08 - arm.shrug, -0.12 * arm.swing),
        "upper_arm": quat.mul(quat.about(vector.X, -arm.swing), hanging),
        "forearm": quat.about(vector.Z, -arm.elbow),
        "hand": oriented(0.15, 0.08, -arm.wrist),
    }
    for number, finger in enumerate(FINGERS):
        curl = arm.grip + 0.05 * (number - 1)  # a resting hand closes towards the little finger
        for name, full in zip(phalanges(finger), (1.1, 1.5, 0.9), strict=True):
            turns[name] = quat.about(vector.Y, full * curl)
    for name, full in zip(phalanges("thumb"), (0.5, 0.4, 0.6), strict=True):
        turns[name] = oriented(full * arm.grip, full * arm.grip * 0.6, full * arm.grip * 0.7)
    return turns


def _leg(posture: Posture, foot: Foot, side: int) -> dict[str, Quats]:
    # The knee points between where the pelvis and the foot do.
    aim = quat.slerp(
        quat.about(vector.Z, quat.yaw(posture.pelvis)), quat.about(vector.Z, foot.yaw), 0.6
    )
    target = foot.ankle - posture.position - hip_offset(posture.pelvis, side)
    thigh, shin = ik.two_bone(_THIGH, _SHIN, vector.X, quat.rotate(quat.inverse(aim), target))
    thigh, shin = quat.mul(aim, thigh), quat.mul(aim, shin)
    return {
        "thigh": _relative(posture.pelvis, thigh),
        "shin": _relative(thigh, shin),
        "foot": _relative(shin, oriented(foot.pitch, 0.0, foot.yaw)),
        "toe": quat.about(vector.X, foot.toe_pitch - foot.pitch),
    }
