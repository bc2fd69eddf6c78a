"""The Transitions panel, and its entries in the NLA editor's Add menu."""

from typing import Any

from bpy.types import Context

from ..operators import transitions
from ..operators.common.selection import active_armature, selected_armatures
from ..operators.scene import stored
from ..operators.scene.nla.listing import selected_strips
from ..operators.transitions.settings import FINE_OPTIONS, MAIN_OPTIONS, draw_options
from .sidebar import (
    BOX,
    ArmatureSection,
    Section,
    draw_roles,
    footing,
    in_editors,
    is_poor,
    main_button,
    paragraph,
    sample_button,
)

_MOST_SEAMS = 4  # in the panel itself; more would push the other panels out of sight


class Transitions(Section):
    bl_label = "Transitions"

    def fill(self, layout: Any, context: Any) -> None:
        armatures = selected_armatures(context)
        reason = obstacle(armatures)
        main_button(layout, context, "motionsmith.insert_transitions", reason, icon="NLA")
        if not armatures:
            sample_button(layout)
            return
        draw_options(layout, context.scene.motionsmith.transitions, MAIN_OPTIONS)
        seams = _seams(context)
        if len(seams) > _MOST_SEAMS:
            poor = sum(is_poor(seam) or not seam.is_possible for seam in seams)
            text = f"{len(seams)} transitions, {poor or 'none'} in doubt: see Seams"
            paragraph(layout.box(), context, text, "ERROR" if poor else "CHECKMARK", BOX)
        elif seams:
            _draw_seams(layout, context, seams)
        if any(stored.of(obj).chains for obj in armatures):
            layout.operator("motionsmith.remove_transitions", icon="X")


class Seams(Section):
    bl_label = "Seams"

    @classmethod
    def poll(cls, context: Any) -> bool:
        armatures: Any = selected_armatures(context)
        return sum(len(c.seams) for obj in armatures for c in obj.motionsmith.chains) > _MOST_SEAMS

    def fill(self, layout: Any, context: Any) -> None:
        _draw_seams(layout, context, _seams(context))


class Joining(ArmatureSection):
    bl_label = "Options"

    def fill(self, layout: Any, context: Any) -> None:
        draw_options(layout, context.scene.motionsmith.transitions, FINE_OPTIONS)
        layout.operator("motionsmith.transition_set", text="Transition Set…", icon="ACTION")


class Classes(ArmatureSection):
    bl_label = "Clip Classes"

    def fill(self, layout: Any, context: Any) -> None:
        obj: Any = active_armature(context)
        actions = transitions.source_actions(obj)
        if not actions:
            paragraph(layout, context, "Select strips in the NLA editor", "INFO")
        for action in actions:
            column = layout.column(align=True)
            paragraph(column, context, action.name)
            column.prop(stored.of(action), "motion_class", text="")


class Roles(ArmatureSection):
    bl_label = "Bone Roles"

    def fill(self, layout: Any, context: Any) -> None:
        obj: Any = active_armature(context)
        roles = stored.of(obj).roles
        text = "Detect Again" if roles else "Detect"
        layout.operator("motionsmith.detect_roles", text=text, icon="VIEWZOOM")
        if roles:
            draw_roles(layout, obj)
            paragraph(layout, context, f"Finger bones: {stored.of(obj).fingers}")


def obstacle(armatures: list[Any]) -> str:
    """Why nothing can be joined yet, if there is a reason."""
    if not armatures:
        return "Select an armature"
    for obj in armatures:
        # One strip of a joined chain stands for all of it, and one that repeats for its repeats.
        counts = [1 + (strip.repeat > 1) for _, strip in selected_strips(obj)]
        if sum(counts) > (not stored.of(obj).chains):
            return ""
    return "Select two or more strips in the NLA editor"


def _seams(context: Any) -> list[Any]:
    armatures = selected_armatures(context)
    return [seam for obj in armatures for chain in stored.of(obj).chains for seam in chain.seams]


def _draw_seams(layout: Any, context: Any, seams: list[Any]) -> None:
    boxes = layout.column(align=True)
    for seam in seams:
        poor, column = is_poor(seam), boxes.box().column(align=True)
        icon = "CHECKMARK" if seam.is_possible and not poor else "ERROR"
        paragraph(column, context, seam.name, icon, BOX)
        paragraph(column, context, seam.classes, inset=BOX)
        for text, is_bad in (_length_and_weight(seam), not seam.is_possible), (footing(seam), poor):
            if text:
                details = column.column(align=True)
                details.alert = is_bad
                paragraph(details, context, text[0].upper() + text[1:], inset=BOX)
        if seam.borrowed:
            paragraph(column, context, f'Borrowed from "{seam.borrowed}"', inset=BOX)
    if frames := max(seam.needed_frames for seam in seams):
        offer = layout.operator(
            "motionsmith.insert_transitions", text=f"Use {frames} Frames", icon="TIME"
        )
        offer.frames = frames
    elif any(is_poor(seam) or not seam.is_possible for seam in seams):
        advice = "Try Natural with Plant Feet, a longer Cut Search, or more Frames"
        paragraph(layout, context, advice, "INFO")


def _length_and_weight(seam: Any) -> str:
    force = f", missing force {seam.missing_force:.2f}" * (seam.missing_force >= 0)
    fault = ": no body could do it" * (not seam.is_possible)
    remedy = f". It needs {seam.needed_frames} frames" * bool(seam.needed_frames)
    return f"{seam.frames} frames{force}{fault}{remedy}"


def draw_add_menu(menu: Any, _context: Context) -> None:
    layout = menu.layout
    layout.separator()
    layout.operator_context = "INVOKE_DEFAULT"  # so that the sidebar's settings apply
    layout.operator("motionsmith.insert_transitions", icon="NLA")
    layout.operator("motionsmith.remove_transitions")


CLASSES = in_editors(Transitions, Seams, Joining, Classes, Roles)
