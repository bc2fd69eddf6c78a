"""One object's part of an action."""

import re
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import bpy
from bpy.types import ID, Action, AnimData, FCurve, NlaStrip

from ...common.not_none import not_none
from ...common.transaction import Transaction
from .. import versions

Channel = tuple[str, int]  # a data path and an index into its array
Marker = tuple[str, float]  # a pose marker's name and frame
_TRANSFORM = r"(location|scale|rotation_(euler|quaternion|axis_angle))"
_OF_BONE, _OF_OBJECT = (
    re.compile(rf'pose\.bones\[".*"\]\.{_TRANSFORM}', re.DOTALL),
    re.compile(f"(delta_)?{_TRANSFORM}"),
)


class Animation(NamedTuple):
    action: Action
    slot: int

    @classmethod
    def of(cls, player: NlaStrip | AnimData) -> "Animation":
        """What a strip plays, or the active action. There must be one."""
        return cls(not_none(player.action), versions.slot_of(player))

    @property
    def frame_range(self) -> tuple[float, float]:
        """The action's manual range, or else that of this slot's keys."""
        is_shared = not self.action.use_frame_range and len(versions.all_slots(self.action)) > 1
        if is_shared and (keyed := self.keyed_range):
            return keyed
        frames = self.action.frame_range
        return frames[0], frames[1]

    @property
    def keyed_range(self) -> tuple[float, float] | None:
        spans = [curve.range()[:] for curve in versions.fcurves(*self) if not curve.is_empty]
        return (min(span[0] for span in spans), max(span[1] for span in spans)) if spans else None

    @property
    def moves_bones(self) -> bool:
        return any(is_bone_transform(path) for path, _ in self.curves())

    def set_range(self, first: float, last: float) -> None:
        """A pose that is held throughout has one key, and would lose its length."""
        self.action.use_frame_range = False
        if self.frame_range != (first, last):
            self.action.use_frame_range, self.action.frame_range = True, (first, last)

    def add_markers(self, markers: Iterable[Marker]) -> None:
        for name, frame in dict.fromkeys((name, round(frame)) for name, frame in markers):
            self.action.pose_markers.new(name).frame = frame

    @property
    def markers(self) -> list[Marker]:
        return [(marker.name, marker.frame) for marker in self.action.pose_markers]

    def curves(self) -> dict[Channel, FCurve]:
        """The curves that Blender plays."""
        owner = versions.curve_owner(self.action, self.slot)
        if owner is None:
            return {}
        muted = {curve for group in owner.groups if group.mute for curve in group.channels}
        return {
            (curve.data_path, curve.array_index): curve
            for curve in owner.fcurves[:]
            if not (curve.mute or curve.is_empty or (muted and curve in muted))
        }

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


def is_bone_transform(path: str) -> bool:
    return bool(_OF_BONE.fullmatch(path))


def is_object_transform(path: str) -> bool:
    return bool(_OF_OBJECT.fullmatch(path))


def is_endless(curve: FCurve) -> bool:
    """Whether it goes on changing beyond its keys."""
    acting = (each for each in curve.modifiers if not each.mute)
    slopes = curve.extrapolation == "LINEAR" and len(curve.keyframe_points) > 1
    return slopes or any(each.type not in ("LIMITS", "STEPPED") for each in acting)


def new_animation(name: str, owner: ID, transaction: Transaction) -> Animation:
    action = transaction.created(bpy.data.actions.new(name), name)
    return Animation(action, versions.add_slot(action, owner.name, owner.id_type))


def keep_in_file(action: Action | None, transaction: Transaction) -> None:
    """Blender does not save an action that nothing uses."""
    if action and not action.users and not action.library:
        transaction.change(action, "use_fake_user", True)
