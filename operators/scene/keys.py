"""Reading and writing an action's keys in bulk."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import bpy
import numpy as np
from bpy.types import Action, AnimData, FCurve, NlaStrip, Object

from ...core.arrays import Floats, Indices
from . import versions
from .present import present
from .transaction import Transaction

Channel = tuple[str, int]  # a data path and an index into its array

SAME_FRAME = 1e-4  # Blender takes a key this near as being on the frame
_LINEAR = 1
_KIND = np.uint8  # as Blender stores an interpolation; any other type is converted key by key


class Animation(NamedTuple):
    """One object's part of an action."""

    action: Action
    slot: int

    @classmethod
    def of(cls, player: NlaStrip | AnimData) -> "Animation":
        """What a strip plays, or the active action. There must be one."""
        return cls(present(player.action), versions.slot_of(player))

    @property
    def frame_range(self) -> tuple[float, float]:
        frames = self.action.frame_range
        return frames[0], frames[1]

    def curves(self) -> dict[Channel, FCurve]:
        """The curves that Blender plays."""
        owner = versions.curve_owner(self.action, self.slot)
        if owner is None:
            return {}
        muted = {curve for group in owner.groups if group.mute for curve in group.channels}
        return {
            (curve.data_path, curve.array_index): curve
            for curve in owner.fcurves
            if not (curve.mute or curve.is_empty or (muted and curve in muted))
        }

    def write(self, frames: Floats, channels: Iterable[tuple[Channel, str, Floats]]) -> None:
        """Replace curves, each given with its group and its values, by linear keys."""
        owner = versions.curve_owner(self.action, self.slot)
        curves, was_empty = owner.fcurves, not owner.fcurves
        groups = {group.name: group for group in owner.groups}
        keys = np.empty((len(frames), 2), np.float32)
        keys[:, 0] = frames
        flat, linear = keys.ravel(), np.full(len(frames), _LINEAR, _KIND)
        in_order = (np.diff(keys[:, 0]) > 0).all()
        for (path, index), group, values in channels:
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
            points.add(count)
            points.foreach_set("co", flat[: 2 * count])
            points.foreach_set("interpolation", linear[:count])
            if in_order and count > 1:  # `update` also sorts, which takes as long again
                points.handles_recalc()
            else:
                curve.update()

    def keep_only(self, wanted: Callable[[str], bool]) -> None:
        """Remove the curves of all other data paths."""
        curves = versions.curve_owner(self.action, self.slot).fcurves
        for curve in [curve for curve in curves if not wanted(curve.data_path)]:
            curves.remove(curve)

    def copy(self, name: str, transaction: Transaction) -> "Animation":
        original: Any = self.action
        action: Action = transaction.created(original.copy(), name)
        action.use_fake_user = False
        action.asset_clear()
        versions.keep_only_slot(action, self.slot)
        return Animation(action, self.slot)


def whole_frames(first: float, last: float) -> Indices:
    """Those that take in a range, whose ends may be out by a rounding error."""
    return np.arange(math.floor(first + 1e-3), math.ceil(last - 1e-3) + 1)


def new_animation(name: str, owner: Object, transaction: Transaction) -> Animation:
    action = transaction.created(bpy.data.actions.new(name), name)
    return Animation(action, versions.add_slot(action, owner.name))


def _clear(curve: FCurve) -> None:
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
        points = curve.keyframe_points
        count = len(points)
        # Reading a key costs about a tenth of evaluating a frame.
        if not count or count > 10 * len(frames) or curve.modifiers:
            slow.append(column)
            continue
        keys = np.empty(2 * count, np.float32)
        points.foreach_get("co", keys)
        batches.setdefault(keys[::2].tobytes(), []).append((column, keys[1::2]))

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
        values[:, column] = list(map(curves[column].evaluate, listed))


def _is_linear(curve: FCurve) -> bool:
    kinds = np.empty(len(curve.keyframe_points), _KIND)
    curve.keyframe_points.foreach_get("interpolation", kinds)  # type: ignore[arg-type, unused-ignore]
    return curve.extrapolation == "CONSTANT" and bool((kinds == _LINEAR).all())
