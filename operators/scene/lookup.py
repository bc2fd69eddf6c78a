"""Finding what an operator's options name."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cache
from typing import TYPE_CHECKING

import bpy
from bpy.types import Action, Context, Object

from ...core.errors import MotionsmithError
from . import versions
from .present import present

if TYPE_CHECKING:
    from .keys import Animation, Channel


def active_armature(context: Context) -> Object | None:
    active = present(context.view_layer).objects.active
    return active if active and active.type == "ARMATURE" else None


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
    from .keys import Animation

    paths = {bone.path_from_id() for bone in present(obj.pose).bones}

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


def source_armature(name: str, target: Object) -> Object:
    if not name:
        raise MotionsmithError("No source is chosen: choose the armature that the action is for")
    source: Object | None = bpy.data.objects.get(name)
    if source is None or source.type != "ARMATURE":
        raise MotionsmithError(f'There is no armature "{name}": choose one as the source')
    if source == target:
        raise MotionsmithError(f'"{name}" is the active armature: make the other one active')
    if source.mode == "EDIT":
        raise MotionsmithError(f'"{name}" is in Edit Mode: switch to Object or Pose Mode')
    return source
