"""Bake Locomotion."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import bpy
from bpy.props import BoolProperty, IntProperty, PointerProperty, StringProperty
from bpy.types import Context, Event, Object, Scene

from ..core.errors import MotionsmithError
from ..core.locomotion import Facing, LocomotionOptions
from .base import ArmatureOperator, naming
from .options import Options
from .scene.present import present
from .scene.selection import require_editable, selected_armatures
from .scene.transaction import Transaction
from .wording import with_slip

if TYPE_CHECKING:
    from .baking import Order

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
)
# Label, tooltip, and the kinds of object that will do, if not all.
OBJECTS: dict[str, tuple[str, str, tuple[str, ...]]] = {
    "curve": ("Curve", "The curve to walk along", ("CURVE",)),
    "leader": ("Leader", "An animated object to follow in place of a curve. It faces its -Y", ()),
    "target": ("Target", "The object to face", ()),
    "ground": ("Ground", "A mesh whose slopes and steps the feet follow", ("MESH", "SURFACE")),
}
_FRAME_START: dict[str, Any] = {
    "name": "Start Frame",
    "description": "Where the walk begins; if not given, where the scene or the leader does",
}


def settings_properties() -> dict[str, Any]:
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
    made["chosen_start"] = IntProperty(options={"HIDDEN"})  # unset while the start is automatic
    made["speed"].keywords["options"] = {"ANIMATABLE"}
    for declared in made.values():
        declared.keywords["override"] = {"LIBRARY_OVERRIDABLE"}
    start = IntProperty(**_FRAME_START, options=set(), get=_shown_start, set=_choose_start)
    return made | {"frame_start": start}


def _shown_start(settings: Any) -> int:
    from .scene.leader import Watched

    if settings.is_property_set("chosen_start"):
        return int(settings.chosen_start)
    if settings.leader:
        return Watched(settings.leader, bpy.context).frame_range()[0]
    return present(bpy.context.scene).frame_start


def _choose_start(settings: Any, frame: int) -> None:
    settings.chosen_start = frame


class MOTIONSMITH_OT_bake_locomotion(ArmatureOperator):
    """Walk or run along a curve, or after a leader, by blending the clips of the library"""

    bl_idname = "motionsmith.bake_locomotion"
    bl_label = "Bake Locomotion"
    __annotations__ = {
        **{
            name: StringProperty(name=label, description=tooltip, options={"SKIP_SAVE"})
            for name, (label, tooltip, _) in OBJECTS.items()
        },
        **OPTIONS.properties(),
        "frame_start": IntProperty(**_FRAME_START, default=1, options={"SKIP_SAVE"}),
        "selected": BoolProperty(
            name="Selected",
            description="Bake every selected armature, each by its own settings",
            options={"SKIP_SAVE", "HIDDEN"},
        ),
    }
    if TYPE_CHECKING:
        frame_start: int
        selected: bool

    def invoke(self, context: Context, _event: Event) -> set[Any]:
        from .scene.speed import keyed_speed

        if self.selected:
            return self.execute(context)
        obj: Any = present(context.view_layer).objects.active
        settings, given = obj.motionsmith_bake, self.properties.is_property_set
        by_keys = not given("speed") and keyed_speed(obj)
        OPTIONS.fill(self, settings)
        if by_keys:
            self.properties.property_unset("speed")
        for option, name in self._own_objects(settings).items():
            setattr(self, option, name)
        if not given("frame_start") and settings.is_property_set("chosen_start"):
            self.frame_start = settings.frame_start
        return self.execute(context)

    def draw(self, context: Context) -> None:
        layout: Any = self.layout
        layout.use_property_split, layout.use_property_decorate = True, False
        if self.selected:
            layout.label(text="Each character has its own settings")
            return
        options: Any = self
        layout.prop_search(self, "leader" if options.leader else "curve", context.scene, "objects")
        if not options.leader:
            layout.prop(self, "speed")
            layout.prop(self, "facing")
            if options.facing == "FIXED":
                layout.prop(self, "heading")
            elif options.facing == "TARGET":
                layout.prop_search(self, "target", context.scene, "objects")
        layout.prop_search(self, "ground", context.scene, "objects")
        for name in ("frame_start", "end_frame", "mirror"):
            layout.prop(self, name)

    def run(self, context: Context, transaction: Transaction) -> str:
        from .baking import bake_walks

        characters = selected_armatures(context) if self.selected else [self.armature(context)]
        orders = []
        for obj in characters:
            require_editable(obj)
            with naming(obj, len(characters) > 1):
                orders.append(self._order(obj, present(context.scene)))
        baked = bake_walks(orders, context, transaction)
        for order in orders:
            transaction.on_success(partial(_remember, order))
        if len(baked) == 1:
            return baked[0].summary
        for obj, walk in zip(characters, baked, strict=True):
            self.inform(f'"{obj.name}": {walk.summary}')
        text = with_slip(f"Baked {len(baked)} characters", (walk.slip for walk in baked))
        beyond = sum(walk.is_beyond_library for walk in baked)
        return f"{text}; {beyond} beyond their library, see the Info editor" if beyond else text

    def _order(self, obj: Any, scene: Scene) -> Order:
        """With `selected`, an option that is not given is the character's own."""
        from .baking import Order

        settings, given = obj.motionsmith_bake, self.properties.is_property_set
        options = OPTIONS.read(self)
        names = {option: getattr(self, option) for option in OBJECTS}
        start = self.frame_start if given("frame_start") else None
        if self.selected:
            overrides = {name: value for name, value in vars(options).items() if given(name)}
            options = replace(OPTIONS.read(settings), **overrides)
            names |= self._own_objects(settings)
            if start is None and settings.is_property_set("chosen_start"):
                start = settings.chosen_start
        objects = _objects(names, options.facing, obj, scene)
        return Order(obj, options, start, by_keys=not given("speed"), **objects)

    def _own_objects(self, settings: Any) -> dict[str, str]:
        """The names of those in a character's settings for which the caller gave no other."""
        given = self.properties.is_property_set
        routed = given("curve") or given("leader")
        return {
            option: chosen.name
            for option in (("target", "ground") if routed else OBJECTS)
            if not given(option) and (chosen := getattr(settings, option))
        }


