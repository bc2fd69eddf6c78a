"""Giving a rig a root bone. Keys are relative to a bone's rest, so no action has to change."""

from dataclasses import replace
from typing import Any

import bpy
import numpy as np
from bpy.types import Context
from mathutils import Vector

from ...core import body
from ...core.anatomy import Anatomy
from ...core.contact.resting import BALL_HEIGHT
from ...core.contact.soles import foot_points
from ...core.errors import MotionsmithError
from ...core.rigs.matrices import transformed
from ..common.selection import select_only, selection_restorer, set_mode
from ..common.transaction import Transaction
from ..export import root_bone_of
from ..scene import versions
from ..scene.actions.animation import Animation
from ..scene.actions.finding import own_actions
from ..scene.geometry.visibility import enabled
from ..scene.playing.checking import as_it_plays, compare
from ..scene.playing.reader import Reader
from ..scene.playing.sources import Stack, frame_range
from ..scene.rigs.roles import anatomy_of, bones_of
from ..scene.rigs.wiring import split_path
from ..scene.units import in_metres, playing_range

_LENGTH, _ON_ORIGIN, _LONGEST_NAME = 0.35, 0.15, 63  # of a leg, twice; bytes


def add_root(obj: Any, name: str, context: Context, transaction: Transaction) -> float:
    """Returns the metres by which any bone plays elsewhere now."""
    reader = Reader(obj, [Stack()], transaction)
    _require_room(reader, name)
    first, last = frame_range(obj, Stack()) or playing_range(transaction.scene)
    frames = np.linspace(first, last, 5).round()
    before, names = as_it_plays(reader, reader.stand_in(Stack()), frames), [*reader.channels.index]
    head, length = _place(reader)

    # The armature's data is changed on a copy, which a failure only has to drop.
    old = obj.data
    transaction.change(obj, "data", transaction.created(old.copy(), old.name))
    restore = selection_restorer(context)
    with enabled([obj], transaction.scene):
        is_hidden = obj.hide_get()
        try:
            obj.hide_set(False)
            select_only(context, [obj], obj)
            set_mode("EDIT")
            tops, root = (
                [bone for bone in obj.data.edit_bones if not bone.parent],
                obj.data.edit_bones.new(name),
            )
            root.head, root.tail, root.use_deform = head, head + Vector((0, length, 0)), False
            for bone in tops:
                bone.parent = root
        finally:
            restore()
            obj.hide_set(is_hidden)
    transaction.on_success(lambda: _take_over(old, obj.data))

    reader = Reader(obj, [Stack()], transaction)
    bones = np.array([0, *(reader.channels.index[each] for each in names)])
    seen = in_metres(reader.stand_in(Stack()).matrices(frames), transaction.scene)
    return compare(reader, replace(before, bones=bones), seen)


def _require_room(reader: Reader, name: str) -> None:
    obj: Any = reader.object
    if obj.data.library or obj.data.override_library:
        raise MotionsmithError(
            f'The bones of "{obj.name}" are linked: add the root in their own file'
        )
    if not name or len(name.encode()) > _LONGEST_NAME:
        raise MotionsmithError(f"A bone's name has 1 to {_LONGEST_NAME} bytes: choose another")
    tops = [bone.name for bone in obj.data.bones if not bone.parent]
    if len(tops) == 1 and tops[0] == root_bone_of(reader):
        raise MotionsmithError(
            f'"{obj.name}" has the root bone "{tops[0]}" already: Flatten can use that'
        )
    if name in obj.data.bones:
        raise MotionsmithError(f'"{obj.name}" has a bone "{name}" already: choose another name')
    for action in own_actions(obj):
        paths = (
            path
            for slot in versions.all_slots(action)
            for path, _ in Animation(action, slot).curves()
        )
        if any(split_path(path)[0] == name for path in paths):
            raise MotionsmithError(
                f'Action "{action.name}" has keys for a bone "{name}": choose another name'
            )


def _place(reader: Reader) -> tuple[Vector, float]:
    """In the armature's space: its origin, unless it rests on a floor that is far from that."""
    rig, anatomy = reader.plain_rig, anatomy_of(reader.object, *reader.detect_roles())
    spot = rig.skeleton.rest.positions[0].copy()
    if anatomy.is_biped and body.resting_up(anatomy) is not None and body.stands_at_rest(anatomy):
        lowest = (
            foot_points(anatomy.skeleton.rest, anatomy)[1][:, 2].min() - BALL_HEIGHT * anatomy.scale
        )
        is_capture = bool(reader.keyed.any()) and _plays_over_origin(reader, anatomy)
        spot[2] = (
            lowest
            if abs(lowest - spot[2]) > _ON_ORIGIN * anatomy.size and not is_capture
            else spot[2]
        )
    to_own = np.linalg.inv(rig.place.matrices(reader.usual[None])[0]) @ rig.place.to_world
    return Vector(
        transformed(spot[None], to_own)[0].tolist()
    ), _LENGTH * anatomy.size / rig.place.size


def _plays_over_origin(reader: Reader, anatomy: Anatomy) -> bool:
    """A capture may rest with its hips there, and yet stand on it."""
    pose, feet = (
        reader.plain_rig.clip(reader.usual[None]).world,
        np.array(bones_of(anatomy, reader.channels.index))[anatomy.feet],
    )
    return bool(
        pose.positions[0, feet, 2].min() - pose.positions[0, 0, 2] > -_ON_ORIGIN * anatomy.size
    )


def _take_over(old: Any, new: Any) -> None:
    """For other objects and drivers that use it too."""
    old.user_remap(new)
    bpy.data.armatures.remove(old)
