"""Which of the file's actions are an armature's own."""

from contextlib import suppress

import bpy
from bpy.types import Action, Object

from ...core.errors import MotionsmithError
from . import stored
from .lookup import animation_for
from .present import present


def suited_actions(obj: Object, rival: Object | None = None) -> list[Action]:
    """Its own, without those that only share a few bone names with it or suit `rival` better."""
    ours, theirs = (
        {bone.path_from_id() for bone in present(rig.pose).bones} for rig in (obj, rival or obj)
    )

    def suits(action: Action) -> bool:
        paths = [path for path, _ in animation_for(obj, action).curves()]
        keyed = {path.rpartition(".")[0] for path in paths if path.startswith("pose.bones")}
        keyed.discard("pose")
        return len(keyed & ours) >= max(len(keyed & theirs), len(keyed) / 2)

    return [a for a in own_actions(obj) if stored.of(a).made_for in (None, obj) and suits(a)]


def own_actions(obj: Object) -> list[Action]:
    """Those that animate its bones, other than Motionsmith's results."""
    from . import history

    made = {action for other in bpy.data.objects for action in history.made_actions(other)}
    found = []
    for action in bpy.data.actions:
        with suppress(MotionsmithError):
            if not (action in made or stored.of(action).source or stored.of(action).route):
                found.append(animation_for(obj, action).action)
    return found
