"""A copy of a character, with its meshes and props, that needs nothing of the control rig."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import bpy
import numpy as np
from bpy.types import Context, Object

from ...core.arrays import Floats, Indices
from ...core.errors import MotionsmithError
from ..common.selection import select_only, selection_restorer
from ..common.transaction import Transaction
from ..scene import stored, versions
from ..scene.actions import keys
from ..scene.actions.animation import Animation, new_animation
from ..scene.actions.channels import number_at
from ..scene.copying import copy_character
from ..scene.geometry.meshes import discard_mesh, skin_of
from ..scene.nla.active import ActiveAction
from ..scene.nla.listing import solo_track
from ..scene.nla.tracks import stop_playing
from ..scene.playing.checking import as_it_plays, compare, some_of
from ..scene.playing.reader import Reader
from ..scene.playing.sources import Stack, drivers_of, frame_range, inputs_of
from ..scene.playing.stepping import Stepper
from ..scene.units import in_metres
from .deform_rig import cut_to_deform_bones
from .sampling import finish, sample

_CHECKED_FRAMES = 5


def add_game_rig(obj: Object, name: str, context: Context, transaction: Transaction) -> Any:
    """It is left selected, with all that it moves."""
    reader = Reader(obj, [Stack()], transaction)
    animation = _playing(reader, name)
    frames = keys.whole_frames(*animation.frame_range)
    earlier = bpy.data.objects.get(name)  # until the end, the new one has another name
    copies = copy_character([obj, *skin_of(obj)], transaction.scene.collection, "Game", transaction)
    for original, copy in copies.items():
        copy.property_unset("motionsmith")
        stored.for_writing(copy).game_copy_of = obj
        _bake_shapes(original, copy, copies, frames, transaction)
    rig = copies[obj]
    _replace_earlier(obj, earlier, rig, transaction)
    rig.data = transaction.created(rig.data.copy(), name)
    rig.data.pose_position = "POSE"
    stop_playing(rig)
    ActiveAction(*animation).assign(rig.animation_data_create())

    transaction.on_failure(selection_restorer(context))
    select_only(context, list(copies.values()), rig)
    cut_to_deform_bones(rig, [animation], transaction.scene)
    _expect_same(reader, rig, frames[some_of(len(frames), _CHECKED_FRAMES)].astype(float))
    return rig


def _playing(reader: Reader, name: str) -> Animation:
    """A new action of all that the armature plays."""
    obj, active = reader.object, ActiveAction.of(reader.object.animation_data)
    if not (span := frame_range(obj, Stack())):
        raise MotionsmithError(
            f'"{obj.name}" plays no animation: give it an action or an NLA strip'
        )
    is_plain = active.covers and not (active.loops or solo_track(obj))
    if active.animation and is_plain and (reader.keyed <= reader.keyed_by(active.animation)).all():
        animation = active.animation.copy(name, reader.transaction)
        animation.action.property_unset("motionsmith")
        return animation
    animation, frames = new_animation(name, obj, reader.transaction), keys.whole_frames(*span)
    values, held = sample(reader, Stack(), frames)
    columns = reader.channels.with_whole_rotations(reader.keyed)
    reader.channels.write(animation, frames.astype(float), values, columns)
    finish(animation, reader, Stack(), frames, held)
    return animation


def _bake_shapes(
    original: Any,
    copy: Any,
    copies: Mapping[Object, Object],
    frames: Indices,
    transaction: Transaction,
) -> None:
    """Shape keys that the character drives, such as correctives, get keys, on a copied mesh."""

    def driven(shapes: Any) -> list[Any]:
        read = [*copies, *(each.data for each in copies if each.type == "ARMATURE")]
        return [
            curve
            for curve in (drivers_of(shapes) if shapes else ())
            if curve.is_valid
            and not curve.mute
            and any(target.id in read for target in inputs_of(curve))
        ]

    shapes: Any = getattr(original.data, "shape_keys", None)
    if not (channels := [(curve.data_path, curve.array_index) for curve in driven(shapes)]):
        return
    steps = Stepper([original], transaction).at(frames)
    rows = [[number_at(shapes.evaluated_get(graph), each) for each in channels] for graph in steps]
    name = transaction.name_of(copy)
    copy.data = transaction.created(original.data.copy(), name)
    data = copy.data.shape_keys.animation_data
    for curve in driven(copy.data.shape_keys):
        data.drivers.remove(curve)
    if data.action and versions.curve_owner(*Animation.of(data)):
        animation = Animation.of(data).copy(f"{name} Shapes", transaction)
    else:
        animation = new_animation(f"{name} Shapes", copy.data.shape_keys, transaction)
    curves = [(each, "", values) for each, values in zip(channels, np.array(rows).T, strict=True)]
    keys.write(animation, frames.astype(float), curves)
    versions.assign(data, *animation)


def _expect_same(source: Reader, rig: Object, frames: Floats) -> None:
    def check() -> None:
        reader = Reader(rig, [Stack()], source.transaction)
        meant = as_it_plays(source, source.stand_in(Stack()), frames)
        theirs = [0, *(source.channels.index[bone.name] for bone in reader.channels.bones)]
        meant = replace(meant, bones=np.arange(len(theirs)), heads=meant.heads[:, theirs])
        compare(reader, meant, in_metres(reader.stand_in(Stack()).matrices(frames), reader.scene))

    source.transaction.expect(check)


def _replace_earlier(source: Object, rig: Any, new: Object, transaction: Transaction) -> None:
    """One that has been renamed is the user's own."""
    if rig is None or stored.of(rig).game_copy_of != source:
        return
    earlier = [rig, *(obj for obj in skin_of(rig) if stored.of(obj).game_copy_of == source)]
    for obj in earlier[1:]:
        if obj.type == "MESH":
            discard_mesh(obj.data, transaction)
    transaction.discard(rig.data)
    transaction.discard_action(rig)
    transaction.on_success(lambda: rig.user_remap(new))  # for what the user has attached to it
    transaction.on_success(lambda: bpy.data.batch_remove(earlier))
