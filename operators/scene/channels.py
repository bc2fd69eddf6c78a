"""An armature object's animatable values, laid out as the columns of a table."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from bpy.types import FCurve, Object, PoseBone
from bpy.utils import unescape_identifier

from ...core.arrays import Floats, Mask
from ...core.errors import MotionsmithError
from . import keys, rotations
from .keys import Animation, Channel
from .present import present

# Each joint has ten columns. Other channels follow the last joint.
LOCATION, ROTATION, SCALE, WIDTH = slice(0, 3), slice(3, 7), slice(7, 10), 10

_CUSTOM = re.compile(r'(.*)\["((?:[^"\\]|\\.)*)"\]', re.DOTALL)


class Channels:
    """Joint 0 is the object, and the bones follow, parents first."""

    def __init__(self, obj: Object, animated: Iterable[Channel]) -> None:
        self.object = obj
        pose = present(obj.pose)
        self.bones: list[PoseBone] = [bone for bone in pose.bones if not bone.parent]
        children: dict[str, list[PoseBone]] = {}
        for bone in pose.bones:
            if bone.parent:
                children.setdefault(bone.parent.name, []).append(bone)
        for bone in self.bones:
            self.bones.extend(children.get(bone.name, ()))
        joints: list[Object | PoseBone] = [obj, *self.bones]
        self.modes: list[str] = [joint.rotation_mode for joint in joints]

        self.columns: dict[Channel, int] = {}
        self._groups = ["Object Transforms", *(bone.name for bone in self.bones)]
        rows: list[tuple[float, float]] = []
        for joint in joints:
            prefix = "" if joint is obj else joint.path_from_id() + "."
            turn, unturned = rotations.property_of(joint.rotation_mode)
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

    def __len__(self) -> int:
        return len(self.current)

    def by_joint(self, values: Floats) -> Floats:
        """A view of (..., columns) as (..., joints, 10)."""
        joints = len(self.modes)
        return values[..., : joints * WIDTH].reshape(*values.shape[:-1], joints, WIDTH)

    def mask(self, channels: Iterable[Channel]) -> Mask:
        found = np.zeros(len(self), bool)
        found[[self.columns[channel] for channel in channels if channel in self.columns]] = True
        return found

    def with_whole_rotations(self, columns: Mask) -> Mask:
        """`columns`, and the rest of each rotation that they touch."""
        whole = columns.copy()
        turns = self.by_joint(whole)[:, ROTATION]
        turns[:] = turns.any(1, keepdims=True)
        return whole & self.mask(self.columns)

    def at_rest(self, row: Floats) -> Floats:
        """With no bone moved or turned. The object, the scales and the switches stay."""
        resting, bones = row.copy(), np.s_[1:, : SCALE.start]
        self.by_joint(resting)[bones] = self.by_joint(self.defaults)[bones]
        return resting

    def unkeyed(self, animated: Mask) -> Floats:
        """What each column holds during a strip that does not key it.

        Blender resets all that is `animated` elsewhere in the NLA, and leaves the rest alone.
        """
        reset = animated.copy()
        quaternions = np.array(self.modes) == "QUATERNION"
        turns = self.by_joint(reset)[:, ROTATION]
        turns[quaternions & turns.any(1)] = True
        return np.where(reset, self.defaults, self.current)

    def read(
        self,
        curves: Mapping[Channel, FCurve],
        frames: Floats,
        unkeyed: Floats,
        only: Mask | None = None,
    ) -> Floats:
        """(frames, columns): the curves' values, and `unkeyed` elsewhere."""
        values = np.tile(unkeyed, (len(frames), 1))
        found = {self.columns[c]: curve for c, curve in curves.items() if c in self.columns}
        if only is not None:
            found = {column: curve for column, curve in found.items() if only[column]}
        keys.sample(found, frames, values)
        self.require_numbers(values)
        return values

    def require_numbers(self, values: Floats) -> None:
        if not np.isfinite(values).all():
            path, _ = self.names[int(np.isfinite(values).all(0).argmin())]
            raise MotionsmithError(
                f'"{self.object.name}" has a value that is not a number in {path}: correct that key'
            )

    def write(self, animation: Animation, frames: Floats, values: Floats, columns: Mask) -> None:
        """Key some columns of the (frames, columns) `values`."""
        # Noise about zero varies from run to run, and would make a constant channel look animated.
        animation.write(frames, self._curves(values.round(9), columns))

    def _curves(self, values: Floats, columns: Mask) -> Iterator[tuple[Channel, str, Floats]]:
        for column in np.flatnonzero(columns).tolist():
            joint = column // WIDTH
            group = self._groups[joint] if joint < len(self._groups) else ""
            yield self.names[column], group, values[:, column]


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
