"""The options of Bake Locomotion, and each character's own in the sidebar."""

from __future__ import annotations

from typing import Any

import bpy
from bpy.props import IntProperty, PointerProperty
from bpy.types import Collection, Context, Object

from ...core.locomotion import LocomotionOptions
from ..common.not_none import not_none
from ..common.options import Options
from ..common.selection import active_armature
from ..scene import stored
from ..scene.units import playing_range

OPTIONS = Options(
    LocomotionOptions,
    speed={
        "name": "Speed (m/s)",
        "description": "How fast to travel along the curve, in m/s. Key it to change pace",
        "min": 0.0,
        "soft_max": 8.0,
    },
    facing={
        "name": "Facing",
        "description": "Which way the character faces",
        "items": [
            ("PATH", "Path", "Face along the curve", 0),
            ("FIXED", "Fixed", "Keep one heading, side-stepping and backing up as needed", 1),
            ("TARGET", "Target", "Face an object", 2),
        ],
    },
    heading={
        "name": "Heading",
        "description": "The fixed facing, from +X towards +Y",
        "subtype": "ANGLE",
    },
    end_frame={
        "name": "End Frame",
        "description": "Arrive on this frame, whatever speed that takes; 0 goes by the speed",
    },
    mirror={
        "name": "Mirror Clips",
        "description": "Make up a missing left or right from the other side's clips",
    },
    style={
        "name": "Style",
        "description": "The style of the library's clips to set off in; empty takes the default",
        "search": lambda _, context, __: _styles(context),
    },
    avoid={
        "name": "Avoid Others",
        "description": "Give way to those baked with it, and to other baked walkers in the scene",
    },
    seed={
        "name": "Seed",
        "description": "Gives each walker its own pace, stride and phase, as Avoid Others does",
        "min": 0,
    },
    variation={
        "name": "Variation",
        "description": "How much pace, stride and phase differ, with Avoid Others or a seed",
        "min": 0.0,
        "max": 2.0,
    },
    aside={"name": "Aside (m)", "description": "How far to the left of the curve to walk"},
    skip_start={
        "name": "Skip Start (m)",
        "description": "How far along the curve to begin. A closed one is still walked once round",
        "min": 0.0,
    },
    skip_end={
        "name": "Skip End (m)",
        "description": "How far before the curve's end to stop",
        "min": 0.0,
    },
)
GROUNDS = "MESH", "SURFACE", "EMPTY", "CURVE", "FONT", "META"
# Label, tooltip, and the kinds of object that will do, if not all.
OBJECTS: dict[str, tuple[str, str, tuple[str, ...]]] = {
    "curve": ("Curve", "The curve to walk along", ("CURVE",)),
    "leader": ("Leader", "An animated object to follow in place of a curve. It faces its -Y", ()),
    "target": ("Target", "The object to face", ()),
    "ground": (
        "Ground",
        "A mesh or an instanced set, whose slopes and steps the feet follow",
        GROUNDS,
    ),
    "look_at": ("Look At", "An object or a character for the head and eyes to follow", ()),
}
OBSTACLES = "Obstacles", "A collection of meshes to walk round"
FRAME_START: dict[str, Any] = {
    "name": "Start Frame",
    "description": "Where the walk begins; if not given, where the scene or the leader does",
}


def _properties() -> dict[str, Any]:
    """For the sidebar: the operator's options, with objects as pointers and a speed to key."""

    def pointer(name: str, rival: str | None) -> Any:
        label, tooltip, kinds = OBJECTS[name]

        def fits(settings: Any, obj: Object) -> bool:
            return bool(obj != settings.id_data and (not kinds or obj.type in kinds))

        def chosen(settings: Any, _context: Context) -> None:
            if rival and getattr(settings, name):
                setattr(settings, rival, None)

        return PointerProperty(
            type=Object, name=label, description=tooltip, poll=fits, update=chosen
        )

    rivals = {"curve": "leader", "leader": "curve"}
    made = OPTIONS.properties() | {name: pointer(name, rivals.get(name)) for name in OBJECTS}
    made["obstacles"] = PointerProperty(
        type=Collection, name=OBSTACLES[0], description=OBSTACLES[1]
    )
    made["chosen_start"] = IntProperty(options={"HIDDEN"})  # unset while the start is automatic
    made["speed"].keywords["options"] = {"ANIMATABLE"}
    for declared in made.values():
        declared.keywords["override"] = {"LIBRARY_OVERRIDABLE"}
    start = IntProperty(**FRAME_START, options=set(), get=_shown_start, set=_choose_start)
    return made | {"frame_start": start}


def _styles(context: Any) -> list[str]:
    return stored.walking_styles(obj) if context and (obj := active_walker(context)) else []


def active_walker(context: Context) -> Object | None:
    """The active armature, or the one whose stop is active."""
    objects = not_none(context.view_layer).objects
    walker = walker_of(objects.active) if objects.active else None
    return walker if walker and walker.name in objects else active_armature(context)


def walker_of(obj: Object) -> Object | None:
    """Whose stop it is, if it is one. Merely asking would add our data to any object."""
    is_ours = obj.type == "EMPTY" and obj.is_property_set("motionsmith")
    return obj.motionsmith.stop.walker if is_ours else None  # type: ignore[attr-defined]


def _shown_start(settings: Any) -> int:
    if settings.is_property_set("chosen_start"):
        return int(settings.chosen_start)
    if settings.leader:
        from ..scene.playing.sources import moving_range

        return moving_range(settings.leader, not_none(bpy.context.scene))[0]
    return playing_range(not_none(bpy.context.scene))[0]


def _choose_start(settings: Any, frame: int) -> None:
    settings.chosen_start = frame


Settings = stored.group(
    "MotionsmithBake", format=IntProperty(default=1, options={"HIDDEN"}), **_properties()
)
