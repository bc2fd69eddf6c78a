"""Imported takes as Blender data: an armature for each skeleton, and an action for each take."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from bpy.types import Context, Object

from ...core import quat
from ...core.arrays import Indices, Quats, Vectors
from ...core.formats import Capture
from ...core.formats.recording import Limits
from ...core.reparenting import reparented
from . import versions
from .binding import TOLERANCE, Binding, OtherSkeletonError, bind, fit, hierarchy
from .keying import Keying
from .keys import Animation, new_animation
from .new_armature import new_armature
from .present import present
from .strips import playing_tracks
from .tracks import new_track
from .transaction import Transaction

_NO_HIERARCHY = "BVA"  # its parents are inferred from the motion, and can differ between takes
_LIMITS, _LIMITS_FORMAT = "motionsmith_limits", 1


@dataclass(frozen=True, eq=False)
class Take:
    name: str
    capture: Capture  # at the scene's rate


def by_skeleton(takes: Sequence[Take]) -> list[list[Take]]:
    """The takes that can share an armature, in their given order."""
    groups: list[list[Take]] = []
    for take in takes:
        for group in groups:
            candidate = _like(take, group[0])
            if _same_skeleton(group[0].capture, candidate.capture):
                group.append(candidate)
                break
        else:
            groups.append([take])
    return groups


def for_armature(take: Take, obj: Object) -> Take:
    """The take, ready to be bound. Raises OtherSkeletonError if the armature cannot play it."""
    if take.capture.format == _NO_HIERARCHY:
        take = _reparented(take, *hierarchy(obj, take.capture.clip.skeleton.names))
    bind(obj, take.capture.clip.skeleton, 1.0)
    return take


def _like(take: Take, first: Take) -> Take:
    names, wanted = take.capture.clip.skeleton.names, first.capture.clip.skeleton
    if take.capture.format == first.capture.format == _NO_HIERARCHY and {*names} == {*wanted.names}:
        return _reparented(take, np.array([names.index(n) for n in wanted.names]), wanted.parents)
    return take


def _reparented(take: Take, order: Indices, parents: Indices) -> Take:
    capture = take.capture
    scales = None if capture.scales is None else capture.scales[:, order]
    clip = reparented(capture.clip, order, parents)
    return replace(take, capture=replace(capture, clip=clip, scales=scales))


def _same_skeleton(first: Capture, other: Capture) -> bool:
    a, b = first.clip.skeleton, other.clip.skeleton
    if a.names != b.names or (a.parents != b.parents).any():
        return False
    try:
        space = fit(b, a.rest.positions)
    except OtherSkeletonError:
        return False
    # The unit and the up axis are guessed file by file. Where guesses differ, the first holds.
    same_size = any(
        math.isclose(space.scale, expected, rel_tol=TOLERANCE)
        for expected in (1, first.scale / other.scale)
    )
    unturned = bool(quat.angle(space.turn, quat.IDENTITY) < 10 * TOLERANCE)
    return same_size and (unturned or first.up_axis != other.up_axis)


def armature_for(takes: Sequence[Take], context: Context, transaction: Transaction) -> Object:
    """A new armature on which each of these takes of one skeleton can play."""
    first = takes[0].capture
    scaled = any(take.capture.scales is not None for take in takes)
    movable = np.any([take.capture.clip.skeleton.movable for take in takes], axis=0) | scaled
    skeleton = replace(first.clip.skeleton, movable=movable)
    obj = new_armature(skeleton, takes[0].name, context, transaction)
    bones: Any = obj.data.bones  # type: ignore[union-attr]
    if scaled:
        for bone in bones:
            bone.inherit_scale = "NONE"
    for joint, limits in first.limits.items():
        _keep_limits(bones[skeleton.names[joint]], limits, skeleton.rest.rotations[joint])
    return obj


def _keep_limits(bone: Any, limits: Limits, axes: Quats) -> None:
    """Not as constraints, which would change the motion: captures often pass their own limits."""
    rest = np.array(bone.matrix_local.to_quaternion())
    about = {"format": _LIMITS_FORMAT, "axes": quat.mul(quat.inverse(rest), axes).tolist()}
    bone[_LIMITS] = about | {
        f"{freedom}_{end}": float(bound)
        for freedom, bounds in limits.items()
        for end, bound in zip(("min", "max"), bounds, strict=True)
        if math.isfinite(bound)  # JSON, and so glTF, has no infinity
    }


def add_action(
    take: Take, binding: Binding, company: Sequence[Take], transaction: Transaction
) -> tuple[Animation, list[str]]:
    """Key a take from frame 1. Also returns the connected bones that it could not move.

    It keys all that its `company` keys, so that no take leaves a trace in the next one played.
    """
    clip = take.capture.clip
    located = clip.skeleton.movable.copy()
    scales: Vectors | None = take.capture.scales
    for other in (other.capture for other in company):
        if other.clip.skeleton.names == clip.skeleton.names:
            located |= other.clip.skeleton.movable
            if scales is None and other.scales is not None:
                scales = np.ones((1, len(clip.skeleton), 3))
    animation = new_animation(take.name, binding.object, transaction)
    animation.action.use_fake_user = True
    keying = Keying(binding, clip, scales)
    keying.write(animation, 1.0 + np.arange(len(clip)), located)
    return animation, keying.held_back()


def play(obj: Object, animation: Animation | None, transaction: Transaction) -> None:
    """On success, make an action the active one. The one it displaces is kept in the file."""

    def assign() -> None:
        data = present(obj.animation_data_create())
        displaced = data.action
        versions.assign(data, *(animation or (None, versions.NO_SLOT)))
        data.action_blend_type, data.action_influence = "REPLACE", 1
        if displaced and not displaced.users and not displaced.library:
            displaced.use_fake_user = True

    transaction.on_success(assign)


def lay_out(obj: Object, animations: Sequence[Animation], transaction: Transaction) -> int:
    """Add a top track of selected strips, after all that plays. Returns its last frame."""
    play(obj, None, transaction)  # an active action would cover the strips
    track = new_track(obj, "Takes", transaction)
    data = present(obj.animation_data)
    ends = [strip.frame_end for other in playing_tracks(data) for strip in other.strips]
    frame = math.ceil(max(ends, default=1))
    for animation in animations:
        strip = track.strips.new(animation.action.name, frame, animation.action)
        versions.assign(strip, *animation)
        strip.name, strip.select = animation.action.name, True
        if ends:
            strip.extrapolation = "HOLD_FORWARD"  # holding backwards would hide the earlier strips
        frame = math.ceil(strip.frame_end)
    return frame
