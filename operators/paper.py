"""Tear Paper and Update Tear."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import bpy
from bpy.props import EnumProperty, PointerProperty, StringProperty
from bpy.types import Context, Event, Image, Object

from ..core.errors import MotionsmithError
from ..core.paper import PAPERS, Preset, TearOptions
from .base import MotionsmithOperator
from .options import Options, as_form
from .scene import stored
from .scene.present import present
from .scene.torn import is_torn, sheet_of
from .scene.transaction import Transaction
from .view import frame

if TYPE_CHECKING:
    from ..core.paper import Tear

_TURN = {"subtype": "ANGLE", "min": 0.0, "max": math.pi / 2, "soft_max": math.pi / 4}
_PRESET: dict[str, Any] = {
    "name": "Paper",
    "description": "The kind of paper, which sets the roughness, grain, bend, rim and sound",
    "items": [
        ("NEWSPRINT", "Newsprint", "Thin and limp, with a strong grain", 0),
        ("OFFICE", "Office", "Printer paper", 1),
        ("CARD", "Card", "Stiff, with a wide rim of fibres", 2),
    ],
}
OPTIONS = Options(
    TearOptions,
    frames={
        "name": "Frames",
        "description": "Length of the tear",
        "min": 2,
        "max": 100_000,
        "soft_max": 500,
    },
    seed={"name": "Seed", "description": "Each number gives another tear", "min": 0},
    left_angle={"name": "Left Turn", "description": "How far the left hand turns", **_TURN},
    right_angle={"name": "Right Turn", "description": "How far the right hand turns", **_TURN},
    preset=_PRESET,
    roughness={
        "name": "Roughness",
        "description": "How ragged the torn edge is",
        "subtype": "FACTOR",
        "min": 0.0,
        "max": 1.0,
    },
    fibre_angle={
        "name": "Grain",
        "description": "The direction of the fibres, from the sheet's X axis",
        "subtype": "ANGLE",
        "min": -2 * math.pi,
        "max": 2 * math.pi,
    },
    through={"name": "Tear Through", "description": "Tear all the way, and pull the pieces apart"},
    resolution={
        "name": "Resolution",
        "description": "Density of the mesh; twice as much makes a file up to four times as large",
        "min": 0.2,
        "soft_max": 3.0,
    },
    sound={"name": "Sound", "description": "Add the sound of the tear to the sequencer"},
)
_FROM_HANDS = ("frames", "left_angle", "right_angle")
_PIECE: dict[str, Any] = {
    "name": "Piece",
    "description": "Which piece to tear, of a sheet that was torn through",
    "items": [("LEFT", "Left", "The left hand's", 0), ("RIGHT", "Right", "The right hand's", 1)],
}
_INPUTS: dict[str, dict[str, Any]] = {
    "image": {"name": "Image", "description": "A picture to print on the paper"},
    "sheet": {"name": "Sheet", "description": "A flat mesh or a torn sheet to tear; A4 if empty"},
    "curve": {"name": "Curve", "description": "A curve over the sheet, for the tear to follow"},
}


def _apply_preset(settings: Any, _context: Context) -> None:
    settings.roughness = PAPERS[Preset(settings.preset)].roughness


def option_properties() -> dict[str, Any]:
    """For the sidebar, in which choosing a preset moves the Roughness slider."""
    default = TearOptions().preset.value
    preset = EnumProperty(default=default, options=set(), update=_apply_preset, **_PRESET)
    return OPTIONS.properties() | {"preset": preset}


def input_properties() -> dict[str, Any]:
    def object_of(kind: str, name: str) -> Any:
        return PointerProperty(type=Object, poll=stored.only(kind), **_INPUTS[name])

    return {
        "image": PointerProperty(type=Image, **_INPUTS["image"]),
        "sheet": object_of("MESH", "sheet"),
        "curve": object_of("CURVE", "curve"),
        "piece": EnumProperty(options=set(), **_PIECE),
    }


def active_sheet(context: Context) -> Any:
    return sheet_of(present(context.view_layer).objects.active)


def shown_options(context: Any) -> Any:
    """The sidebar shows the active sheet's options, and otherwise the scene's."""
    sheet = active_sheet(context)
    return sheet.motionsmith_tear if sheet else context.scene.motionsmith.paper


class _Tearing(MotionsmithOperator):
    @classmethod
    def poll(cls, context: Context) -> bool:
        if context.mode in ("OBJECT", "POSE"):
            return True
        cls.poll_message_set("Switch to Object Mode")
        return False

    def follow_preset(self: Any) -> None:
        """A preset sets the roughness unless that was given, and in the redo panel when changed."""
        given = self.properties.is_property_set
        changed = self.applied_preset not in ("", self.preset)
        if changed or (given("preset") and not given("roughness")):
            self.roughness = PAPERS[Preset(self.preset)].roughness


_APPLIED: dict[str, Any] = {"applied_preset": StringProperty(options={"HIDDEN", "SKIP_SAVE"})}


class MOTIONSMITH_OT_tear_paper(_Tearing):
    """Add a sheet of paper that two hands tear, with its sound. Resets an earlier one's hands"""

    bl_idname = "motionsmith.tear_paper"
    bl_label = "Tear Paper"
    __annotations__ = {
        **OPTIONS.properties(),
        **{name: StringProperty(options={"SKIP_SAVE"}, **look) for name, look in _INPUTS.items()},
        "piece": EnumProperty(options={"SKIP_SAVE"}, **_PIECE),
        **_APPLIED,
    }

    def invoke(self: Any, context: Any, _event: Event) -> set[Any]:
        self.follow_preset()
        OPTIONS.fill(self, shown_options(context))
        inputs = context.scene.motionsmith.paper_inputs
        for name in (*_INPUTS, "piece"):
            if (value := getattr(inputs, name)) and not self.properties.is_property_set(name):
                setattr(self, name, getattr(value, "name", value))
        was_shown = active_sheet(context)
        outcome: set[Any] = self.execute(context)
        if "FINISHED" in outcome and active_sheet(context) not in (was_shown, None):
            frame(context, active_sheet(context))
        return outcome

    def draw(self: Any, _context: Context) -> None:
        layout = as_form(self.layout)
        for name in OPTIONS.properties():
            layout.prop(self, name)
        if is_torn(bpy.data.objects.get(self.sheet)):
            layout.prop(self, "piece")

    def run(self: Any, context: Context, transaction: Transaction) -> str:
        from .tearing import tear_paper

        self.follow_preset()
        self.applied_preset = self.preset
        source, curve = _named(self.sheet, "MESH"), _named(self.curve, "CURVE")
        options = OPTIONS.read(self)
        sheet, result = tear_paper(
            context, options, source, self.piece, curve, self.image, transaction
        )
        return _summary(sheet, result, options)


