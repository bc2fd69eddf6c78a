"""Layer Clip."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from bpy.types import Context, NlaStrip

from ...core.arrays import Floats
from ...core.errors import MotionsmithError
from ...core.rigs import rotation_modes
from ...core.rigs.table import ROTATION
from ..common.not_none import not_none
from ..common.transaction import Transaction
from ..retarget import adopted
from ..scene import stored
from ..scene.actions.animation import Animation
from ..scene.actions.finding import animation_for, named_action
from ..scene.actions.keys import require_length
from ..scene.nla import tracks
from ..scene.nla.active import ActiveAction
from ..scene.nla.listing import all_strips
from ..scene.nla.strips import StripState
from ..scene.playing.checking import Meant, as_it_plays, expect_stack
from ..scene.playing.reader import Reader
from ..scene.playing.sources import Stack
from ..scene.preparing import prepare_for_motion
from ..scene.rigs.wiring import Wiring
from ..scene.units import current_frame, frame_rate, playing_range
from .loose_parts import LayeredBones
from .settings import LAYER


def layer_clip(op: Any, context: Context, transaction: Transaction) -> str:
    obj, scene = op.armature(context), transaction.scene
    prepare_for_motion(obj, transaction)
    tracks.require_room(obj)
    (suited,) = adopted(obj, [action := named_action(op.action)], transaction)
    source = animation_for(obj, suited)
    start = op.frame_start if op.is_given("frame_start") else current_frame(scene)
    name = f"{action.name} on {op.bone}"
    state = StripState.whole(source, name, start)
    require_length(state.length)
    if op.bone not in not_none(obj.pose).bones:
        raise MotionsmithError(f'"{obj.name}" has no bone "{op.bone}": choose one of its bones')

    def is_old(strip: NlaStrip) -> bool:
        data = stored.of(not_none(strip.action))
        overlaps = strip.frame_start < state.frame_end and start < strip.frame_end
        return bool(data.source == action and data.bone == op.bone and overlaps)

    beneath = Stack(frozenset(s for _, s in all_strips(obj) if s.action and is_old(s)))
    reader = Reader(obj, [source, beneath], transaction)
    bones = LayeredBones(reader, op.bone)
    layer = _cut_layer(source, reader, bones, op.bone, name)
    stored.mark(layer.action, source=action, bone=op.bone)
    fade = min(LAYER.read(op).fade * frame_rate(scene), state.length / 2)
    state = replace(state.playing(layer), blend_in=fade, blend_out=fade)
    _match_turns(reader, layer, *reader.values(beneath, np.array([start, state.frame_end])))
    before = _other_bones(reader, beneath, bones, state)
    loose = bones.loose_strip(source, beneath, state)
    earlier_tracks = tracks.replace_strips(obj, is_old, transaction)
    if ActiveAction.of(obj.animation_data).covers:  # it would hide the layer
        tracks.push_down(obj, transaction, until=state.frame_end)
        earlier_tracks = []
    # Insert Transitions acts on selected strips, and a layer is not one to join.
    tracks.add_strip(obj, state, transaction, *earlier_tracks[:1]).select = False
    if loose:
        stored.mark(loose.animation.action, source=action, bone=op.bone)
        tracks.add_strip(obj, loose, transaction, *earlier_tracks[1:2]).select = False
        transaction.notes.append(
            "a second strip keeps loose bones on it: layer again if you move it"
        )
    expect_stack(reader, before)
    return f'Layered "{name}" over frames {start} to {state.frame_end:g}'


def _other_bones(reader: Reader, beneath: Stack, bones: LayeredBones, state: StripState) -> Meant:
    """Those that the layer has no say in, which are to play on as they do."""
    wiring, (first, last) = Wiring(reader.channels), playing_range(reader.scene)
    others = np.array(
        [n for n in range(len(wiring.bones)) if bones.every.isdisjoint(wiring.upstream([n]))]
    )
    frames = np.unique([*np.linspace(first, last, 5).round(), state.frame_start, state.frame_end])
    return as_it_plays(reader, reader.stand_in(beneath), frames, bones=others)


def _cut_layer(
    source: Animation, reader: Reader, bones: LayeredBones, top: str, name: str
) -> Animation:
    """A copy of the action that keeps only the curves of those bones."""
    every, fixed = (
        tuple(reader.channels.bones[n - 1].path_from_id() for n in chosen)
        for chosen in (bones.every, bones.fixed)
    )
    if not any(path.startswith(every) for path, _ in source.curves()):
        raise MotionsmithError(
            f'Action "{source.action.name}" animates nothing from "{top}" down: choose another'
        )
    layer = source.copy(name, reader.transaction)
    layer.action.property_unset("motionsmith")  # it is no bake, say, as its source may be
    layer.keep_only(lambda path: path.startswith(fixed))
    return layer


def _match_turns(reader: Reader, layer: Animation, opening: Floats, closing: Floats) -> None:
    """Blender fades channel by channel, so -q against q, or 350° against -10°, would spin."""
    first, last = layer.frame_range
    frames = np.linspace(first, last, math.ceil(last - first) + 1)
    channels, original = reader.channels, reader.values(layer, frames)
    values, half = original.copy(), len(frames) // 2
    for joint, mode in enumerate(channels.modes):
        own = channels.by_joint(values)[:, joint, ROTATION]
        turns = rotation_modes.from_channels(own, mode)
        beneath = [channels.by_joint(row)[joint, ROTATION] for row in (opening, closing)]
        own[:] = rotation_modes.to_channels(turns, mode, beneath[0])
        own[half:] = rotation_modes.to_channels(turns[::-1], mode, beneath[1])[::-1][half:]
    changed = (abs(values - original) > 0.01).any(0) & reader.keyed_by(layer)
    channels.write(layer, frames, values, channels.with_whole_rotations(changed))
