"""Save a tear's sound as a file."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import bpy
from bpy.props import BoolProperty, StringProperty
from bpy.types import Context, Event, Sound

from ..core.errors import MotionsmithError
from .base import MotionsmithOperator
from .paper import active_sheet
from .scene import stored
from .scene.present import present
from .scene.transaction import Transaction


def _active_sound(context: Context) -> Sound | None:
    sheet = active_sheet(context)
    return stored.of(sheet).tear.sound if sheet else None


class MOTIONSMITH_OT_save_sound(MotionsmithOperator):
    """Save the sound of the active sheet's tear as a WAV file"""

    bl_idname = "motionsmith.save_sound"
    bl_label = "Save Sound"
    bl_options = set()  # the .blend does not change

    if TYPE_CHECKING:
        filepath: str
    else:
        filepath: StringProperty(name="File Path", description="The WAV file", subtype="FILE_PATH")
        filter_glob: StringProperty(default="*.wav", options={"HIDDEN"})
        check_existing: BoolProperty(default=True, options={"HIDDEN"})

    @classmethod
    def poll(cls, context: Context) -> bool:
        if _active_sound(context):
            return True
        cls.poll_message_set("Make a sheet active that was torn with Sound on")
        return False

    def invoke(self, context: Context, event: Event) -> set[Any]:
        if not self.filepath:
            self.filepath = f"{bpy.path.clean_name(present(_active_sound(context)).name)}.wav"
        present(context.window_manager).fileselect_add(self)
        return {"RUNNING_MODAL"}

    def check(self, context: Context) -> bool:
        """Show the real name in the file browser, so that it can warn of overwriting."""
        typed = self.filepath
        if bpy.path.basename(typed):
            self.filepath = bpy.path.ensure_ext(typed, ".wav")
        return self.filepath != typed

    def run(self, context: Context, transaction: Transaction) -> str:
        from .scene.sound import wav_of

        if not bpy.path.basename(self.filepath):
            raise MotionsmithError("The sound has no file name: give one that ends in .wav")
        path = Path(bpy.path.abspath(bpy.path.ensure_ext(self.filepath, ".wav")))
        wav = wav_of(present(_active_sound(context)))
        try:
            path.write_bytes(wav)
        except OSError as error:
            raise MotionsmithError(
                f"'{path}' cannot be written ({error.strerror}): choose another place"
            ) from error
        return f"Saved {path}"


CLASSES = (MOTIONSMITH_OT_save_sound,)
