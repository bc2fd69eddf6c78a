"""An armature object's animatable values, laid out as the columns of a table."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
from bpy.types import Object, PoseBone
from bpy.utils import unescape_identifier

from ....core.arrays import Floats, Mask
from ....core.errors import MotionsmithError
from ....core.rigs import rotation_modes
from ....core.rigs.table import ROTATION, SCALE, WIDTH, Table
from ...common.not_none import not_none
from ...common.options import LARGEST
from . import keys
from .animation import Animation, Channel

_CUSTOM = re.compile(r'(.*)\["((?:[^"\\]|\\.)*)"\]', re.DOTALL)


class Channels(Table):
    """Joint 0 is the object, and the bones follow, parents first."""

    def __init__(self, obj: Object, animated: Iterable[Channel], most: int | None = None) -> None:
        """With `most`, it has only so many bones."""
        self.object = obj
        pose = not_none(obj.pose)
        self.bones: list[PoseBone] = [bone for bone in pose.bones if not bone.parent]
        children: dict[str, list[PoseBone]] = {}
        for bone in pose.bones:
            if bone.parent:
                children.setdefault(bone.parent.name, []).append(bone)
        for bone in self.bones:
            self.bones.extend(children.get(bone.name, ()))
        self.bones = self.bones[:most]
        self.index = {bone.name: joint for joint, bone in enumerate(self.bones, 1)}
        self.parents = [-1, *(self.index[b.parent.name] if b.parent else 0 for b in self.bones)]
        joints: list[Object | PoseBone] = [obj, *self.bones]
        super().__init__([joint.rotation_mode for joint in joints])

        self.columns: dict[Channel, int] = {}
        self._groups = ["Object Transforms", *(bone.name for bone in self.bones)]
        rows: list[tuple[float, float]] = []
        for joint in joints:
            prefix = "" if joint is obj else joint.path_from_id() + "."
            turn, unturned = rotation_modes.property_of(joint.rotation_mode)
            for name, default, width in (
                ("location", (0.0,) * 3, 3),
                (turn, unturned, 4),
                ("scale", (1.0,) * 3, 3),
            ):
                for index in range(len(default)):
                    self.columns[prefix + name, index] = len(rows) + index
                rows += zip(getattr(joint, name), default, strict=True)
                rows += [(0.0, 0.0)] * (width - len(default))

        self.stepped: list[int] = []  # switches and menus, which have no values in between
        for channel in sorted(set(animated) - self.columns.keys()):
            if found := _describe(obj, channel):
                if found[2]:
                    self.stepped.append(len(rows))
                self.columns[channel] = len(rows)
                rows.append(found[:2])
        self.current, self.defaults = np.array(rows).T
        self.names = {column: channel for channel, column in self.columns.items()}
        self.every = np.zeros(len(rows), bool)
        self.every[[*self.names]] = True
        others = range(len(joints) * WIDTH, len(rows))
        self._deltas = [n for n in others if self.names[n][0].startswith("delta_")]

    def __len__(self) -> int:
        return len(self.current)

    @property
    def switches(self) -> Mask:
        """The columns that are no joint's transform."""
        return np.arange(len(self)) >= len(self.modes) * WIDTH

    @property
    def of_object(self) -> Mask:
        """The columns that move the object."""
        columns = np.arange(len(self)) < WIDTH
        columns[self._deltas] = True
        return columns

    @cached_property
    def rest_matrices(self) -> Floats:
        """(joints, 4, 4), in the armature's space."""
        return np.array([np.eye(4), *(bone.bone.matrix_local for bone in self.bones)])

    def of_joints(self, joints: Iterable[int]) -> Mask:
        columns = np.zeros(len(self), bool)
        self.by_joint(columns)[list(joints)] = True
        return columns

    def mask(self, channels: Iterable[Channel]) -> Mask:
        found = np.zeros(len(self), bool)
        found[[n for n in map(self.columns.get, channels) if n is not None]] = True
        return found

    def with_whole_rotations(self, columns: Mask) -> Mask:
        """`columns`, and the rest of each rotation that they touch."""
        whole = columns.copy()
        turns = self.by_joint(whole)[:, ROTATION]
        turns[:] = turns.any(1, keepdims=True)
        return self.existing(whole)

    def existing(self, columns: Mask) -> Mask:
        """Without the fourth column of Euler rotations, which is no channel."""
        return np.logical_and(columns, self.every)

    def at_rest(self, row: Floats) -> Floats:
        """With no bone moved or turned. The object, the scales and the switches stay."""
        resting, bones = row.copy(), np.s_[1:, : SCALE.start]
        self.by_joint(resting)[bones] = self.by_joint(self.defaults)[bones]
        return resting

    def unscaled(self, row: Floats) -> Floats:
        """Scale reaches a control rig's bones by other ways than their parents."""
        plain = row.copy()
        self.by_joint(plain)[1:, SCALE] = 1
        return plain

    def unkeyed(self, animated: Mask) -> Floats:
        """What each column holds during a strip that does not key it.

        Blender resets all that is `animated` elsewhere in the NLA, and leaves the rest alone.
        """
        reset, defaults = animated.copy(), self.defaults.copy()
        turns = self.by_joint(reset)[:, ROTATION]
        turns[(self.modes == "QUATERNION") & turns.any(1)] = True
        self.by_joint(defaults)[self.modes == "AXIS_ANGLE", ROTATION] = 0  # the axis too
        return np.where(reset, defaults, self.current)

    def require_numbers(self, values: Floats) -> None:
        """Blender stores infinity as its largest number."""
        sound = np.maximum(values.max(0, initial=0), -values.min(0, initial=0)) < LARGEST
        if not sound.all():
            path, _ = self.names[int(sound.argmin())]
            raise MotionsmithError(
                f'"{self.object.name}" has a value that is infinite or not a number in {path}: '
                "correct that key"
            )

    def write(self, animation: Animation, frames: Floats, values: Floats, columns: Mask) -> None:
        """Key some columns of the (frames, columns) `values`."""
        keys.write(animation, frames, self._curves(values, columns))

    def hold(self, animation: Animation, frames: Floats, held: Mask | None) -> None:
        """Step the keys that are `held`, (frames, columns), and all those of switches and menus."""
        curves = animation.curves()
        for column in np.flatnonzero(held.any(0)).tolist() if held is not None else ():
            if curve := curves.get(self.names[column]):
                keys.hold(curve, frames, not_none(held)[:, column])
        for column in self.stepped:
            if curve := curves.get(self.names[column]):
                for key in curve.keyframe_points:
                    key.interpolation = "CONSTANT"

    def _curves(self, values: Floats, columns: Mask) -> Iterator[tuple[Channel, str, Floats]]:
        # Noise about zero varies from run to run, and would make a constant channel look animated.
        rows = values.T[columns]
        rows = rows.round(9, out=rows).astype(np.float32)
        for column, row in zip(np.flatnonzero(columns).tolist(), rows, strict=True):
            joint = column // WIDTH
            group = self._groups[joint] if joint < len(self._groups) else ""
            yield self.names[column], group, row


