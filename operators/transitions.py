"""Insert Transitions and Remove Transitions."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from bpy.types import Context, Event, Object, Scene

from ..core.errors import MotionsmithError
from ..core.transition import TransitionOptions
from . import progress
from .base import MotionsmithOperator
from .options import Options, as_form
from .scene.present import present
from .scene.selection import require_editable, selected_armatures, selected_strips, update_parents
from .scene.transaction import Transaction
from .wording import counted, first_few, with_slip

if TYPE_CHECKING:
    from .scene.history import Seam

OPTIONS = Options(
    TransitionOptions,
    method={
        "name": "Method",
        "description": "How the frames between two clips are made",
        "items": [
            ("NATURAL", "Natural", "Keep momentum, choose the cut and plant the feet", 0),
            ("PUBLISHED", "Published", "Interpolate the joints exactly as the paper does", 1),
        ],
    },
    angle_threshold={
        "name": "Angle Threshold",
        "description": "Joints that turn this far or more follow a curve rather than a plain arc",
        "subtype": "ANGLE",
        "min": 0.0,
        "max": math.pi,
    },
    gravity_factor={
        "name": "Gravity Factor",
        "description": "How fast the body falls in flight; 0.5 is real gravity",
        "min": 0.0,
        "max": 10.0,
        "soft_max": 1.0,
    },
    frames={
        "name": "Frames",
        "description": "Length of each transition; 0 works it out from the motion",
        "min": 0,
        "max": 10_000,
        "soft_max": 120,
    },
    cut_search={
        "name": "Cut Search",
        "description": "How far inside each strip to look for the best cut; 0 keeps your frames",
        "subtype": "TIME_ABSOLUTE",
        "unit": "TIME_ABSOLUTE",
        "min": 0.0,
        "max": 60.0,
        "soft_max": 2.0,
    },
    align={
        "name": "Align Clips",
        "description": "Move and turn each clip to carry on from the one before",
    },
    plant_feet={
        "name": "Plant Feet",
        "description": "Keep planted feet still, and step with a foot that has to move",
    },
)


MAIN_OPTIONS = ("method", "frames")
FINE_OPTIONS = ("cut_search", "angle_threshold", "gravity_factor", "align", "plant_feet")


def draw_options(layout: Any, owner: Any, names: Sequence[str] = ()) -> None:
    """For the sidebar and the redo panel; all of them unless some are named."""
    as_form(layout)
    column = layout.column()
    for name in names or (*MAIN_OPTIONS, *FINE_OPTIONS):
        row = column.row()
        row.active = name not in ("cut_search", "plant_feet") or owner.method == "NATURAL"
        row.prop(owner, name)


class _OnArmatures(MotionsmithOperator):
    @classmethod
    def poll(cls, context: Context) -> bool:
        if selected_armatures(context):
            return True
        cls.poll_message_set("Select an armature, and two or more of its NLA strips")
        return False


class MOTIONSMITH_OT_insert_transitions(_OnArmatures):
    """Join the selected NLA strips, so that the character flows from each clip into the next"""

    bl_idname = "motionsmith.insert_transitions"
    bl_label = "Insert Transitions"
    __annotations__ = OPTIONS.properties()

    def invoke(self, context: Any, _event: Event) -> set[Any]:
        OPTIONS.fill(self, context.scene.motionsmith.transitions)
        return self.execute(context)

    def draw(self, _context: Context) -> None:
        draw_options(self.layout, self)

    def run(self, context: Context, transaction: Transaction) -> str:
        from .joining import join_strips

        armatures = selected_armatures(context)
        update_parents(context, *armatures)
        options, seams = OPTIONS.read(self), []
        _keep_in_range(armatures, present(context.scene), transaction)
        for obj in progress.steps(armatures):
            if strips := selected_strips(obj):
                seams += join_strips(obj, strips, present(context.scene), options, transaction)
        if not seams:
            raise MotionsmithError(
                f'"{armatures[0].name}" has no unmuted strip selected: '
                "select two or more in the NLA editor"
            )
        return _summary(seams)


class MOTIONSMITH_OT_remove_transitions(_OnArmatures):
    """Put joined strips back as they were: those with a strip selected, or else all"""

    bl_idname = "motionsmith.remove_transitions"
    bl_label = "Remove Transitions"

    def run(self, context: Context, transaction: Transaction) -> str:
        from .scene import history

        armatures = selected_armatures(context)
        selected = [selected_strips(obj) for obj in armatures]
        removed = 0
        for obj, strips in zip(armatures, selected, strict=True):
            if history.has_chains(obj):
                require_editable(obj)
                removed += history.restore(obj, strips if any(selected) else None, transaction)[1]
        return (
            f"Removed {counted(removed, 'transition')}" if removed else "No transitions to remove"
        )


def _keep_in_range(armatures: Sequence[Object], scene: Scene, transaction: Transaction) -> None:
    """Joining moves strips later. If the scene played all of them, it still does."""

    def end() -> int:
        ends = [strip.frame_end for obj in armatures for _, strip in selected_strips(obj)]
        return round(max(ends, default=0))

    if end() <= scene.frame_end:
        transaction.on_success(lambda: setattr(scene, "frame_end", max(scene.frame_end, end())))


def _summary(seams: Sequence[Seam]) -> str:
    shown = [f"{seam.frames} frames ({seam.classes})" for seam in seams]
    text = f"Inserted {counted(len(seams), 'transition')}: {first_few(shown, 3)}"
    return with_slip(text, (seam.slip for seam in seams))


CLASSES = (MOTIONSMITH_OT_insert_transitions, MOTIONSMITH_OT_remove_transitions)
