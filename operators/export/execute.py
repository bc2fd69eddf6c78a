"""What Flatten and Add Game Rig do."""

from typing import Any

import bpy
import numpy as np
from bpy.types import Context, Object

from ...core.arrays import Indices
from ...core.errors import MotionsmithError
from ...core.flattening import Travel
from ..common import progress
from ..common.selection import select_only, selection_restorer
from ..common.transaction import Transaction
from ..scene import stored
from ..scene.actions.animation import Animation, new_animation
from ..scene.geometry.meshes import skin_of
from ..scene.nla.active import ActiveAction
from ..scene.nla.tracks import stop_playing
from .flattening import Flattening, hold_steps
from .game_rig import cut_to_deform_bones, has_rigging
from .settings import OPTIONS
from .thinning import count_keys, thin
from .travel import TravelMover


def flatten(op: Any, context: Context, transaction: Transaction) -> str:
    obj, options = op.armature(context), OPTIONS.read(op)
    flat, name = Flattening(obj, transaction), f"{obj.name[:50]} Flat"
    channels, frames = flat.channels, _frames(op, flat)
    columns = flat.columns | flat.posed
    values = flat.sample(frames)
    progress.reach(0.3)
    notes = [f'Flattened frames {frames[0]} to {frames[-1]} as "{name}"']

    if options.travel is not Travel.KEEP:
        mover = TravelMover(flat.reader, flat.stack, frames, values, op.root_bone)
        values, columns = mover.moved(options.travel, columns)
        if options.travel is Travel.IN_PLACE:
            notes.append("in place")
        elif mover.root:
            notes.append(f'the travel is on "{channels.bones[mover.root - 1].name}"')
        else:
            notes.append("there is no root bone, so the travel is on the object")

    progress.reach(0.5)
    result = new_animation(name, obj, transaction)
    channels.write(result, frames.astype(float), values, columns)
    progress.reach(0.7)
    if options.tolerance:
        every, stand_in = count_keys(result), flat.reader.stand_in(flat.stack)
        error = thin(result, stand_in, frames, values, columns, options.tolerance)
        dropped = every - count_keys(result)
        notes.append(
            f"dropped {dropped:,} of {every:,} keys ({dropped / every:.0%}), "
            f"largest error {error * 1000:.2f} mm"
        )
    hold_steps(result, channels)
    # A pose that is held throughout has one key, and would lose its length.
    result.action.use_frame_range = result.frame_range != (frames[0], frames[-1])
    result.action.frame_start, result.action.frame_end = frames[[0, -1]].tolist()
    flat.cover(result, name, transaction)
    if flat.active.action:
        notes.append(f'"{flat.active.action.name}" is kept in the file')
    return "; ".join(notes)


def add_game_rig(op: Any, context: Any, transaction: Transaction) -> str:
    obj = op.armature(context)
    if not has_rigging(obj):
        raise MotionsmithError(f'"{obj.name}" has no constraints or drivers: export it as it is')
    if not (obj.animation_data and obj.animation_data.action):
        raise MotionsmithError(f'"{obj.name}" has no active action: press Flatten first')
    name = f"{obj.name[:50]} Game"
    playing = Animation.of(obj.animation_data)
    animation = playing.copy(name, transaction)
    animation.action.property_unset("motionsmith")
    _replace_earlier(obj, name, transaction)

    copies = {old: _copy(old, obj, context, transaction) for old in (obj, *skin_of(obj))}
    for original, copy in copies.items():
        copy.parent = copies.get(copy.parent, copy.parent)
        copy.matrix_parent_inverse = original.matrix_parent_inverse  # a new parent clears it
        for modifier in copy.modifiers:
            if modifier.type == "ARMATURE" and modifier.object == obj:
                modifier.object = copies[obj]
    rig = copies[obj]
    rig.data = transaction.created(rig.data.copy(), name)
    rig.data.pose_position = "POSE"
    stop_playing(rig)
    ActiveAction(*animation).assign(rig.animation_data)

    transaction.on_failure(selection_restorer(context))
    select_only(context, list(copies.values()), rig)
    cut_to_deform_bones(rig, [animation], transaction.scene)
    return f'Added "{name}" with {len(rig.data.bones)} bones: export the selected objects'


def _frames(op: Any, flat: Flattening) -> Indices:
    """An end that is not given is the animation's, and the redo panel shows it."""
    for name, frame in zip(("frame_start", "frame_end"), flat.frame_range, strict=True):
        if not op.is_given(name):
            setattr(op, name, frame)
    if op.frame_end < op.frame_start:
        raise MotionsmithError(
            f"The end, frame {op.frame_end}, is before the start, frame {op.frame_start}: "
            "choose a later one"
        )
    return np.arange(op.frame_start, op.frame_end + 1)


def _copy(original: Object, source: Object, context: Any, transaction: Transaction) -> Any:
    copy: Any = original.copy()
    if copy.override_library:
        copy = copy.make_local(clear_liboverride=True)
    transaction.created(copy, f"{original.name[:50]} Game")
    copy.property_unset("motionsmith")
    stored.for_writing(copy).game_copy_of = source
    context.scene.collection.objects.link(copy)
    return copy


def _replace_earlier(source: Object, name: str, transaction: Transaction) -> None:
    """One that has been renamed is the user's own."""
    rig: Any = bpy.data.objects.get(name)
    if rig is None or stored.of(rig).game_copy_of != source:
        return
    earlier = [rig, *(obj for obj in skin_of(rig) if stored.of(obj).game_copy_of == source)]
    transaction.discard(rig.data)
    transaction.discard_action(rig)
    transaction.on_success(lambda: bpy.data.batch_remove(earlier))
