"""The sidebar's fields for the chosen seam and for the chosen strip's pin.

They show what is stored, and a change runs the operator that stores it.
"""

import json
from collections.abc import Callable
from functools import partial
from typing import Any

import bpy
from bpy.props import BoolProperty, IntProperty, StringProperty

from ..common import later
from ..common.selection import active_armature
from ..scene import stored
from .numbering import chosen_seam
from .settings import SEAM_OPTIONS


def _seam_value(name: str, default: Any, _form: Any) -> Any:
    seam = chosen_seam(active_armature(bpy.context))
    made_with = json.loads(seam.options) if seam and seam.options else {}
    return later.waiting("edit_transition").get(name, made_with.get(name, default))


def _edit_seam(name: str, _form: Any, value: Any) -> None:
    if obj := active_armature(bpy.context):
        later.run("edit_transition", index=stored.of(obj).chosen_seam, **{name: value})


def _seam_field(name: str, declared: Any) -> Any:
    look = declared.keywords | {"options": set()}
    get: Callable[[Any], Any] = partial(_seam_value, name, look["default"])
    choices = [item[0] for item in look.get("items", ())]
    # Blender takes only plain functions, and gives a choice by its number.
    return declared.function(
        **look,
        get=lambda form: choices.index(get(form)) if choices else get(form),
        set=lambda form, value: _edit_seam(name, form, choices[value] if choices else value),
    )


def _pin_value(name: str, default: Any) -> Any:
    obj = active_armature(bpy.context)
    row = obj and stored.of(obj).pins.get(stored.of(obj).chosen_strip)
    value = getattr(row, name) if row else default
    return later.waiting("pin_strip").get(name, getattr(value, "name", value) or default)


def _pin(**options: Any) -> None:
    if obj := active_armature(bpy.context):
        later.run("pin_strip", strip=stored.of(obj).chosen_strip, **options)


PIN_FRAME: dict[str, Any] = {
    "name": "Frame",
    "description": "Pin it in time, to begin on this frame",
}
PIN_TARGET = "Target", "An object that it starts over, facing along that one's -Y"

SeamForm = stored.group(
    "MotionsmithSeamForm",
    show_more=BoolProperty(name="More", description="Show its other options", options=set()),
    **{name: _seam_field(name, declared) for name, declared in SEAM_OPTIONS.properties().items()},
)
PinForm = stored.group(
    "MotionsmithPinForm",
    frame=IntProperty(
        **PIN_FRAME,
        options=set(),
        get=lambda _: round(_pin_value("frame", 0)),
        set=lambda _, frame: _pin(frame=frame),
    ),
    target=StringProperty(
        name=PIN_TARGET[0],
        description=PIN_TARGET[1],
        get=lambda _: _pin_value("target", ""),
        set=lambda _, name: _pin(target=name),
    ),
)
