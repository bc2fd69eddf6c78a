"""What the operators of transitions do."""

from collections.abc import Sequence
from typing import Any

from bpy.types import Context, Object

from ...core.errors import MotionsmithError
from ..common.selection import require_editable, selected_armatures, update_parents
from ..common.transaction import Transaction
from ..common.wording import counted, first_few, with_footing
from ..scene import stored
from ..scene.actions.finding import named_action, suited_actions
from ..scene.nla.listing import all_strips, selected_strips
from ..scene.preparing import prepare, prepare_for_motion
from ..scene.units import extend_range, playing_range
from .building import build
from .recipe import source_actions
from .restoring import remove, restore
from .sets import MOST_ACTIONS, make_set
from .settings import OPTIONS, SET_OPTIONS


def insert_transitions(op: Any, context: Context, transaction: Transaction) -> str:
    armatures, restored = selected_armatures(context), {}
    update_parents(context, *armatures)
    _keep_in_range(armatures, transaction)
    for obj in filter(selected_strips, armatures):
        require_editable(obj)
        prepare_for_motion(obj, transaction)
        # What the user has changed since an earlier run comes into the recipe on the way back.
        restored[obj] = restore(obj, selected_strips(obj), transaction)
    if not restored:
        raise MotionsmithError(
            f'"{armatures[0].name}" has no unmuted strip selected: '
            "select two or more in the NLA editor"
        )
    if not (seams := build(restored, OPTIONS.read(op), transaction)):
        return "Made each repeat carry on from the one before"
    shown = [f"{seam.frames} frames ({seam.classes})" for seam in seams]
    text = f"Inserted {counted(len(seams), 'transition')}: {first_few(shown, 3)}"
    return with_footing(text, seams)


def remove_transitions(op: Any, context: Context, transaction: Transaction) -> str:
    armatures = selected_armatures(context)
    selected = [selected_strips(obj) for obj in armatures]
    results = []
    for obj, strips in zip(armatures, selected, strict=True):
        if stored.of(obj).chains:
            require_editable(obj)
            prepare_for_motion(obj, transaction)
            results.append(remove(obj, strips if any(selected) else None, transaction))
    if removed := sum(each.transitions for each in results):
        return f"Removed {counted(removed, 'transition')}"
    return (
        "Put the strips back"
        if any(each.chains for each in results)
        else "No transitions to remove"
    )


def transition_set(op: Any, context: Context, transaction: Transaction) -> str:
    prepare(obj := op.armature(context), transaction)
    named = [*op.actions, *(choice for choice in op.choices if choice.use)]
    actions = [named_action(name) for name in dict.fromkeys(item.name for item in named)]
    if not (op.actions or op.choices):
        actions = source_actions(obj)
    if len(actions) < 2:
        raise MotionsmithError(f'A set needs two or more actions of "{obj.name}": choose them')
    if len(actions) > MOST_ACTIONS:
        raise MotionsmithError(
            f"{len(actions)} actions would make {len(actions) * (len(actions) - 1):,} clips: "
            f"choose at most {MOST_ACTIONS} at a time"
        )
    made = make_set(obj, actions, SET_OPTIONS.read(op), transaction)
    for clip in made:
        op.inform(clip.description)
    least, most = (extreme(clip.frames for clip in made) for extreme in (min, max))
    lengths = f"{least} to {most}" if least < most else str(most)
    text = f"Made {len(made)} transition clips of {lengths} frames"
    return with_footing(text, made)


def set_choices(obj: Object) -> dict[str, bool]:
    """The actions to offer for a set. Those of the last set are ticked, or else the selected."""
    made = [stored.of(strip.action) for _, strip in all_strips(obj) if strip.action]
    ticked = [data.leads_to for data in made if data.leads_to] or source_actions(obj)
    return {action.name: action in ticked for action in suited_actions(obj)}


def _keep_in_range(armatures: Sequence[Object], transaction: Transaction) -> None:
    """Joining moves strips. If the scene played all of them, it still does."""

    def span() -> tuple[float, float]:
        strips = [strip for obj in armatures for _, strip in selected_strips(obj)]
        ends = [round(end) for strip in strips for end in (strip.frame_start, strip.frame_end)]
        return min(ends, default=0), max(ends, default=0)

    (first, last), (start, end) = span(), playing_range(scene := transaction.scene)
    transaction.on_success(
        lambda: extend_range(
            scene, span()[1] * (last <= end), span()[0] if first >= start else start
        )
    )
