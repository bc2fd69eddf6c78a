"""A standing jump forward: crouch, push, free flight, landing and recovery."""

import numpy as np

from .. import vector
from ..arrays import Floats, Quats, Vectors
from ..clip import Clip
from ..contact.balance import GRAVITY
from ..series import smoothstep
from .bones import SIDES
from .curves import eased
from .posing import (
    ArmPose,
    Foot,
    Posture,
    frame_count,
    hip_offset,
    leg_length,
    oriented,
    perform,
    planted,
)

# Seconds.
_READY, _CROUCH, _TAKE_OFF, _LAND, _SQUAT, _UP, _END = 0.25, 0.8, 1.1, 1.56, 1.8, 2.5, 2.8
_FLIGHT = _LAND - _TAKE_OFF
_STEP = 1e-5  # for slopes

# Of the hips, in metres above the floor or ahead of the first footprints.
_STANDING, _LEAVING, _LANDING = 0.9555, 0.975, 0.925
_AT_REST, _AT_TAKE_OFF = 0.025, 0.25
_SPEED = 1.4
_DISTANCE = _AT_TAKE_OFF + _SPEED * _FLIGHT + 0.17  # the feet land ahead of the hips


def jump_clip(fps: float = 30) -> Clip:
    """Starts and ends standing."""
    time = np.arange(frame_count(_END, fps) + 1) / fps
    lean = _moves(time, 0.02, (_CROUCH, 0.8), (_TAKE_OFF + 0.1, 0.12), (_LAND, 0.25), (1.86, 0.6))
    swing = _moves(time, -0.05, (0.74, -0.75), (1.24, 1.7), (_LAND + 0.04, 0.7), (1.9, 0.95))
    arm = ArmPose(
        swing=swing,
        elbow=_moves(time, 0.24, (0.8, 0.15), (1.28, 0.85), (_LAND + 0.1, 0.6), (2.0, 0.7)),
        spread=_moves(time, 0.145, (_CROUCH, 0.2), (_LAND, 0.33)),
        inward=_moves(time, 0.2, (_TAKE_OFF, -0.05), (_LAND, 0.0)),
        grip=_moves(time, 0.3, (_CROUCH, 0.45), (_LAND, 0.2)),
        shrug=0.06 * np.maximum(swing, 0) ** 2,
    )
    chest, head = oriented(lean, 0.0, 0.0), oriented(0.03 + 0.35 * lean, 0.0, 0.0)
    feet = [_foot(time, side) for _, side in SIDES]
    return perform(Posture(_hips(time), _pelvis(time), chest, head, [arm, arm], feet), fps)


def _moves(time: Floats, rest: float, *keys: tuple[float, float]) -> Floats:
    return eased(time, [(_READY, rest), *keys, (_UP + 0.1, rest)])


def _pelvis(time: Floats) -> Quats:
    keys = (_CROUCH, 0.55), (_TAKE_OFF + 0.08, 0.12), (_LAND, 0.15), (_SQUAT + 0.03, 0.42)
    return oriented(_moves(time, 0.02, *keys), 0.0, 0.0)


def _hips(time: Floats) -> Vectors:
    rise = (_LANDING - _LEAVING) / _FLIGHT + GRAVITY * _FLIGHT / 2
    flown = np.clip(time - _TAKE_OFF, 0, _FLIGHT)
    push = [(_READY, _STANDING), (_CROUCH, 0.7), (_TAKE_OFF, _LEAVING)]
    absorb = [(_LAND, _LANDING), (_SQUAT, 0.7), (_UP, _STANDING)]
    height = (
        eased(time, push, end_slope=rise)
        + (rise - GRAVITY * flown / 2) * flown
        + eased(time, absorb, start_slope=rise - GRAVITY * _FLIGHT)
        - _LANDING
    )
    landed = _AT_TAKE_OFF + _SPEED * _FLIGHT
    tip = [(_READY, _AT_REST), (_CROUCH - 0.1, -0.03), (_TAKE_OFF, _AT_TAKE_OFF)]
    brake = [(_LAND, landed), (_SQUAT, _DISTANCE - 0.04), (_UP, _DISTANCE + _AT_REST)]
    ahead = (
        eased(time, tip, end_slope=_SPEED)
        + _SPEED * flown
        + eased(time, brake, start_slope=_SPEED)
        - landed
    )
    return vector.from_planar(-1j * ahead, height)


def _standing_foot(time: Floats, side: int) -> Foot:
    pitch = 0.75 * np.clip((time - _TAKE_OFF) / 0.17 + 1, 0, 1) ** 2
    after = time > _TAKE_OFF + _FLIGHT / 2
    pitch = np.where(after, 0.3 * np.clip(1 - (time - _LAND) / 0.1, 0, 1) ** 2, pitch)
    return planted(0.115 * side - 1j * _DISTANCE * after, 0.12 * side, pitch)


def _foot(time: Floats, side: int) -> Foot:
    """In flight the leg is keyed by length and direction from the hip, so it cannot overreach."""
    edges = np.array([_TAKE_OFF - _STEP, _TAKE_OFF, _LAND, _LAND + _STEP])
    ends, stood = _standing_foot(edges, side), _standing_foot(time, side)
    legs = ends.ankle - _hips(edges) - hip_offset(_pelvis(edges), side)

    def keyed(at_edges: Floats | float, *inner: tuple[float, float]) -> Floats:
        before, start, end, after = np.asarray(at_edges)
        keys = [(_TAKE_OFF, start), *inner, (_LAND, end)]
        return eased(time, keys, (start - before) / _STEP, (after - end) / _STEP)

    length = keyed(
        vector.length(legs),
        (_TAKE_OFF + 0.06, leg_length(0.28)),
        (_TAKE_OFF + 0.27, leg_length(1.35)),
        (_LAND - 0.04, leg_length(0.45)),
    )
    x, y = (keyed(legs[:, axis] / -legs[:, 2]) for axis in (0, 1))
    direction = vector.unit(vector.from_planar(x + 1j * y, -1.0))
    ankle = _hips(time) + hip_offset(_pelvis(time), side) + direction * length[:, None]
    pitch = keyed(ends.pitch, (_TAKE_OFF + 0.09, 1.05), (_LAND - 0.1, 0.42))
    loose = smoothstep((time - _TAKE_OFF) / 0.12) * smoothstep((_LAND - time) / 0.12)
    flying = (time > _TAKE_OFF) & (time < _LAND)
    return Foot(
        np.where(flying[:, None], ankle, stood.ankle),
        stood.yaw,
        np.where(flying, pitch, stood.pitch),
        pitch * loose,
    )
