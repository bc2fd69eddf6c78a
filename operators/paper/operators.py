"""Tear Paper, Update Tear, Add Strip and Save Sound."""

from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, IntProperty, StringProperty
from bpy.types import Context, Event

from ...core.paper import PAPERS, Preset
from ..common.base import AddingOperator, MotionsmithOperator
from ..common.not_none import not_none
from ..common.options import UNSAVED, as_form
from ..scene import stored
from ..scene.view import frame
from .settings import FROM_HANDS, FROM_PRESET, INPUTS, OPTIONS, PIECE, for_style, shown_options
from .sheets import active_sheet, is_torn

_APPLIED: dict[str, Any] = {"applied_preset": StringProperty(options={"HIDDEN", "SKIP_SAVE"})}


class _Tearing(AddingOperator):
    def follow_preset(self) -> None:
        """A preset sets what was not given, and in the redo panel all of it when it is changed."""
        given = self.is_given
        changed = self.applied_preset not in ("", self.preset)
        for name in FROM_PRESET:
            if changed or (given("preset") and not given(name)):
                setattr(self, name, getattr(PAPERS[Preset(self.preset)], name))


class MOTIONSMITH_OT_tear_paper(_Tearing):
    """Add a sheet of paper that is torn, peeled or burst. Resets an earlier one's handles"""

    bl_idname = "motionsmith.tear_paper"
    bl_label = "Tear Paper"
    __annotations__ = {
        **OPTIONS.properties(),
        **{name: StringProperty(**UNSAVED, **look) for name, look in INPUTS.items()},
        "piece": EnumProperty(**UNSAVED, **PIECE),
        **_APPLIED,
    }

    def invoke(self, context: Any, _event: Event) -> set[Any]:
        self.follow_preset()
        OPTIONS.fill(self, shown_options(context))
        inputs = context.scene.motionsmith.paper_inputs
        for name in for_style(self.style, *INPUTS, "piece"):
            if (value := getattr(inputs, name)) and not self.is_given(name):
                setattr(self, name, getattr(value, "name", value))
        self._was_shown = active_sheet(context)
        return self.execute(context)

    def show(self, context: Context) -> None:
        if active_sheet(context) not in (self._was_shown, None):
            frame(context, active_sheet(context))

    def draw(self, _context: Context) -> None:
        layout = as_form(self.layout)
        for name in for_style(self.style, *dict.fromkeys(["style", *OPTIONS.properties()])):
            layout.prop(self, name)
        if is_torn(bpy.data.objects.get(self.sheet)):
            layout.prop(self, "piece")


class MOTIONSMITH_OT_update_tear(_Tearing):
    """Tear the active sheet anew, with its settings and as its handles now move"""

    bl_idname = "motionsmith.update_tear"
    bl_label = "Update Tear"
    __annotations__ = {
        **{name: made for name, made in OPTIONS.properties().items() if name not in FROM_HANDS},
        **_APPLIED,
    }

    @classmethod
    def obstacle(cls, context: Context) -> str:
        reason = "Make a torn sheet or one of its handles active"
        return super().obstacle(context) if active_sheet(context) else reason


class MOTIONSMITH_OT_add_strip(AddingOperator):
    """Peel one more strip off the active sheet, from the current frame on"""

    bl_idname = "motionsmith.add_strip"
    bl_label = "Add Strip"
    __annotations__ = {
        **{name: StringProperty(**UNSAVED, **INPUTS[name]) for name in ("curve", "reveal")},
        "width": OPTIONS.properties()["width"],
        "frame_start": IntProperty(
            name="Start", description="Its first frame; by default the current one", **UNSAVED
        ),
        "frames": IntProperty(
            name="Frames",
            description="How long it takes",
            default=60,
            min=2,
            max=100_000,
            **UNSAVED,
        ),
    }

    @classmethod
    def obstacle(cls, context: Context) -> str:
        is_peeled = (sheet := active_sheet(context)) and sheet.motionsmith.tear.style == "PEEL"
        return super().obstacle(context) if is_peeled else "Make a peeled sheet active"

    def invoke(self, context: Any, _event: Event) -> set[Any]:
        inputs = context.scene.motionsmith.paper_inputs
        rows = active_sheet(context).motionsmith.tear.strips
        for name in "curve", "reveal":
            obj = getattr(inputs, name)
            if obj and not self.is_given(name) and all(getattr(row, name) != obj for row in rows):
                setattr(self, name, obj.name)
        return self.execute(context)


class MOTIONSMITH_OT_save_sound(MotionsmithOperator):
    """Save the sound of the active sheet's tear as a WAV file"""

    bl_idname = "motionsmith.save_sound"
    bl_label = "Save Sound"
    bl_options = set()  # the .blend does not change

    __annotations__ = {
        "filepath": StringProperty(
            name="File Path", description="The WAV file", subtype="FILE_PATH"
        ),
        "filter_glob": StringProperty(default="*.wav", options={"HIDDEN"}),
        "check_existing": BoolProperty(default=True, options={"HIDDEN"}),
    }

    @classmethod
    def obstacle(cls, context: Context) -> str:
        has_sound = (sheet := active_sheet(context)) and sheet.motionsmith.tear.sound
        return "" if has_sound else "Make a sheet active that was torn with Sound on"

    def invoke(self: Any, context: Context, event: Event) -> set[Any]:
        if not self.filepath:
            sound = stored.of(active_sheet(context)).tear.sound
            self.filepath = f"{bpy.path.clean_name(sound.name)}.wav"
        not_none(context.window_manager).fileselect_add(self)
        return {"RUNNING_MODAL"}

    def check(self, context: Context) -> bool:
        """Show the real name in the file browser, so that it can warn of overwriting."""
        typed = self.filepath
        if bpy.path.basename(typed):
            self.filepath = bpy.path.ensure_ext(typed, ".wav")
        return bool(self.filepath != typed)
