"""The part of an action that plays as a layer."""

import math

import numpy as np
from bpy.types import Object

from ...core.arrays import Floats
from ...core.errors import MotionsmithError
from . import rotations, stored
from .channels import ROTATION, Channels
from .keys import Animation
from .present import present
from .transaction import Transaction


def cut_layer(
    source: Animation, obj: Object, bone: str, name: str, transaction: Transaction
) -> Animation:
    """A copy of the action that keeps only the curves of a bone and its descendants."""
    top = present(obj.pose).bones.get(bone)
    if top is None:
        raise MotionsmithError(f'"{obj.name}" has no bone "{bone}": choose one of its bones')
    paths = tuple(b.path_from_id() for b in (top, *top.children_recursive))
    if not any(path.startswith(paths) for path, _ in source.curves()):
        raise MotionsmithError(
            f'Action "{source.action.name}" animates nothing from "{bone}" down: choose another'
        )
    layer = source.copy(name, transaction)
    layer.keep_only(lambda path: path.startswith(paths))
    stored.mark_layer(layer.action, source.action, bone)
    return layer


def match_turns(layer: Animation, channels: Channels, opening: Floats, closing: Floats) -> None:
    """Blender fades channel by channel, so -q against q, or 350° against -10°, would spin."""
    first, last = layer.frame_range
    frames = np.linspace(first, last, math.ceil(last - first) + 1)
    curves = layer.curves()
    original = channels.read(curves, frames, channels.defaults)
    values, half = original.copy(), len(frames) // 2
    for joint, mode in enumerate(channels.modes):
        own = channels.by_joint(values)[:, joint, ROTATION]
        turns = rotations.from_channels(own, mode)
        beneath = [channels.by_joint(row)[joint, ROTATION] for row in (opening, closing)]
        own[:] = rotations.to_channels(turns, mode, beneath[0])
        own[half:] = rotations.to_channels(turns[::-1], mode, beneath[1])[::-1][half:]
    changed = (abs(values - original) > 0.01).any(0) & channels.mask(curves)
    channels.write(layer, frames, values, channels.with_whole_rotations(changed))
