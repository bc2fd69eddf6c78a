"""What the operators of retargeting do."""

from collections.abc import Sequence
from typing import Any

from bpy.types import Action, Context, Object

from ...core.errors import MotionsmithError
from ...core.retarget.options import Part
from ..common.selection import source_armature
from ..common.transaction import Transaction
from ..common.wording import with_footing
from ..scene import stored
from ..scene.actions.finding import named_action, suited_actions
from ..scene.nla.listing import solo_track
from ..scene.playing.reader import Reader
from ..scene.preparing import prepare_for_motion
from ..scene.rigs.renaming import follow_renames
from ..scene.rigs.roles import refuse_animal, settle
from .retargeter import Retargeter
from .settings import OPTIONS


def retarget(op: Any, context: Context, transaction: Transaction) -> str:
    obj = op.armature(context)
    source = source_armature(op.source, obj)
    names = [name for name in (op.action, *(item.name for item in op.actions)) if name]
    return _retarget(op, obj, source, [*map(named_action, dict.fromkeys(names))], transaction)


def retarget_all(op: Any, context: Context, transaction: Transaction) -> str:
    obj = op.armature(context)
    source = source_armature(op.source, obj)
    follow_renames(source, transaction)
    if not (actions := suited_actions(source, obj)):
        raise MotionsmithError(f'"{source.name}" has no action: import or make one')
    return _retarget(op, obj, source, actions, transaction)


def match_bones(op: Any, context: Context, transaction: Transaction) -> str:
    target, legless = op.armature(context), []
    source = source_armature(op.source, target)
    for obj in source, target:
        follow_renames(obj, transaction)
        found = Reader(obj, (), transaction).detect_roles()
        refuse_animal(anatomy := settle(obj, *found, transaction), obj.name)
        if not anatomy.is_biped:
            legless.append(f'"{obj.name}"')
    if legless:
        return f"Found no pair of legs on {' or '.join(legless)}: choose them in the bone map"
    return f'Matched the bones of "{source.name}" to "{target.name}"'


def _retarget(
    op: Any, obj: Object, source: Object, actions: Sequence[Action], transaction: Transaction
) -> str:
    prepare_for_motion(obj, transaction)
    retargeter = Retargeter(obj, transaction, options := OPTIONS.read(op))
    results = retargeter.renew(source, actions)
    retargeter.play(results[0])
    what = (
        f'"{stored.of(results[0].action).origin}"'
        if len(results) == 1
        else f"{len(results)} actions"
    )
    if None in retargeter.footings and options.part is Part.ALL:
        what = f"the upper body of {what}"
    text = with_footing(f'Retargeted {what} onto "{obj.name}"', filter(None, retargeter.footings))
    if not retargeter.has_arms:
        text += "; found no pair of arms to move: see Bone Roles"
    solo = solo_track(obj)
    return f'{text}; track "{solo.name}" is solo and hides the result' if solo else text
