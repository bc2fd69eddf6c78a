"""What Insert Transitions and Remove Transitions do."""

from collections.abc import Sequence
from typing import Any

from bpy.types import Context, Object

from ...core.errors import MotionsmithError
from ..common.selection import require_editable, selected_armatures, update_parents
from ..common.transaction import Transaction
from ..common.wording import counted, first_few
from ..scene import stored
from ..scene.nla.listing import selected_strips
from ..scene.preparing import prepare_for_motion
from ..scene.units import extend_range, playing_range
from .building import build
from .restoring import remove, restore
from .settings import OPTIONS
from .verdict import with_verdicts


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
    return with_verdicts(text, [(seam.name, seam.verdict) for seam in seams])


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
