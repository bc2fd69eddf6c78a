"""Flatten."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from bpy.props import BoolProperty, IntProperty, StringProperty
from bpy.types import Context, Event

from ..core.errors import MotionsmithError
from ..core.flattening import FlattenOptions, Travel
from . import progress
from .base import ArmatureOperator
from .options import LAST_FRAME, Options, as_form
from .scene.lookup import active_armature
from .scene.present import present
from .scene.transaction import Transaction

if TYPE_CHECKING:
    from ..core.arrays import Indices
    from .scene.flat import Layers


OPTIONS = Options(
    FlattenOptions,
    travel={
        "name": "Travel",
        "description": "What becomes of the movement and the turning over the ground",
        "items": [
            ("KEEP", "Keep", "Leave it where it is keyed"),
            ("ROOT", "On Root", "Move it onto the root bone; the body moves as before"),
            ("IN_PLACE", "In Place", "Take it out, so that the body stays where it starts"),
        ],
    },
    tolerance={
        "name": "Tolerance (m)",
        "description": "Drop keys while no joint or bone tip moves farther than this, in metres; "
        "0 keeps a key on every frame",
        "min": 0.0,
        "soft_max": 0.05,
        "step": 0.1,
        "precision": 4,
    },
)


def _properties() -> dict[str, Any]:
    frame: Any = {"min": -LAST_FRAME, "max": LAST_FRAME, "options": {"SKIP_SAVE"}}
    return {
        **OPTIONS.properties(),
        "root_bone": StringProperty(
            name="Root Bone",
            description="The bone that carries the travel; detected if empty",
            options={"SKIP_SAVE"},
        ),
        "frame_start": IntProperty(
            name="Start", description="The first frame to flatten", default=1, **frame
        ),
        "frame_end": IntProperty(
            name="End", description="The last frame to flatten", default=250, **frame
        ),
    }


def settings_properties() -> dict[str, Any]:
    use_range = BoolProperty(
        name="Limit Frames",
        description="Flatten only some frames, instead of the whole animation",
        options=set(),
    )
    return {**_properties(), "use_range": use_range}


def draw_options(layout: Any, context: Context, owner: Any) -> None:
    """`owner` is the operator or the sidebar's settings."""
    as_form(layout)
    layout.prop(owner, "travel")
    if owner.travel != "KEEP" and (obj := active_armature(context)):
        layout.prop_search(owner, "root_bone", obj.data, "bones")
    layout.prop(owner, "tolerance")
    if hasattr(owner, "use_range"):
        layout.prop(owner, "use_range")
    if getattr(owner, "use_range", True):
        column = layout.column(align=True)
        column.prop(owner, "frame_start")
        column.prop(owner, "frame_end")


class MOTIONSMITH_OT_flatten(ArmatureOperator):
    """Write all that the armature plays as one action, ready to export. The strips stay"""

    bl_idname = "motionsmith.flatten"
    bl_label = "Flatten"
    __annotations__ = _properties()
    if TYPE_CHECKING:
        root_bone: str
        frame_start: int
        frame_end: int

    def invoke(self, context: Any, _event: Event) -> set[Any]:
        settings = context.scene.motionsmith.flatten
        OPTIONS.fill(self, settings)
        for name in ("root_bone", *(("frame_start", "frame_end") if settings.use_range else ())):
            if not self.properties.is_property_set(name):
                setattr(self, name, getattr(settings, name))
        return self.execute(context)

    def draw(self, context: Context) -> None:
        draw_options(self.layout, context, self)

    def run(self, context: Context, transaction: Transaction) -> str:
        from .scene.flat import Layers, hold_steps
        from .scene.keys import new_animation
        from .scene.sparse import count_keys, thin
        from .scene.travel import Traveller

        obj, scene, options = self.armature(context), present(context.scene), OPTIONS.read(self)
        layers, name = Layers(obj), f"{obj.name[:50]} Flat"
        channels, frames = layers.channels, self._frames(layers)
        columns = layers.columns | layers.posed
        values = layers.sample(frames, scene)
        progress.reach(0.3)
        notes = [f'Flattened frames {frames[0]} to {frames[-1]} as "{name}"']

        if options.travel is not Travel.KEEP:
            stand_in = layers.stand_in(scene, transaction)
            traveller = Traveller(stand_in, scene, frames, values, self.root_bone)
            values, columns = traveller.moved(options.travel, columns)
            if options.travel is Travel.IN_PLACE:
                notes.append("in place")
            elif traveller.root:
                notes.append(f'the travel is on "{channels.bones[traveller.root - 1].name}"')
            else:
                notes.append("there is no root bone, so the travel is on the object")

        progress.reach(0.5)
        result = new_animation(name, obj, transaction)
        channels.write(result, frames.astype(float), values, columns)
        progress.reach(0.7)
        if options.tolerance:
            every, stand_in = count_keys(result), layers.stand_in(scene, transaction)
            error = thin(result, stand_in, frames, values, columns, options.tolerance)
            dropped = every - count_keys(result)
            notes.append(
                f"dropped {dropped:,} of {every:,} keys ({dropped / every:.0%}), "
                f"largest error {error * 1000:.2f} mm"
            )
        hold_steps(result, channels)
        # A pose that is held throughout has one key, and would lose its length.
        result.action.use_frame_range = result.frame_range != (frames[0], frames[-1])
        result.action.frame_start, result.action.frame_end = frames[[0, -1]].tolist()
        layers.cover(result, name, transaction)
        if layers.active.action:
            notes.append(f'"{layers.active.action.name}" is kept in the file')
        return "; ".join(notes)

    def _frames(self, layers: Layers) -> Indices:
        """An end that is not given is the animation's, and the redo panel shows it."""
        import numpy as np

        for name, frame in zip(("frame_start", "frame_end"), layers.frame_range, strict=True):
            if not self.properties.is_property_set(name):
                setattr(self, name, frame)
        if self.frame_end < self.frame_start:
            raise MotionsmithError(
                f"The end, frame {self.frame_end}, is before the start, frame {self.frame_start}: "
                "choose a later one"
            )
        return np.arange(self.frame_start, self.frame_end + 1)


CLASSES = (MOTIONSMITH_OT_flatten,)
