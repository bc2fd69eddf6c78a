"""Actions that were made on another armature of the same bone names.

Keys are relative to the rest pose, so they only mean the same on one that rests alike.
"""

from collections.abc import Iterable

import bpy
import numpy as np
from bpy.types import Action, Object

from ....core import quat, vector
from ....core.errors import MotionsmithError
from ....core.rigs.matching import MOST_STRETCH, namesakes
from ...common.not_none import not_none
from ...common.transaction import Transaction
from .. import stored, versions
from ..nla.active import ActiveAction
from ..nla.listing import all_strips
from ..rigs.rig import rest_skeleton
from .finding import animation_for

_MOST_TURN = np.radians(2)


def other_owner(obj: Object, action: Action) -> Object | None:
    """The armature that the action belongs to, if that has another rest pose or proportions."""
    rigs = [each for each in bpy.data.objects if each.type == "ARMATURE" and each.pose]
    if rigs == [obj]:
        return None
    try:
        animation, made_for = animation_for(obj, action), stored.of(action).made_for
    except MotionsmithError:
        return None  # it is for no bone of this one, which is another fault
    named = versions.slots(action)[animation.slot]
    owners = [each for each in rigs if each == made_for or (not made_for and each.name == named)]
    owners = owners or [each for each in rigs if _plays(each, action)]
    if not owners or obj in owners:
        return None
    paths = {path.rpartition(".")[0] for path, _ in animation.curves()}
    keyed = {bone.name for bone in not_none(obj.pose).bones if bone.path_from_id() in paths}
    return None if any(_rests_alike(obj, owner, keyed) for owner in owners) else owners[0]


def note_other_owners(obj: Object, actions: Iterable[Action], transaction: Transaction) -> None:
    """For actions that play on `obj` already, which is unlikely to be as they were meant."""
    for action in dict.fromkeys(actions):
        if owner := other_owner(obj, action):
            fault = f'"{action.name}" is of "{owner.name}", whose rest pose or proportions differ'
            transaction.notes.append(f"{fault}: retarget it")
            return


def _plays(obj: Object, action: Action) -> bool:
    played = [ActiveAction.of(obj.animation_data).action, *(s.action for _, s in all_strips(obj))]
    return action in played


def _rests_alike(obj: Object, other: Object, keyed: set[str]) -> bool:
    """Where a top bone rests is left out, since captures start it anywhere."""
    if obj.data == other.data:
        return True
    ours, theirs = rest_skeleton(obj), rest_skeleton(other)
    found = namesakes(ours, theirs)
    joints = np.flatnonzero((found >= 0) & np.isin(ours.names, [*keyed]))
    turns = quat.angle(ours.rest_rotations[joints], theirs.rest_rotations[found[joints]])
    joints = joints[ours.parents[joints] >= 0]
    own = ours.rest_translations[joints]
    gaps = vector.length(own - theirs.rest_translations[found[joints]])
    longest = vector.length(own).max(initial=0)
    return bool((turns < _MOST_TURN).all() and (gaps <= MOST_STRETCH * longest).all())
