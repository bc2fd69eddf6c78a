"""Finding actions: by name, and those that are an armature's own."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache

import bpy
import numpy as np
from bpy.types import Action, Object

from ....core.arrays import Floats
from ....core.errors import MotionsmithError
from ....core.rigs.table import SCALE
from ...common.not_none import not_none
from .. import stored, versions
from .animation import Animation, Channel
from .channels import Channels

_EVEN = 1e-3


def named_action(name: str) -> Action:
    if not name:
        raise MotionsmithError("No action is chosen: choose one")
    if (action := bpy.data.actions.get(name)) is None:
        raise MotionsmithError(f'There is no action "{name}": choose one that exists')
    return action


def animation_for(
    obj: Object, action: Action, channels: Callable[[Animation], Iterable[Channel]] | None = None
) -> Animation:
    """The slot of an action that was made for this armature, or else animates most of its bones.

    `channels` stands in for `Animation.curves`, where the caller keeps those.
    """
    paths = {bone.path_from_id() for bone in not_none(obj.pose).bones}

    @cache
    def fit(slot: int) -> tuple[int, bool]:
        keyed = (channels or Animation.curves)(Animation(action, slot))
        owners = {path.rpartition(".")[0] for path, _ in keyed}
        return len(owners & paths), versions.slots(action)[slot] == obj.name

    best = max(versions.slots(action), key=fit, default=None)
    if best is None or not fit(best)[0]:
        raise MotionsmithError(
            f'Action "{action.name}" animates no bone of "{obj.name}": use one made for this rig'
        )
    return Animation(action, best)


def suited_actions(obj: Object, rival: Object | None = None) -> list[Action]:
    """Its own, without those that only share a few bone names with it or suit `rival` better."""
    ours, theirs = (
        {bone.path_from_id() for bone in not_none(rig.pose).bones} for rig in (obj, rival or obj)
    )

    def suits(action: Action) -> bool:
        paths = [path for path, _ in animation_for(obj, action).curves()]
        keyed = {path.rpartition(".")[0] for path in paths if path.startswith("pose.bones")}
        keyed.discard("pose")
        return len(keyed & ours) >= max(len(keyed & theirs), len(keyed) / 2)

    return [a for a in own_actions(obj) if stored.of(a).made_for in (None, obj) and suits(a)]


def own_actions(obj: Object) -> list[Action]:
    """Those that animate its bones, other than Motionsmith's results."""
    made = {action for other in bpy.data.objects for action in stored.made_actions(other)}
    found = []
    for action in bpy.data.actions:
        with suppress(MotionsmithError):
            data = stored.of(action)
            if not (
                action in made
                or data.source
                or data.route
                or data.retimed.source
                or data.successor
                or data.flat.is_pose
            ):
                found.append(animation_for(obj, action).action)
    return found


def unstretch(channels: Channels, row: Floats) -> None:
    """Squash and stretch that any action keys is left over from that, and is no part of the rig."""
    scales = channels.by_joint(row)[1:, SCALE]
    if (uneven := np.ptp(abs(scales), axis=1) > _EVEN).any():
        animations = [Animation(a, slot) for a in bpy.data.actions for slot in versions.slots(a)]
        keyed = channels.mask(channel for each in animations for channel in each.curves())
        scales[uneven & channels.by_joint(keyed)[1:, SCALE].any(1)] = 1