def number_at(obj: Object, channel: Channel) -> float:
    """A property's value as it is keyed: a menu's by its item's number."""
    path, index = channel
    value: Any = obj.path_resolve(path)
    if isinstance(value, str):
        owner, name, is_custom = _owner(obj, path)
        value = owner[name] if is_custom else owner.bl_rna.properties[name].enum_items[value].value
    return float(value[index] if hasattr(value, "__len__") else value)


def _owner(obj: Object, path: str) -> tuple[Any, str, bool]:
    """What holds a property, its name there, and whether it is a custom one."""
    if custom := _CUSTOM.fullmatch(path):
        parent, name = custom[1], unescape_identifier(custom[2])
    else:
        parent, _, name = path.rpartition(".")
    return obj.path_resolve(parent) if parent else obj, name, bool(custom)


def _describe(obj: Object, channel: Channel) -> tuple[float, float, bool] | None:
    """A property's value, its default and whether it steps; None if the object lacks it."""
    path, index = channel
    try:
        value = number_at(obj, channel)
        owner, name, is_custom = _owner(obj, path)
        if is_custom:
            default = owner.id_properties_ui(name).as_dict().get("default", 0.0)
        elif (about := owner.bl_rna.properties[name]).type == "ENUM":
            default = about.enum_items[about.default].value
        else:
            default = about.default_array if about.is_array else about.default
        default = default[index] if hasattr(default, "__len__") else default
        return value, float(default), isinstance(default, int)
    except (ValueError, LookupError, TypeError, AttributeError):
        return None  # Blender skips such a curve too


def is_connected(bone: PoseBone) -> bool:
    return bool(bone.parent and bone.bone.use_connect)


def set_channels(
    obj: Object, values: Iterable[tuple[Channel, float]]
) -> list[tuple[Channel, float]]:
    """Of transforms. Returns what they were."""
    before = []
    for (path, index), value in values:
        with suppress(ValueError):  # the bone has been renamed or deleted
            array: Any = obj.path_resolve(path)
            before.append(((path, index), array[index]))
            array[index] = value
    return before
