"""Layer Clip."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import bpy
from bpy.props import IntProperty, StringProperty
from bpy.types import Context, Event, NlaStrip

from ..core.layering import LayerOptions
from .base import ArmatureOperator
from .options import Options, as_form
from .scene import stored
from .scene.lookup import animation_for, named_action
from .scene.present import present
from .scene.transaction import Transaction

OPTIONS = Options(
    LayerOptions,
    fade={
        "name": "Fade",
        "description": "How long the layer takes to come in and to go out",
        "subtype": "TIME_ABSOLUTE",
        "unit": "TIME_ABSOLUTE",
        "min": 0.0,
        "soft_max": 2.0,
    },
)


class MOTIONSMITH_OT_layer_clip(ArmatureOperator):
    """Play an action on one bone and those below it, over the rest of the animation"""

    bl_idname = "motionsmith.layer_clip"
    bl_label = "Layer Clip"
    __annotations__ = {
        "action": StringProperty(name="Action", description="The action to play"),
        "bone": StringProperty(name="Bone", description="The topmost bone that it plays on"),
        "frame_start": IntProperty(
            name="Start Frame",
            description="Where the layer begins; the current frame if not given",
            options={"SKIP_SAVE"},
        ),
        **OPTIONS.properties(),
    }
    if TYPE_CHECKING:
        action: str
        bone: str
        frame_start: int

    def invoke(self, context: Any, _event: Event) -> set[Any]:
        self.frame_start = context.scene.frame_current
        if context.active_bone and not self.bone:
            self.bone = context.active_bone.name
        return set(context.window_manager.invoke_props_dialog(self))

    def draw(self, context: Any) -> None:
        layout = as_form(self.layout)
        layout.prop_search(self, "action", bpy.data, "actions")
        layout.prop_search(self, "bone", context.object.data, "bones")
        layout.prop(self, "frame_start")
        layout.prop(self, "fade")

    def run(self, context: Context, transaction: Transaction) -> str:
        from .scene import tracks
        from .scene.channels import Channels
        from .scene.layers import cut_layer, match_turns
        from .scene.rig import frame_rate

        obj, scene = self.armature(context), present(context.scene)
        source = animation_for(obj, named_action(self.action))
        given = self.properties.is_property_set("frame_start")
        start = self.frame_start if given else scene.frame_current
        name = f"{source.action.name} on {self.bone}"
        state = tracks.whole(source, name, start)
        layer = cut_layer(source, obj, self.bone, name, transaction)

        def is_old(strip: NlaStrip) -> bool:
            data = stored.of(present(strip.action))
            overlaps = strip.frame_start < state.frame_end and start < strip.frame_end
            return bool(data.source == source.action and data.bone == self.bone and overlaps)

        channels = Channels(obj, ())
        ends = [tracks.values_at(channels, f, is_old) for f in (start, state.frame_end)]
        match_turns(layer, channels, *ends)
        tracks.replace_strips(obj, is_old, transaction)
        fade = min(OPTIONS.read(self).fade * frame_rate(scene), state.length / 2)
        state = replace(state.playing(layer), blend_in=fade, blend_out=fade)
        # Insert Transitions acts on selected strips, and a layer is not one to join.
        tracks.add_top_track(obj, name, state, transaction).select = False
        return f'Layered "{name}" over frames {start} to {state.frame_end:g}'


CLASSES = (MOTIONSMITH_OT_layer_clip,)
