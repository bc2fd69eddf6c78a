"""Where stored data and the features' settings hang on Blender's own data."""

from typing import Any

from bpy.props import IntProperty, IntVectorProperty, PointerProperty
from bpy.types import Action, Object, Scene, WindowManager

from .clips import settings as clips
from .export import settings as export
from .locomotion import settings as locomotion
from .paper import settings as paper
from .retarget import settings as retarget
from .scene import stored
from .transitions import PinForm, SeamForm
from .transitions import settings as transitions

SceneSettings = stored.group(
    "MotionsmithScene",
    # Blender does not save a default, so a later format has to write its number.
    format=IntProperty(default=1, options={"HIDDEN"}),
    transitions=PointerProperty(type=transitions.Settings),
    # Whether it is used, its start and its end: as a chosen seam has set it, and as it was before.
    seam_preview=IntVectorProperty(size=3, default=(-1,) * 3, options={"HIDDEN"}),
    own_preview=IntVectorProperty(size=3, options={"HIDDEN"}),
    clips=PointerProperty(type=clips.Settings),
    flatten=PointerProperty(type=export.Settings),
    retarget=PointerProperty(type=retarget.Settings),
    paper=PointerProperty(type=paper.Settings),
    paper_inputs=PointerProperty(type=paper.Inputs),
)
_OVERRIDABLE: Any = {"LIBRARY_OVERRIDABLE"}
POINTERS: dict[tuple[Any, str], Any] = {
    (Scene, "motionsmith"): PointerProperty(type=SceneSettings),
    (WindowManager, "motionsmith_seam"): PointerProperty(type=SeamForm),
    (WindowManager, "motionsmith_pin"): PointerProperty(type=PinForm),
    (Action, "motionsmith"): PointerProperty(type=stored.ActionData),
    (Object, "motionsmith"): PointerProperty(type=stored.ObjectData, override=_OVERRIDABLE),
    (Object, "motionsmith_bake"): PointerProperty(type=locomotion.Settings, override=_OVERRIDABLE),
    (Object, "motionsmith_tear"): PointerProperty(type=paper.Settings),
}