def _objects(
    names: dict[str, str], facing: Facing, rig: Object, scene: Scene
) -> dict[str, Object | None]:
    if bool(names["curve"]) == bool(names["leader"]):
        raise MotionsmithError(
            "Both a curve and a leader are chosen: clear one"
            if names["curve"]
            else "There is nothing to follow: choose a curve or a leader"
        )
    if names["leader"] or facing is not Facing.TARGET:
        names = names | {"target": ""}
    elif not names["target"]:
        raise MotionsmithError("There is no target to face: choose one, or another facing")
    return {
        option: _named(option, name, rig, scene) if name else None for option, name in names.items()
    }


def _remember(order: Order) -> None:
    """Leave the sidebar ready to bake the same again."""
    from .scene.speed import keyed_speed

    settings = order.character.motionsmith_bake  # type: ignore[attr-defined]
    values = vars(order.options) | {name: getattr(order, name) for name in OBJECTS}
    values["facing"] = order.options.facing.value
    if keyed_speed(order.character):
        del values["speed"]
    if not order.target:
        del values["target"]
    for name, value in values.items():
        setattr(settings, name, value)
    if order.start is None:
        settings.property_unset("chosen_start")
    else:
        settings.chosen_start = order.start


def _named(option: str, name: str, rig: Object, scene: Scene) -> Object:
    label, _, kinds = OBJECTS[option]
    obj: Object | None = scene.objects.get(name)
    if obj is None:
        fault = "is not in this scene" if name in bpy.data.objects else "does not exist"
        raise MotionsmithError(f'{label} "{name}" {fault}: choose another')
    if obj == rig:
        raise MotionsmithError(f'"{name}" cannot be its own {option}: choose another object')
    if kinds and obj.type not in kinds:
        raise MotionsmithError(f'{label} "{name}" is not a {kinds[0].lower()}: choose one that is')
    return obj


CLASSES = (MOTIONSMITH_OT_bake_locomotion,)
