"""The Locomotion panel."""

import math
from typing import Any

from bpy.types import UIList

from ..operators import locomotion
from ..operators.common.not_none import not_none
from ..operators.common.selection import selected_armatures
from ..operators.locomotion.settings import active_walker, walker_of
from ..operators.scene import stored
from ..operators.scene.judging import is_poor
from .sidebar import (
    BOX,
    ArmatureSection,
    Section,
    footing,
    in_editors,
    main_button,
    missing_armature,
    paragraph,
    sample_button,
    settings,
)

_MOST_SHORTFALLS, _MOST_STOPS = 4, 4


class Locomotion(Section):
    bl_label = "Locomotion"

    def fill(self, layout: Any, context: Any) -> None:
        obj: Any = active_walker(context)
        reason = (
            obstacle(stored.of(obj), obj.motionsmith_bake) if obj else missing_armature(context)
        )
        look = {"text": "Bake", "icon": "ARMATURE_DATA"}
        main_button(layout, context, "motionsmith.bake_locomotion", reason, **look)
        if not obj:
            sample_button(layout)
            return
        data, chosen = stored.of(obj), obj.motionsmith_bake
        if not data.clips:
            column = layout.column(align=True)
            column.operator("motionsmith.add_all_clips", icon="ACTION")
            column.operator("motionsmith.add_sample_clips", icon="OUTLINER_OB_ARMATURE")
        column = layout.column()
        if chosen.leader:
            column.prop(chosen, "leader")
        else:
            row = column.row(align=True)
            row.prop(chosen, "curve")
            if not chosen.curve:
                row.operator("motionsmith.add_route", text="", icon="ADD")
            row = column.row()
            row.active = not chosen.end_frame
            row.prop(chosen, "speed")
            column.prop(chosen, "facing")
            if detail := {"FIXED": "heading", "TARGET": "target"}.get(chosen.facing):
                column.prop(chosen, detail)
        if len(selected_armatures(context)) > 1:
            layout.operator("motionsmith.bake_locomotion", text="Bake All Selected").selected = True
        if data.last_bake.name:
            box = layout.box().column(align=True)
            if locomotion.is_out_of_date(obj):
                paragraph(box, context, "Out of date: press Bake", "ERROR", BOX)
            else:
                _draw_last_bake(box, context, data.last_bake)


class WalkerSection(Section):
    """One that is there while an armature, or one of its stops, is active."""

    @classmethod
    def poll(cls, context: Any) -> bool:
        return active_walker(context) is not None


class Library(ArmatureSection):
    bl_label = "Library"

    def fill(self, layout: Any, context: Any) -> None:
        _draw_library(layout, context, _data(context))


class Coverage(ArmatureSection):
    bl_label = "Coverage"

    def fill(self, layout: Any, context: Any) -> None:
        from .coverage import draw_coverage

        draw_coverage(layout, context, _data(context))


class Baking(WalkerSection):
    bl_label = "Options"

    def fill(self, layout: Any, context: Any) -> None:
        obj: Any = active_walker(context)
        names = (
            "leader",
            "ground",
            "obstacles",
            "look_at",
            "style",
            "frame_start",
            "end_frame",
            "mirror",
        )
        settings(layout, obj.motionsmith_bake, *names)
        layout.operator("motionsmith.plan_path", text="Plan Path…", icon="CURVE_BEZCURVE")
        layout.operator("motionsmith.steer", icon="EVENT_W")


class Stops(WalkerSection):
    bl_label = "Stops"

    def fill(self, layout: Any, context: Any) -> None:
        layout.operator("motionsmith.add_stop", icon="EMPTY_ARROWS")
        obj, active = active_walker(context), context.view_layer.objects.active
        stops = [each for each in context.scene.objects if walker_of(each) == obj]
        for empty in [active] if active in stops else stops[:_MOST_STOPS]:
            box, stop = layout.box().column(), stored.of(empty).stop
            paragraph(box, context, empty.name, inset=BOX)
            settings(box, stop, "action", "seconds", "facing", "arrive_by", "style")
        if len(stops) > _MOST_STOPS and active not in stops:
            paragraph(layout, context, f"And {len(stops) - _MOST_STOPS} more: select one to see it")


