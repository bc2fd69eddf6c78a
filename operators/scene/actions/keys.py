"""Reading and writing an action's keys in bulk."""

import hashlib
import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from bpy.types import FCurve

from ....core.arrays import Floats, Indices, Mask
from ....core.errors import MotionsmithError
from ....core.pausing import may_pause
from .. import versions
from .animation import Animation, Channel

SAME_FRAME = 1e-4  # Blender takes a key this near as being on the frame
MOST_FRAMES, MOST_POSES = 100_000, 30_000_000  # the latter is frames × joints
CONSTANT, _LINEAR, BEZIER = range(3)
_KIND = np.uint8  # as Blender stores an interpolation; any other type is converted key by key


_KEY_SETTINGS = (
    *("type", "interpolation", "easing", "back", "amplitude", "period"),
    *("handle_left_type", "handle_right_type", "co", "handle_left", "handle_right"),
)


def whole_frames(first: float, last: float) -> Indices:
    """Those that take in a range, whose ends may be out by a rounding error."""
    require_length(last - first)
    return np.arange(math.floor(first + 1e-3), math.ceil(last - 1e-3) + 1)


def require_length(frames: float, joints: int = 1) -> None:
    """Before memory is taken for them."""
    most = min(MOST_FRAMES, MOST_POSES // joints)
    if not frames <= most:
        raise MotionsmithError(
            f"That is {frames:,.0f} frames, and the limit for this rig is {most:,}: "
            "use a shorter range or fewer repeats"
        )


def write(
    animation: Animation,
    frames: Floats,
    channels: Iterable[tuple[Channel, str, Floats]],
    as_samples: bool = False,
) -> None:
    """Replace curves, each given with its group and its values, by linear keys.

    Samples play the same in under a quarter of the memory, but need consecutive whole frames.
    """
    owner = versions.curve_owner(*animation)
    curves, was_empty = owner.fcurves, not owner.fcurves
    groups = {group.name: group for group in owner.groups}
    keys = np.empty((len(frames), 2), np.float32)
    keys[:, 0] = frames
    flat, linear = keys.ravel(), np.full(len(frames), _LINEAR, _KIND)
    in_order = (np.diff(keys[:, 0]) > 0).all()
    for (path, index), group, values in channels:
        may_pause()
        curve = None if was_empty else curves.find(path, index=index)
        if curve is None:
            curve = curves.new(path, index=index)
            if group:
                if group not in groups:
                    groups[group] = owner.groups.new(group)
                curve.group = groups[group]
        else:
            _clear(curve)
        keys[:, 1] = values
        count = len(frames) if (keys[:, 1] != keys[0, 1]).any() else 1
        points = curve.keyframe_points
        if as_samples and count > 1:
            points.add(1)
            curve.convert_to_samples(int(frames[0]), int(frames[-1]) + 1)
            curve.sampled_points.foreach_set("co", flat)
            continue
        points.add(count)
        points.foreach_set("co", flat[: 2 * count])
        points.foreach_set("interpolation", linear[:count])
        if in_order and count > 1:  # `update` also sorts, which takes as long again
            points.handles_recalc()
        else:
            curve.update()


def read(curve: FCurve, part: str = "co") -> Floats:
    """(keys, 2): the frames and values of the keys or of their handles, or of the samples."""
    points: Any = curve.keyframe_points or curve.sampled_points
    found = np.empty((len(points), 2), np.float32)
    points.foreach_get(part, found.ravel())
    return found


def retime(curve: FCurve, new_frames: Callable[[Floats], Floats]) -> None:
    if curve.sampled_points:
        first, last = curve.range()[:]
        curve.convert_to_keyframes(round(first), round(last) + 1)
    for part in "co", "handle_left", "handle_right":
        points = read(curve, part).astype(float)
        points[:, 0] = new_frames(points[:, 0]).round(4)
        curve.keyframe_points.foreach_set(part, points.astype(np.float32).ravel())
    curve.update()


def copy_curve(
    curve: FCurve, animation: Animation, new_frames: Callable[[Floats], Floats] | None
) -> None:
    """With its handles and modifiers, in place of any that the action has for its channel."""
    channel, group = (curve.data_path, curve.array_index), curve.group.name if curve.group else ""
    write(animation, np.zeros(1), [(channel, group, np.zeros(1))])
    copy = versions.curve_owner(*animation).fcurves.find(channel[0], index=channel[1])
    points = read(curve)
    copy.keyframe_points.add(max(len(points) - 1, 0))
    if curve.keyframe_points:
        for new, old in zip(copy.keyframe_points, curve.keyframe_points, strict=True):
            for name in _KEY_SETTINGS:
                setattr(new, name, getattr(old, name))
    elif len(points):
        copy.keyframe_points.foreach_set("co", points.ravel())
    copy.mute, copy.extrapolation = curve.mute, curve.extrapolation
    for modifier in curve.modifiers:
        twin = copy.modifiers.new(modifier.type)
        for about in modifier.bl_rna.properties:
            if not about.is_readonly and about.identifier != "active":
                setattr(twin, about.identifier, getattr(modifier, about.identifier))
    retime(copy, new_frames or np.asarray)


def hold(curve: FCurve, frames: Floats, held: Mask) -> None:
    """Keys on the `held` ones of `frames` keep their value until a key on the next of them."""
    places = np.searchsorted(frames, read(curve)[:, 0] - 10 * SAME_FRAME).clip(0, len(frames) - 1)
    if len(curve.keyframe_points) > 1:
        steps = held[places] & np.append(np.diff(places) == 1, False)
        kinds = np.where(steps, CONSTANT, interpolations(curve)).astype(_KIND)
        curve.keyframe_points.foreach_set("interpolation", kinds)  # type: ignore[arg-type, unused-ignore]


def is_stepped(curve: FCurve) -> bool:
    """Whether it may hold a value and then snap to another."""
    kinds = interpolations(curve)[:-1]
    return CONSTANT in kinds.tobytes() or any(each.type == "STEPPED" for each in curve.modifiers)


def _clear(curve: FCurve) -> None:
    if curve.sampled_points:
        curve.convert_to_keyframes(0, 1)
    curve.keyframe_points.clear()
    for modifier in list(curve.modifiers):
        curve.modifiers.remove(modifier)
    curve.mute, curve.extrapolation = False, "CONSTANT"


def sample(curves: Mapping[int, FCurve], frames: Floats, values: Floats) -> None:
    """Fill columns of the (frames, columns) `values` with what their curves evaluate to."""
    # Captured curves share their key times, so they are looked up together.
    batches: dict[bytes, list[tuple[int, Floats]]] = {}
    slow = []
    for column, curve in curves.items():
        may_pause()
        count = len(curve.keyframe_points)
        # Reading a key costs about a tenth of evaluating a frame.
        if not count or count > 10 * len(frames) or curve.modifiers:
            slow.append(column)
            continue
        keys = read(curve)
        batches.setdefault(keys[:, 0].tobytes(), []).append((column, keys[:, 1]))

    for packed, batch in batches.items():
        times = np.frombuffer(packed, np.float32).astype(float)
        columns = [column for column, _ in batch]
        table = np.array([keyed for _, keyed in batch], float).T
        below = np.clip(np.searchsorted(times, frames + SAME_FRAME) - 1, 0, len(times) - 1)
        above = np.minimum(below + 1, len(times) - 1)
        past = frames - times[below]
        if len(times) == 1 or (abs(past) <= SAME_FRAME).all():
            values[:, columns] = table[below]
            continue
        share = np.clip(past / np.maximum(times[above] - times[below], SAME_FRAME), 0, 1)
        values[:, columns] = table[below] + (table[above] - table[below]) * share[:, None]
        slow += [column for column in columns if not _is_linear(curves[column])]

    listed = frames.tolist()
    for column in slow:
        may_pause()
        values[:, column] = list(map(curves[column].evaluate, listed))


def interpolations(curve: FCurve) -> Indices:
    kinds = np.empty(len(curve.keyframe_points), _KIND)
    curve.keyframe_points.foreach_get("interpolation", kinds)  # type: ignore[arg-type, unused-ignore]
    return kinds


def packed(curve: FCurve) -> bytes:
    """All of its keys that bears on what it plays, for a fingerprint."""
    kinds = interpolations(curve)
    parts = ["co"] + ["handle_left", "handle_right"] * (BEZIER in kinds.tobytes())
    return b"".join(array.tobytes() for array in (kinds, *(read(curve, part) for part in parts)))


def fingerprint(animation: Animation) -> str:
    """It changes when a key is edited, and not when a bone is renamed."""
    digest = hashlib.sha256()
    for curve in versions.fcurves(*animation):
        digest.update(packed(curve) + bytes([len(curve.modifiers), curve.mute]))
    return digest.hexdigest()


def _is_linear(curve: FCurve) -> bool:
    return curve.extrapolation == "CONSTANT" and bool((interpolations(curve) == _LINEAR).all())
