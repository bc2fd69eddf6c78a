"""The Locomotion panel."""

import math
from typing import Any

from bpy.types import UIList

from ..core.errors import MotionsmithError
from ..operators.scene import stored
from ..operators.scene.lookup import active_armature
from .coverage import draw_coverage
from .sidebar import in_editors, paragraph

_MOST_SHORTFALLS = 4


class _ForArmature:
    layout: Any

    @classmethod
    def poll(cls, context: Any) -> bool:
        return active_armature(context) is not None

    def draw(self, context: Any) -> None:
        obj: Any = active_armature(context)
        self.layout.use_property_split, self.layout.use_property_decorate = True, False
        try:
            self.draw_armature(context, stored.of(obj), obj.motionsmith_bake)
        except MotionsmithError as error:
            paragraph(self.layout, context, str(error), "ERROR")

    def draw_armature(self, context: Any, data: Any, settings: Any) -> None:
        raise NotImplementedError


class Locomotion(_ForArmature):
    bl_label = "Locomotion"

    @classmethod
    def poll(cls, _context: Any) -> bool:
        return True

    def draw(self, context: Any) -> None:
        if active_armature(context):
            super().draw(context)
        else:
            self._bake_button(context, "Make an armature active")

    def draw_armature(self, context: Any, data: Any, settings: Any) -> None:
        layout = self.layout
        self._bake_button(context, obstacle(data, settings))
        column = layout.column()
        for name, other in ("curve", "leader"), ("leader", "curve"):
            if getattr(settings, name) or not getattr(settings, other):
                column.prop(settings, name)
        if not settings.leader:
            row = column.row()
            row.active = not settings.end_frame
            row.prop(settings, "speed")
            column.prop(settings, "facing")
            if detail := {"FIXED": "heading", "TARGET": "target"}.get(settings.facing):
                column.prop(settings, detail)
        if data.last_bake.name:
            _draw_last_bake(layout.box(), context, data.last_bake)
        _draw_library(layout, data)

    def _bake_button(self, context: Any, reason: str) -> None:
        row = self.layout.row()
        row.scale_y, row.enabled = 1.5, not reason
        row.operator("motionsmith.bake_locomotion", text="Bake", icon="ARMATURE_DATA")
        if reason:
            paragraph(self.layout, context, reason, "INFO")


class Coverage(_ForArmature):
    bl_label = "Coverage"

    def draw_armature(self, context: Any, data: Any, _settings: Any) -> None:
        draw_coverage(self.layout, context, data)


class Planning(_ForArmature):
    bl_label = "Plan Path"

    def draw_armature(self, context: Any, _data: Any, settings: Any) -> None:
        self.layout.operator("motionsmith.plan_path", icon="CURVE_BEZCURVE")


class Baking(_ForArmature):
    bl_label = "Bake Options"

    def draw_armature(self, _context: Any, _data: Any, settings: Any) -> None:
        for name in "frame_start", "end_frame", "ground", "mirror":
            self.layout.prop(settings, name)


class MOTIONSMITH_UL_clips(UIList):
    def draw_item(  # type: ignore[override]
        self, _context: Any, layout: Any, _data: Any, clip: Any, _icon: int, _owner: Any, _name: str
    ) -> None:
        row = layout.row(align=True)
        row.alert = clip.action is None
        row.label(text=(clip.action or clip).name, translate=False)
        speed = row.row()
        speed.alignment = "RIGHT"
        speed.label(text=main_speed(clip))


def obstacle(data: Any, settings: Any) -> str:
    """Why there can be no bake yet, if there is a reason."""
    if not data.clips:
        return "Add a walk or a run to the library"
    if any(clip.action is None for clip in data.clips):
        return "Remove the deleted clips from the library"
    if not (settings.curve or settings.leader):
        return "Choose a curve or a leader"
    if settings.curve and settings.facing == "TARGET" and not settings.target:
        return "Choose a target to face"
    return ""


def main_speed(clip: Any) -> str:
    """One figure, which is all that a row has room for."""
    if not clip.action:
        return "Deleted"
    if not clip.cycles:
        return "Stands"
    forward, angular, lateral = clip.cycles[0].velocity
    if max(abs(forward), abs(lateral)) < 0.15 * abs(angular):
        return f"{abs(math.degrees(angular)):.0f}°/s"
    return f"{math.hypot(forward, lateral):.1f} m/s"


def _draw_library(layout: Any, data: Any) -> None:
    column = layout.column(align=True)
    row = column.row(align=True)
    row.label(text="Library")
    row.operator("motionsmith.add_clip", text="", icon="ADD")
    row.operator("motionsmith.add_all_clips", text="", icon="COLLECTION_NEW")
    if not data.clips:
        column.operator("motionsmith.add_sample_clips", icon="OUTLINER_OB_ARMATURE")
        return
    row.operator("motionsmith.remove_clip", text="", icon="REMOVE")
    column.template_list("MOTIONSMITH_UL_clips", "", data, "clips", data, "active_clip", rows=4)
    clip = data.clips[data.active_clip % len(data.clips)]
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
    column = layout.column(align=True)
    column.scale_y = 0.8
    column.label(text=f"Frames {bake.first} to {bake.last}")
    column.label(text=f"Foot slip {100 * bake.slip:.1f} cm/s")
    for lack in bake.shortfalls[:_MOST_SHORTFALLS]:
        paragraph(layout, context, f"{lack.first} to {lack.last}: add {lack.advice}", "ERROR")
    if (more := len(bake.shortfalls) - _MOST_SHORTFALLS) > 0:
        layout.label(text=f"And {more} more", icon="BLANK1")


CLASSES = (MOTIONSMITH_UL_clips, *in_editors(Locomotion, Coverage, Planning, Baking))