class Crowd(WalkerSection):
    bl_label = "Crowd"

    def fill(self, layout: Any, context: Any) -> None:
        layout.operator("motionsmith.spread_walkers", text="Spread Walkers…", icon="COMMUNITY")
        chosen = not_none(active_walker(context)).motionsmith_bake  # type: ignore[attr-defined]
        settings(layout, chosen, "avoid", "seed")
        settings(layout, chosen, "variation").active = bool(chosen.avoid or chosen.seed)
        settings(layout, chosen, "aside", "skip_start", "skip_end").active = not chosen.leader


class MOTIONSMITH_UL_clips(UIList):
    def draw_item(  # type: ignore[override]
        self, _context: Any, layout: Any, _data: Any, clip: Any, _icon: int, _owner: Any, _name: str
    ) -> None:
        row = layout.row(align=True)
        row.alert = clip.action is None
        row.label(text=(clip.action or clip).name, translate=False)
        speed = row.row()
        if clip.style:
            speed.label(text=clip.style, translate=False)
        speed.alignment = "RIGHT"
        speed.label(text=main_speed(clip))


def obstacle(data: Any, chosen: Any) -> str:
    """Why there can be no bake yet, if there is a reason."""
    if not data.clips:
        return "Add its walks, or the sample's"
    if any(clip.action is None for clip in data.clips):
        return "Remove the deleted clips under Library"
    if not (chosen.curve or chosen.leader):
        return "Choose a curve, or add one"
    if chosen.curve and chosen.facing == "TARGET" and not chosen.target:
        return "Choose a target to face"
    return ""


def main_speed(clip: Any) -> str:
    """One figure, which is all that a row has room for."""
    if not clip.action:
        return "Deleted"
    if not clip.cycles:
        return "Stands" if clip.stands else "For Seams"
    forward, angular, lateral = clip.cycles[0].velocity
    if max(abs(forward), abs(lateral)) < 0.15 * abs(angular):
        return f"{abs(math.degrees(angular)):.0f}°/s"
    return f"{math.hypot(forward, lateral):.1f} m/s"


def _data(context: Any) -> Any:
    return stored.of(not_none(active_walker(context)))


def _draw_library(layout: Any, context: Any, data: Any) -> None:
    row = layout.row()
    row.template_list("MOTIONSMITH_UL_clips", "", data, "clips", data, "active_clip", rows=4)
    buttons = row.column(align=True)
    buttons.operator("motionsmith.add_clip", text="", icon="ADD")
    buttons.operator("motionsmith.add_all_clips", text="", icon="COLLECTION_NEW")
    if not data.clips:
        return
    buttons.operator("motionsmith.remove_clip", text="", icon="REMOVE")
    clip = data.clips[data.active_clip % len(data.clips)]
    paragraph(layout, context, (clip.action or clip).name)  # the list may have cut it short
    layout.prop(clip, "style")
    if clip.action and clip.cycles:
        forward, angular, lateral = clip.cycles[0].velocity
        column = layout.column(align=True)
        column.scale_y = 0.8
        for label, text in (
            ("Forward", f"{round(forward, 2) + 0.0:.2f} m/s"),
            ("Sideways", _sided(round(lateral, 2), " m/s")),
            ("Turning", _sided(round(math.degrees(angular)), "°/s")),
        ):
            split = column.split(factor=0.4)
            split.label(text=label)
            split.label(text=text)


def _sided(value: float, unit: str) -> str:
    return f"{abs(value):g}{unit}" + (" left" if value > 0 else " right" if value < 0 else "")


def _draw_last_bake(layout: Any, context: Any, bake: Any) -> None:
    poor = is_poor(bake)
    title = f"Frames {bake.first} to {bake.last}"
    paragraph(layout, context, title, "ERROR" if poor else "CHECKMARK", BOX)
    details = layout.column()
    details.alert = poor
    paragraph(details, context, footing(bake).capitalize(), inset=BOX)
    for lack in bake.shortfalls[:_MOST_SHORTFALLS]:
        paragraph(layout, context, f"{lack.first} to {lack.last}: add {lack.advice}", "ERROR", BOX)
    if (more := len(bake.shortfalls) - _MOST_SHORTFALLS) > 0:
        layout.label(text=f"And {more} more", icon="BLANK1")


CLASSES = (MOTIONSMITH_UL_clips, *in_editors(Locomotion, Library, Coverage, Baking, Stops, Crowd))
