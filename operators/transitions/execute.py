"""What the operators of transitions do."""

from collections.abc import Sequence
from typing import Any

from bpy.types import Context, Object

from ...core.errors import MotionsmithError
from ..common import progress
from ..common.selection import require_editable, selected_armatures, update_parents
from ..common.transaction import Transaction
from ..common.wording import counted, first_few, with_slip
from ..scene import stored
from ..scene.actions.finding import named_action, suited_actions
from ..scene.nla.listing import all_strips, selected_strips
from .building import build
from .recipe import source_actions
from .restoring import restore
from .sets import make_set
from .settings import OPTIONS, SET_OPTIONS


def insert_transitions(op: Any, context: Context, transaction: Transaction) -> str:
    armatures = selected_armatures(context)
    update_parents(context, *armatures)
    _keep_in_range(armatures, transaction)
    seams = []
    for obj in progress.steps(armatures):
        if selected := selected_strips(obj):
            require_editable(obj)
            # What the user has changed since an earlier run comes into the recipe on the way back.
            links, _ = restore(obj, selected, transaction)
            seams += build(obj, links, OPTIONS.read(op), transaction)
    if not seams:
        raise MotionsmithError(
            f'"{armatures[0].name}" has no unmuted strip selected: '
            "select two or more in the NLA editor"
        )
    shown = [f"{seam.frames} frames ({seam.classes})" for seam in seams]
    text = f"Inserted {counted(len(seams), 'transition')}: {first_few(shown, 3)}"
    return with_slip(text, (seam.slip for seam in seams))


def remove_transitions(op: Any, context: Context, transaction: Transaction) -> str:
    armatures = selected_armatures(context)
    selected = [selected_strips(obj) for obj in armatures]
    removed = 0
    for obj, strips in zip(armatures, selected, strict=True):
        if stored.of(obj).chains:
            require_editable(obj)
            removed += restore(obj, strips if any(selected) else None, transaction)[1]
    return f"Removed {counted(removed, 'transition')}" if removed else "No transitions to remove"


def transition_set(op: Any, context: Context, transaction: Transaction) -> str:
    obj = op.armature(context)
    named = [*op.actions, *(choice for choice in op.choices if choice.use)]
    actions = [named_action(name) for name in dict.fromkeys(item.name for item in named)]
    if not (op.actions or op.choices):
        actions = source_actions(obj)
    if len(actions) < 2:
        raise MotionsmithError(f'A set needs two or more actions of "{obj.name}": choose them')
    made = make_set(obj, actions, SET_OPTIONS.read(op), transaction)
    for clip in made:
        op.inform(clip.description)
    least, most = (extreme(clip.frames for clip in made) for extreme in (min, max))
    lengths = f"{least} to {most}" if least < most else str(most)
    text = f"Made {len(made)} transition clips of {lengths} frames"
    return with_slip(text, (clip.slip for clip in made))


def set_choices(obj: Object) -> dict[str, bool]:
    """The actions to offer for a set. Those of the last set are ticked, or else the selected."""
    made = [stored.of(strip.action) for _, strip in all_strips(obj) if strip.action]
    ticked = [data.leads_to for data in made if data.leads_to] or source_actions(obj)
    return {action.name: action in ticked for action in suited_actions(obj)}


def _keep_in_range(armatures: Sequence[Object], transaction: Transaction) -> None:
    """Joining moves strips later. If the scene played all of them, it still does."""

    def end() -> int:
        ends = [strip.frame_end for obj in armatures for _, strip in selected_strips(obj)]
        return round(max(ends, default=0))

    if end() <= transaction.scene.frame_end:
        transaction.on_success(
            lambda: setattr(transaction.scene, "frame_end", max(transaction.scene.frame_end, end()))
        )
