"""The Transitions panel, and its entries in the NLA editor's Add menu."""

from typing import Any

from bpy.types import Context

from ..core.anatomy import ROLES
from ..operators import transitions
from ..operators.common.selection import active_armature, selected_armatures
from ..operators.scene import stored
from ..operators.scene.judging import is_doubtful
from ..operators.scene.nla.active import ActiveAction
from ..operators.scene.nla.listing import all_strips, playing_strips, selected_strips
from ..operators.transitions.settings import FINE_OPTIONS, MAIN_OPTIONS, draw_options
from .seams import draw_seams
from .sequence import Sequence
from .sidebar import (
    BOX,
    ArmatureSection,
    Section,
    draw_roles,
    in_editors,
    main_button,
    missing_armature,
    paragraph,
    sample_button,
)

_MOST_SEAMS = 6  # in the panel itself; more would push the other panels out of sight


class Transitions(Section):
    bl_label = "Transitions"

    def draw_header_preset(self, context: Any) -> None:
        self.layout.prop(context.window_manager, "motionsmith_overlay", text="", icon="OVERLAY")

    def fill(self, layout: Any, context: Any) -> None:
        armatures = selected_armatures(context)
        reason = obstacle(armatures) if armatures else missing_armature(context)
        if change := next(filter(None, map(transitions.what_has_changed, armatures)), ""):
            main_button(
                layout,
                context,
                "motionsmith.update_transitions",
                "",
                text="Update",
                icon="FILE_REFRESH",
            )
            paragraph(layout, context, f"Out of date: {change}", "ERROR")
        else:
            main_button(layout, context, "motionsmith.insert_transitions", reason, icon="NLA")
        if not armatures:
            sample_button(layout)
            return
        draw_options(layout, context.scene.motionsmith.transitions, MAIN_OPTIONS)
        seams = _seams(context)
        if len(seams) > _MOST_SEAMS:
            poor = sum(map(is_doubtful, seams))
            text = f"{len(seams)} transitions, {poor or 'none'} in doubt: see Seams"
            paragraph(layout.box(), context, text, "ERROR" if poor else "CHECKMARK", BOX)
        else:
            draw_seams(layout, context)
        if any(stored.of(obj).chains for obj in armatures):
            layout.operator("motionsmith.remove_transitions", icon="X")


class Seams(Section):
    bl_label = "Seams"

    @classmethod
    def poll(cls, context: Any) -> bool:
        armatures: Any = selected_armatures(context)
        return sum(len(c.seams) for obj in armatures for c in obj.motionsmith.chains) > _MOST_SEAMS

    def fill(self, layout: Any, context: Any) -> None:
        draw_seams(layout, context)


class Joining(ArmatureSection):
    bl_label = "Options"

    def fill(self, layout: Any, context: Any) -> None:
        draw_options(layout, context.scene.motionsmith.transitions, FINE_OPTIONS)
        layout.operator("motionsmith.transition_set", text="Transition Set…", icon="ACTION")


class Roles(ArmatureSection):
    bl_label = "Bone Roles"

    def fill(self, layout: Any, context: Any) -> None:
        obj: Any = active_armature(context)
        roles = stored.of(obj).roles
        text = "Detect Again" if roles else "Detect"
        layout.operator("motionsmith.detect_roles", text=text, icon="VIEWZOOM")
        if roles:
            draw_roles(layout, obj, roles=_shown_roles(roles))
            paragraph(layout, context, f"Finger bones: {stored.of(obj).fingers}")


def _shown_roles(roles: Any) -> list[str]:
    """Choosing the thigh of one more pair of legs shows the rest of that."""
    further = [role for role in roles if role.name not in ROLES]
    pairs = {role.name.rpartition("_")[2] for role in further if role.bone}
    shown = [role.name for role in further if role.name.rpartition("_")[2] in pairs]
    spare = [role.name for role in further if role.name not in shown][:1]
    return [
        *(name for name in ROLES if not (pairs and ("arm" in name or "hand" in name))),
        *shown,
        *spare,
    ]


def obstacle(armatures: list[Any]) -> str:
    """The next step, if nothing can be joined yet."""
    for obj in armatures:
        # One strip of a joined chain stands for all of it, and one that repeats for its repeats.
        counts = [1 + (strip.repeat > 1) for _, strip in selected_strips(obj)]
        if sum(counts) > (not stored.of(obj).chains):
            return ""
    obj = armatures[0]
    if stored.of(obj).chains:
        return "Choose a seam, or select strips to join"
    if len(playing_strips(obj)) > 1:
        return "Select two or more strips in the NLA editor"
    if len(all_strips(obj)) > 1 and not ActiveAction.of(obj.animation_data).action:
        return "Unmute two strips, or add clips under Sequence"
    return (
        "Add another clip under Sequence" if playing_strips(obj) else "Add two clips under Sequence"
    )


def _seams(context: Any) -> list[Any]:
    armatures = selected_armatures(context)
    return [seam for obj in armatures for chain in stored.of(obj).chains for seam in chain.seams]


def draw_add_menu(menu: Any, _context: Context) -> None:
    layout = menu.layout
    layout.separator()
    layout.operator_context = "INVOKE_DEFAULT"  # so that the sidebar's settings apply
    layout.operator("motionsmith.insert_transitions", icon="NLA")
    layout.operator("motionsmith.remove_transitions")


CLASSES = in_editors(Transitions, Seams, Sequence, Joining, Roles)