class MOTIONSMITH_OT_update_tear(_Tearing):
    """Tear the active sheet anew, as its hands now move and with its settings"""

    bl_idname = "motionsmith.update_tear"
    bl_label = "Update Tear"
    __annotations__ = {
        **{name: made for name, made in OPTIONS.properties().items() if name not in _FROM_HANDS},
        **_APPLIED,
    }

    @classmethod
    def poll(cls, context: Context) -> bool:
        if active_sheet(context):
            return super().poll(context)
        cls.poll_message_set("Make a torn sheet or one of its hands active")
        return False

    def run(self: Any, context: Context, transaction: Transaction) -> str:
        from .tearing import update_tear

        sheet = active_sheet(context)
        self.follow_preset()
        options, given = OPTIONS.read(sheet.motionsmith_tear), {}
        for name in OPTIONS.properties().keys() - _FROM_HANDS:
            if not self.properties.is_property_set(name):
                setattr(self, name, getattr(sheet.motionsmith_tear, name))
            given[name] = type(getattr(options, name))(getattr(self, name))
        self.applied_preset = self.preset
        options = replace(options, **given)
        return _summary(sheet, update_tear(context, sheet, options, transaction), options)


def _named(name: str, kind: str) -> Object | None:
    obj = bpy.data.objects.get(name)
    if name and (obj is None or obj.type != kind):
        raise MotionsmithError(f'There is no {kind.lower()} "{name}": choose one that exists')
    return obj


def _summary(sheet: Object, result: Tear, options: TearOptions) -> str:
    frames, vertices, _ = result.positions.shape
    how = " through" if result.is_through else ""
    short = "; the crack stops short of the edge" if options.through and not how else ""
    return (
        f'Tore "{sheet.name}"{how}: {100 * result.length:.1f} cm in {frames} frames, '
        f"{vertices:,} vertices{short}"
    )


CLASSES = (MOTIONSMITH_OT_tear_paper, MOTIONSMITH_OT_update_tear)
